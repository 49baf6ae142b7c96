"""The bundled models on the test sets: beside their peers, from raw text and in the other script, and their
costs.
"""

import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from common import Setup, read_setup, table
from opencc import OpenCC
from processes import quickest

import cascade
from cascade.model.archive import find_model

# Each model's test sets, its own first.
TEST_SETS = {
    "en": ("mctb-en", "craft"),
    "en-large": ("mctb-en", "craft"),
    "en-ud": ("en-ewt", "en-gum"),
    "zh-ctb": ("mctb-zh",),
    "zh-ctb-large": ("mctb-zh",),
    "zh": ("zh-gsd", "zh-beginner", "zh-hk"),
    "zh-large": ("zh-gsd", "zh-beginner", "zh-hk"),
}
# OpenCC's name for the conversion from the test set's script to the other.
OTHER_SCRIPT = {"zh-ctb": "s2t", "zh": "t2s"}
FULL_WIDTH = str.maketrans(",.()", "，。（）")
ROUNDS = 5


def scores(gold: Sequence[cascade.Sentence], parser: cascade.Parser) -> list[object]:
    """F1 or LAS, UAS, and the share of all words that are tagged right, punctuation included."""
    figures = cascade.evaluate(gold, parser=parser).to_json()
    trees = parser.parse_many([sentence.words for sentence in gold])
    right = [
        a == b for s, tree in zip(gold, trees, strict=True) for a, b in zip(s.tags, tree.tags(), strict=True)
    ]
    return [figures.get("las") or figures["f1"], figures.get("uas", ""), 100 * sum(right) / len(right)]


def accuracy(setup: Setup) -> Iterator[list[object]]:
    for model, names in TEST_SETS.items():
        for name in names:
            gold = setup.sentences(name)
            yield [model, name, *scores(gold, cascade.load(model))]
            for output in sorted(setup.peers.glob(f"*.{name}.test.*")):
                if output.name.startswith("evalb."):  # a report, not trees
                    continue
                figures = cascade.evaluate(gold, output).to_json()
                yield [
                    output.name.split(".")[0],
                    name,
                    figures.get("las") or figures["f1"],
                    figures.get("uas", ""),
                    "",
                ]


def extents(words: Sequence[str]) -> set[tuple[int, int]]:
    return set(pairwise(accumulate((len("".join(word.split())) for word in words), initial=0)))


def word_f1(parser: cascade.Parser, sentences: Sequence[Sequence[str]]) -> float:
    right = found = 0
    for wanted in sentences:
        words = [word for piece in parser.segment("".join(wanted)) for word in piece]
        right, found = right + len(extents(words) & extents(wanted)), found + len(words)
    return 200 * right / (found + sum(map(len, sentences)))


def chinese(setup: Setup) -> Iterator[list[object]]:
    for model, conversion in OTHER_SCRIPT.items():
        parser, convert = cascade.load(model), OpenCC(conversion).convert
        own = [sentence.words for sentence in setup.sentences(TEST_SETS[model][0])]
        other = [[convert(w.translate(FULL_WIDTH) if len(w) == 1 else w) for w in words] for words in own]
        shapes = (
            [[(node.label, len(node.children)) for node in tree.walk()] for tree in parser.parse_many(text)]
            for text in (own, other)
        )
        same = sum(a == b for a, b in zip(*shapes, strict=True))
        yield [model, word_f1(parser, own), word_f1(parser, other), 100 * same / len(own)]


def words_a_second(model: str, setup: Setup) -> int:
    """By `parse_many`, with a freshly loaded model that has seen only some of the dev set."""
    dev, test = ([s.words for s in setup.sentences(TEST_SETS[model][0], part)] for part in ("dev", "test"))

    def seconds() -> float:
        parser = cascade.load(model)
        list(parser.parse_many(dev[:200]))
        started = time.perf_counter()
        list(parser.parse_many(test))
        return time.perf_counter() - started

    return round(sum(map(len, test)) / min(seconds() for _ in range(ROUNDS)))


def costs(setup: Setup) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        for model in TEST_SETS:
            one = Path(folder, "one.txt")
            one.write_text(
                "Where did you put my keys?" if model.startswith("en") else "你明天有空吗？", "utf-8"
            )
            start = quickest(ROUNDS, "parse", one, "--model", model, "--from", "raw")
            yield [model, find_model(model).stat().st_size / 1e6, start, words_a_second(model, setup)]


PARTS = {
    "accuracy": (["Parser", "Test set", "F1 or LAS", "UAS", "Tagging"], accuracy),
    "chinese": (["Model", "Word F1 from raw text", "In the other script", "Same tree there, %"], chinese),
    "costs": (["Model", "File, MB", "One raw sentence, s", "Words a second"], costs),
}

if __name__ == "__main__":
    setup = read_setup(__doc__, PARTS)
    for part in setup.parts:
        columns, rows = PARTS[part]
        table(f"The bundled models: {part}", columns, rows(setup))
