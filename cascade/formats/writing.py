"""Write a sentence in any format."""

from cascade.errors import InputError
from cascade.formats import conllu_writer, jsonl, penn, plain, tct
from cascade.formats.escapes import escape_identifier
from cascade.options import check_choice
from cascade.sentence import Sentence
from cascade.tree import Tree

OUTPUT_FORMATS = ("penn", "tct", "jsonl", "conllu", "tagged", "words")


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
    identifier = sentence.identifier if numbered else None
    if not sentence.words and sentence.tree is None:
        return "" if format == "conllu" else "\n"
    if format == "penn":
        line = penn.write(_tree_of(sentence), heads, roles, score)
    elif format == "tct":
        line = tct.write(_tree_of(sentence), roles, score)
    elif format == "jsonl":
        return jsonl.write(_tree_of(sentence), identifier, score, sentence) + "\n"
    elif format == "conllu":
        return conllu_writer.write(_with_leaves(sentence), identifier, score)
    elif format == "tagged":
        words, tags, *_ = _with_leaves(sentence)
        if tags is None:
            raise InputError("the sentence has no tags to write", "parse it", sentence.file, sentence.line)
        line = plain.write_tagged(words, tags)
    else:
        line = plain.write_words(sentence.words or _tree_of(sentence).words())
    return f"{escape_identifier(identifier)} {line}\n" if identifier else line + "\n"


def _tree_of(sentence: Sentence) -> Tree:
    if sentence.tree is None:
        raise InputError("the sentence has no tree to write", "parse it", sentence.file, sentence.line)
    return sentence.tree


def _with_leaves(sentence: Sentence) -> Sentence:
    if sentence.tree is None:
        return sentence
    leaves = sentence.tree.leaves()
    return sentence._replace(
        words=sentence.tree.words(),
        tags=[leaf.label for leaf in leaves],
        subtags=[leaf.subtag for leaf in leaves],
    )
