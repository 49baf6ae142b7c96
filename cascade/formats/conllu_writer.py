"""Writing CoNLL-U. What the parser does not fill is kept as it was read."""

from collections.abc import Iterator
from itertools import pairwise

from cascade.errors import InputError
from cascade.formats.conllu import COLUMNS, DEPREL, EMPTY, HEAD, UPOS, XPOS
from cascade.formats.escapes import escaper
from cascade.sentence import Sentence

_escape = escaper(r'^[ ]|[ ]\Z|^"(?=.*[",].*"\Z)')


def write(sentence: Sentence, identifier: str | None, score: float | None) -> str:
    lines = list(sentence.conllu or _new_lines(sentence, identifier))
    places = [place for place, line in enumerate(lines) if line.partition("\t")[0].isdecimal()]
    if len(places) != len(sentence.words):
        raise InputError("the words are not those of the CoNLL-U lines", "", sentence.file, sentence.line)
    for word, place in enumerate(places):
        row = lines[place].split("\t")
        if sentence.tags:
            row[UPOS] = _escape(sentence.tags[word])
        if sentence.subtags and (subtag := sentence.subtags[word]):
            row[XPOS] = _escape(subtag)
        if sentence.arcs:
            head, relation = sentence.arcs[word]
            row[HEAD], row[DEPREL] = str(head), _escape(relation or EMPTY)
        lines[place] = "\t".join(row)
    if score is not None:
        lines = [line for line in lines if not line.startswith("# score = ")]
        first_row = next(place for place, line in enumerate(lines) if not line.startswith("#"))
        lines.insert(first_row, f"# score = {score:.4f}")
    return "\n".join(lines) + "\n\n"


def _new_lines(sentence: Sentence, identifier: str | None) -> Iterator[str]:
    forms = [word if word.isalnum() else _escape(word) for word in sentence.words]
    if identifier:
        yield f"# sent_id = {_escape(identifier)}"
    yield f"# text = {' '.join(sentence.text.splitlines() if sentence.text else forms)}"
    spaces = [True] * len(forms)
    if sentence.offsets:
        spaces = [*(left[1] < right[0] for left, right in pairwise(sentence.offsets)), sentence.space_after]
    rest = f"\t{EMPTY}" * (len(COLUMNS) - 3)
    for number, (form, space) in enumerate(zip(forms, spaces, strict=True), 1):
        yield f"{number}\t{form}{rest}\t{EMPTY if space else 'SpaceAfter=No'}"
