"""The dictionary drawn from a treebank, and the correction of the tagger's doubtful choices by it."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from cascade.forest.columns import KNOWN_TAGS, Word
from cascade.forest.word_features import KINDS, Entries

# A kind of unknown word gets a rule when this share of its rare members has one tag.
_RULE_PURITY = 0.5
_THRESHOLDS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


class Thresholds(NamedTuple):
    """The CRF's tag stands if its marginal is at least this. The first two defaults are the paper's."""

    single_class: float = 0.9
    ambiguous: float = 0.4
    unknown: float = 0.4


def make_entries(counts: Counter[tuple[str, int]]) -> Entries:
    """From the number of times that each folded word has each tag."""
    by_word = defaultdict(list)
    for (word, tag), count in counts.items():
        by_word[word].append((-count, tag))
    entries = {}
    for word, tags in by_word.items():
        total = -sum(count for count, _ in tags)
        entries[word] = [1 + (total > 1) + (total > 4), *(tag for _, tag in sorted(tags))]
    return entries


def known_tags(words: np.ndarray) -> np.ndarray:
    """[word, rank]: each word's tags in the dictionary, then -1."""
    return words[:, Word.usual : Word.usual + KNOWN_TAGS] - 1


def learn_rules(words: np.ndarray, tags: np.ndarray) -> list[int]:
    """The tag for unknown numbers, Latin strings and names, by `Word.kind`; -1 where no tag prevails."""
    rules = [-1] * KINDS
    for kind in range(1, KINDS):
        counts = np.bincount(tags[(words[:, Word.kind] == kind) & (words[:, Word.usual] == 0)])
        if len(counts) and counts.max() >= _RULE_PURITY * counts.sum():
            rules[kind] = int(counts.argmax())
    return rules


def correct(
    words: np.ndarray, tags: np.ndarray, marginals: np.ndarray, rules: np.ndarray, thresholds: Thresholds
) -> np.ndarray:
    """Replace each doubtful tag that the dictionary does not list by its likeliest, or by a rule's."""
    known = known_tags(words)
    unknown, single = known[:, 0] < 0, known[:, 1] < 0
    needed = np.where(
        unknown, thresholds.unknown, np.where(single, thresholds.single_class, thresholds.ambiguous)
    )
    better = np.where(unknown, rules[words[:, Word.kind]], known[:, 0])
    listed = (known == tags[:, None]).any(axis=1)
    return np.where((marginals < needed) & ~listed & (better >= 0), better, tags)


def tune_thresholds(
    words: np.ndarray, tags: np.ndarray, marginals: np.ndarray, rules: np.ndarray, gold: np.ndarray
) -> Thresholds:
    """Each threshold rules its own class of words, so each is tuned alone."""
    best = Thresholds()
    for name in best._fields:
        trials = [best, *(best._replace(**{name: value}) for value in _THRESHOLDS)]
        best = max(
            trials, key=lambda trial: int((correct(words, tags, marginals, rules, trial) == gold).sum())
        )
    return best
