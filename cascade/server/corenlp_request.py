"""What a CoreNLP client sends: properties in the URL, and text in the body."""

import codecs
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from urllib.parse import parse_qsl, unquote_plus

from cascade.errors import InputError
from cascade.formats.escapes import quote
from cascade.parser import Parser
from cascade.sentence import Sentence

Properties = Mapping[str, str]

_ANNOTATORS = ("tokenize", "ssplit", "mwt", "pos", "parse", "depparse")

# CoreNLP also takes single quotes or none, and some clients send a Python dictionary's `repr`.
_ITEM = r"""\s*+("[^"]*+"|'[^']*+'|[^"',:=]++)\s*+"""
_LOOSE_PAIR = re.compile(rf"{_ITEM}[:=]{_ITEM}(?:,\s*+|\Z)")
_CHARSET = re.compile(r"""charset=["']?([\w.:-]+)""", re.IGNORECASE)
_FORM_ENCODED = re.compile(rb"(?:[!-$&-~]|%[0-9A-Fa-f]{2})*+")
# Python's own codecs, which are no character sets.
_NOT_CHARSETS = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape")

_LINE_BREAK = re.compile(r"[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")
_RARE_LINE_BREAK = re.compile(r"[\r\v\f\x1c-\x1e\x85\u2028\u2029]")
# A no-break space holds a token together.
_TOKEN = re.compile(r"\S+(?:\xa0\S+)*")
# Nobody writes a space before a final full stop, before a clitic, or between Chinese characters.
_TELLTALE_SPACE = re.compile(r" [.。！？] *\Z| (?:n't|'s) |[\u3400-\u9fff] [\u3400-\u9fff]")
_ATTACHED_MARK = re.compile(r"\w(?:, |[，。！？]|[.!?] *\Z)")
_LAST_TOKEN = re.compile(r"[.。]|[!?！？]+")
_CLOSING_TOKEN = re.compile(r"[)\]}”’」』）]|''|-R[RSC]B-")


@lru_cache(maxsize=32)  # A client sends the same ones every time.
def read_properties(query_string: bytes) -> Properties:
    """The URL's parameters, and over them the object in its `properties`."""
    query = dict(parse_qsl(query_string.decode(errors="replace")))
    written = query.get("properties", "").strip() or "{}"
    try:
        given = json.loads(written)
    except (ValueError, RecursionError):
        given = _read_loosely(written)
    if not isinstance(given, dict):
        raise InputError("the properties are not a JSON object", 'write them as {"annotators": "parse"}')
    texts = {key: ",".join(map(str, v)) if isinstance(v, list) else str(v) for key, v in given.items()}
    return {**query, **texts}


def _read_loosely(written: str) -> dict[str, str] | None:
    inside, pairs, place = written.removeprefix("{").removesuffix("}"), {}, 0
    while place < len(inside):
        if not (pair := _LOOSE_PAIR.match(inside, place)):
            return None
        key, value = (item.strip().strip("\"'") for item in pair.groups())
        pairs[key], place = value, pair.end()
    return pairs


def read_annotators(properties: Properties) -> set[str]:
    asked = properties.get("annotators", "").replace(",", " ").split() or _ANNOTATORS
    # NLTK asks for lemmas with every parse, and cannot be told not to.
    tolerated = ("lemma",) if "parse" in asked or "depparse" in asked else ()
    if lacking := [name for name in dict.fromkeys(asked) if name not in _ANNOTATORS + tolerated]:
        cause = f"this server has no annotator {', '.join(map(quote, lacking[:20]))}"
        raise InputError(cause, f"choose among {', '.join(_ANNOTATORS)}")
    return set(asked)


def read_text(body: bytes, content_type: str) -> str:
    default = "utf-16" if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
    charset = found[1] if (found := _CHARSET.search(content_type)) else default
    # curl calls any body a form, so one that was plainly never encoded keeps its + and %.
    is_form = "x-www-form-urlencoded" in content_type.lower() and _FORM_ENCODED.fullmatch(body)
    with suppress(LookupError, UnicodeError):
        if codecs.lookup(charset).name not in _NOT_CHARSETS:
            text = unquote_plus(body.decode(), charset, "strict") if is_form else body.decode(charset)
            text.encode()  # Half of a surrogate pair could not be sent back.
            # A space in place of a byte-order mark leaves the offsets as they are.
            return " " + text[1:] if text.startswith("\ufeff") else text
    raise InputError(
        f"the body is not text in {quote(charset)}", "send UTF-8, or name the charset in Content-Type"
    )


def split_text(text: str, properties: Properties, parser: Parser) -> list[Sentence]:
    """The sentences, with offsets, as the `tokenize` and `ssplit` properties ask."""

    def is_set(name: str) -> bool:
        return properties.get(name, "").lower() == "true"

    newlines = properties.get("ssplit.newlineIsSentenceBreak", "two")
    if is_set("ssplit.isOneSentence"):
        text, split = _LINE_BREAK.sub(" ", text), "lines"
    elif is_set("ssplit.eolonly"):
        text, split = _RARE_LINE_BREAK.sub(" ", text), "lines"
    elif newlines == "never":
        text, split = _LINE_BREAK.sub(" ", text), "sentences"
    else:
        split = "sentences" if newlines == "always" else "paragraphs"
    if is_set("tokenize.whitespace"):
        return _split_at_spaces(text, split)
    if is_set("ssplit.eolonly") and "tokenize.whitespace" not in properties:
        return _split_lines(text, parser)
    return parser.split(text, split=split)


def _split_lines(text: str, parser: Parser) -> list[Sentence]:
    """NLTK's `parse` joins its words with spaces and does not say so. Lines that show it keep their words."""
    lines = [(line, _is_split(line)) for line in text.split("\n")]
    # Each splitter gets the other's lines as spaces, which keeps the offsets right.
    spaced = "\n".join(line if is_split else " " * len(line) for line, is_split in lines)
    raw = "\n".join(" " * len(line) if is_split else line for line, is_split in lines)
    sentences = _split_at_spaces(spaced, "lines") + (parser.split(raw, split="lines") if raw.strip() else [])
    return sorted(sentences, key=lambda sentence: sentence.offsets[0] if sentence.offsets else ())


def _is_split(line: str) -> bool:
    return bool(_TELLTALE_SPACE.search(line)) and not _ATTACHED_MARK.search(line)


def _split_at_spaces(text: str, split: str) -> list[Sentence]:
    """Tokens are what white space separates, and one such as "." ends a sentence unless lines do."""
    sentences: list[list[re.Match[str]]] = []
    end, closed = 0, False
    for token in _TOKEN.finditer(text):
        has_break = text.count("\n", end, token.start()) > (split == "paragraphs")
        if not sentences or has_break or (closed and not _CLOSING_TOKEN.fullmatch(token[0])):
            sentences.append([])
            closed = False
        sentences[-1].append(token)
        closed = closed or (split != "lines" and bool(_LAST_TOKEN.fullmatch(token[0])))
        end = token.end()
    return [
        Sentence([token[0] for token in tokens], offsets=[token.span() for token in tokens])
        for tokens in sentences
    ]
