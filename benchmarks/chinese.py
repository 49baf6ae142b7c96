"""The bundled Chinese model on zh-gsd's test set: in the other script, and from raw text."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from common import read_setup, table
from opencc import OpenCC

import cascade

FULL_WIDTH = str.maketrans(",.()", "，。（）")


def extents(words: Sequence[str]) -> set[tuple[int, int]]:
    return set(pairwise(accumulate((len("".join(word.split())) for word in words), initial=0)))


def measure(parser: cascade.Parser, gold: Sequence[cascade.Sentence]) -> list[float]:
    right = found = 0
    for sentence in gold:
        words = [word for piece in parser.segment("".join(sentence.words)) for word in piece]
        right, found = right + len(extents(words) & extents(sentence.words)), found + len(words)
    word_f1 = 200 * right / (found + sum(len(sentence.words) for sentence in gold))
    return [cascade.evaluate(gold, parser=parser).to_json()["las"], word_f1]


if __name__ == "__main__":
    original, simplify, parser = (
        read_setup(__doc__, []).sentences("zh-gsd"),
        OpenCC("t2s").convert,
        cascade.load("zh"),
    )
    simplified = [
        sentence._replace(
            words=[simplify(w.translate(FULL_WIDTH) if len(w) == 1 else w) for w in sentence.words],
            conllu=None,
        )
        for sentence in original
    ]
    texts = {"Traditional, ASCII marks": original, "Simplified, full-width marks": simplified}
    table(
        "The bundled zh",
        ["Text", "LAS", "Word F1 from raw text"],
        ([name, *measure(parser, gold)] for name, gold in texts.items()),
    )
