"""Reading CoNLL-U."""

import re
from collections.abc import Iterator

from cascade.errors import InputError
from cascade.formats.escapes import quote, unescape, unquoted
from cascade.formats.limits import MAX_CHARACTERS, too_many_characters, too_many_words
from cascade.formats.text import BadLine, SentenceStream, Text
from cascade.options import MAX_WORDS
from cascade.sentence import Arc, Sentence
from cascade.transforms.projectivity import word_on_cycle

COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
ID, FORM, _, UPOS, XPOS, _, HEAD, DEPREL, _, _ = range(len(COLUMNS))
EMPTY = "_"

_NOT_A_WORD = re.compile(r"[0-9]+[-.][0-9]+")
_SENTENCE_ID = re.compile(r"#\s*sent_id\s*=?\s*(\S.*)")


def read(text: Text, need_arcs: bool) -> SentenceStream:
    for block in _blocks(text):
        if isinstance(block, InputError):
            yield block
            continue
        start, lines = block
        try:
            yield _parse(lines, need_arcs, text.name, start)
        except InputError as error:
            yield text.locate(error, start)


def _blocks(text: Text) -> Iterator[tuple[int, list[str]] | InputError]:
    """Each sentence's first line number and lines. Comments on their own go with the next sentence."""
    lines: list[str] = []
    start = size = 0
    has_rows = refused = False
    for number, line in text:
        if line.strip():
            start = start or number
            size += len(line)
            has_rows = has_rows or not line.lstrip(' "').startswith("#")
            if refused:
                continue
            lines.append(line)
            if isinstance(line, BadLine):
                refused = True
                yield text.locate(line.error, number)
            elif size > MAX_CHARACTERS or len(lines) > 5 * MAX_WORDS:
                refused = True
                yield text.locate(
                    too_many_characters("sentence") if size > MAX_CHARACTERS else too_many_words(), start
                )
        elif has_rows or refused:
            if not refused:
                yield start, lines
            lines, start, size, has_rows, refused = [], 0, 0, False, False
        elif lines:
            start += 1
    if has_rows and not refused:
        yield start, lines


def _parse(lines: list[str], need_arcs: bool, file: str, start: int) -> Sentence:
    rows: list[list[str]] = []
    kept, numbers = [], []
    identifier = None
    for number, line in enumerate(lines, start):
        if line.lstrip(' "').startswith("#"):
            kept.append(_comment(line))
            if named := _SENTENCE_ID.match(kept[-1]):
                identifier = unescape(named[1].strip())
            continue
        row = _cells(line, number)
        kept.append("\t".join(row))
        if row[ID] == str(len(rows) + 1):
            rows.append(row)
            numbers.append(number)
        elif not _NOT_A_WORD.fullmatch(row[ID]):
            cause = f"the ID is {quote(row[ID])} where {len(rows) + 1} should come"
            raise InputError(cause, "number words from 1, with a blank line after each sentence", line=number)
    if not rows:
        raise InputError("the sentence has no words", "add them or remove its lines")
    if len(rows) > MAX_WORDS:
        raise too_many_words()
    tags = [unescape(row[UPOS]) for row in rows]
    has_arcs = need_arcs or all(row[HEAD] != EMPTY for row in rows)
    return Sentence(
        words=[unescape(row[FORM]) for row in rows],
        tags=tags if need_arcs or set(tags) != {EMPTY} else None,
        subtags=[None if row[XPOS] == EMPTY else unescape(row[XPOS]) for row in rows],
        arcs=_arcs(rows, numbers) if has_arcs else None,
        identifier=identifier,
        conllu=kept,
        file=file,
        line=start,
    )


def _comment(line: str) -> str:
    return unquoted(line.strip(" \t")).lstrip(' "')


def _cells(line: str, number: int) -> list[str]:
    """A row's ten cells, without the padding and quotes that editors and spreadsheets add."""
    row = line.split("\t") if "\t" in line.strip() else line.split()
    if " " in line:
        row = [cell.strip(" ") for cell in row]
    if '"' in line:
        all_quoted = '"' in row[ID] or row[-1] == f'"{EMPTY}"'
        row = [unquoted(cell) if all_quoted or re.search('[",]', cell[1:-1]) else cell for cell in row]
    while len(row) > len(COLUMNS) and not row[-1]:
        row.pop()
    if len(row) != len(COLUMNS):
        cause = f"the line has {len(row)} column{'s' * (len(row) != 1)}, not {len(COLUMNS)}"
        raise InputError(cause, f"separate them with tabs, and write {EMPTY} in an empty one", line=number)
    if not row[FORM]:
        raise InputError("the FORM column is empty", "give the word", line=number)
    return [cell or EMPTY for cell in row] if "" in row else row


def _arcs(rows: list[list[str]], numbers: list[int]) -> list[Arc]:
    arcs = []
    for row, number in zip(rows, numbers, strict=True):
        head = row[HEAD]
        if not (head.isdecimal() and len(head) < 9 and int(head) <= len(rows)):
            cause = "the HEAD is missing" if head == EMPTY else f"the HEAD {quote(head)} is out of range"
            raise InputError(cause, f"give 0 for the root or a word from 1 to {len(rows)}", line=number)
        arcs.append(Arc(int(head), unescape(row[DEPREL])))
    if word := word_on_cycle([arc.head for arc in arcs]):
        cause = f"the heads form a cycle through word {word}"
        raise InputError(cause, "make every word lead to the root, whose HEAD is 0", line=numbers[word - 1])
    return arcs
