"""Write a sentence in any format."""

from cascade.formats.options import WriteOptions
from cascade.formats.table import FORMATS, OUTPUT_FORMATS, WRITERS
from cascade.options import check_choice
from cascade.sentence import Sentence


def write_sentence(
    sentence: Sentence,
    format: str,
    *,
    heads: bool = False,
    roles: bool = False,
    score: float | None = None,
    numbered: bool = False,
) -> str:
    """The sentence as text, with its line ends. A sentence without words is a blank line.

    `heads` and `roles` add those marks where the format does not always have them, and `numbered` adds
    the sentence's identifier. Where there is a tree, the tags written are its own.
    """
    check_choice("output format", format, OUTPUT_FORMATS)
    if not sentence.words and sentence.tree is None:
        return FORMATS[format].blank
    identifier = sentence.identifier if numbered else None
    return WRITERS[format](sentence, WriteOptions(heads, roles, score, identifier))
