"""A user's dictionary: on each line a word, then its tags, likeliest first."""

import re

from cascade.errors import InputError
from cascade.formats.escapes import quote
from cascade.formats.sources import Source
from cascade.formats.text import BadLine, Text

_QUOTED = re.compile(r'"(?:[^"]|"")++"(?=[\s,;])')
# A comma before a digit belongs to a number.
_BARE_WORD = re.compile(r"\S(?:[^\s,;，]|[,，](?=\d))*+")
_TAG = re.compile(r'(?:\[[^\s\]]*+\]|[^\s,;，"])++|(?<![^\s"])[,;](?![^\s"])')
_HEADER = re.compile(r"(words?|tokens?|forms?|[词詞][语語]?) (tags?|u?pos|[词詞]性)\b.*", re.IGNORECASE)


def read_dictionary(source: Source, encoding: str | None = None) -> dict[str, list[str]]:
    """Each word's tags. Tabs, spaces, commas or semicolons separate them; a repeated word adds tags."""
    text = Text(source, encoding)
    is_table = text.name.lower().removesuffix(".gz").endswith(".csv")
    entries: dict[str, list[str]] = {}
    for number, line in text:
        if isinstance(line, BadLine):
            raise text.locate(line.error, number)
        if _holds_no_entry(line):
            continue
        word, tags = _entry(line.strip(), is_table)
        if not entries and _HEADER.fullmatch(" ".join([word, *tags])):
            continue
        if not (word and tags):
            raise InputError(f"{quote(line)} is not a word with tags", "write: word TAG", text.name, number)
        entries[word] = list(dict.fromkeys(entries.get(word, []) + tags))
    return entries


def _holds_no_entry(line: str) -> bool:
    """Blank lines, comments, and a spreadsheet's empty rows and separator hint."""
    is_comment = line.lstrip().startswith("#") and "\t" not in line.strip()
    return is_comment or bool(re.fullmatch(r'\s*|(?:"")?(?:[,;](?:"")?)+|sep=.', line))


def _entry(line: str, is_table: bool) -> tuple[str, list[str]]:
    if quoted := _QUOTED.match(line):
        word, rest = quoted[0][1:-1].replace('""', '"'), line[quoted.end() :]
    elif "\t" in line:
        word, _, rest = line.partition("\t")
    elif is_table and (delimiter := re.search(r"[,;](?!\d)", line)):
        word, rest = line[: delimiter.start()], line[delimiter.start() :]
    else:
        word = _BARE_WORD.findall(line)[0]
        rest = line[len(word) :]
    if not rest and "/" in word[1:-1]:
        word, _, rest = word.rpartition("/")
    # Segmenters' dictionaries put a frequency between the word and its tag.
    tags = [
        tag for tag in _TAG.findall(re.sub(r"^ *[,;](?=.)", "", rest)) if not re.fullmatch(r"[\d.]*\d", tag)
    ]
    return word.strip(), tags
