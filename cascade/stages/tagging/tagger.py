"""The part-of-speech tagger: a CRF over classes of tags, resolved and corrected by the dictionary.

Fitting costs the square of the label count, so only frequent tags are classes of their own. The rare
ones mostly belong to particular words, and share one class for each coarse tag.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cascade.compiled.ragged import Ragged
from cascade.crf.model import Crf
from cascade.forest.columns import Flag, Word
from cascade.forest.inventory import Tag
from cascade.forest.word_features import text_value
from cascade.profile import Profile
from cascade.stages.tagging.correction import Thresholds, correct, known_tags

MAX_CLASSES = 63
_MAX_SHARED = 12
_MARGINAL_BINS = (0.4, 0.6, 0.8, 0.95)
CERTAIN = 1 + len(_MARGINAL_BINS)


def tag_classes(tags: Sequence[Tag], profile: Profile, novel_counts: np.ndarray) -> list[int]:
    """The class of each tag. `tags` is sorted by frequency; `novel_counts` counts each on unknown words."""
    if len(tags) <= MAX_CLASSES:
        return list(range(len(tags)))
    frequent = np.arange((MAX_CLASSES - _MAX_SHARED) * 2 // 3)
    # The dictionary cannot resolve an unknown word, so open classes come before closed ones.
    rest = len(frequent) + np.argsort(-novel_counts[len(frequent) :], kind="stable")
    own = [*frequent.tolist(), *rest.tolist()][: MAX_CLASSES - _MAX_SHARED]
    groups = [number if number in own else profile.coarse(tag) for number, (tag, _) in enumerate(tags)]
    sizes = Counter(group for group in groups if isinstance(group, str))
    shared = {group for group, _ in sizes.most_common(_MAX_SHARED - 1)}
    numbers: dict[object, int] = {}
    return [numbers.setdefault(g if g in own or g in shared else None, len(numbers)) for g in groups]


@dataclass(frozen=True)
class Tagger:
    crf: Crf
    classes: np.ndarray  # by tag
    rules: np.ndarray  # by Word.kind
    thresholds: Thresholds

    def guess(self, matrix: np.ndarray, sentences: Ragged) -> tuple[np.ndarray, np.ndarray]:
        """Each word's tag before correction, and the CRF's marginal for it."""
        found = self.crf.decode(self.crf.scores(matrix, sentences.items), sentences.bounds, marginals=True)
        chosen, known = found.paths[0], known_tags(matrix[sentences.items])
        fitting = (self.classes[known] == chosen[:, None]) & (known >= 0)
        listed = known[np.arange(len(known)), fitting.argmax(axis=1)]
        most_frequent = np.unique(self.classes, return_index=True)[1]
        return np.where(fitting.any(axis=1), listed, most_frequent[chosen]), found.marginals

    def tag(self, matrix: np.ndarray, sentences: Ragged) -> np.ndarray:
        """Each word's tag. Also fills `Word.sureness`."""
        tags, marginals = self.guess(matrix, sentences)
        matrix[sentences.items, Word.sureness] = 1 + np.searchsorted(_MARGINAL_BINS, marginals)
        return correct(matrix[sentences.items], tags, marginals, self.rules, self.thresholds)


def tag_columns(tags: Sequence[Tag], profile: Profile) -> np.ndarray:
    """[tag, 2]: each tag's `Word.coarse` and `Word.FLAGS`."""
    tests = {
        Flag.VERB: profile.is_verb,
        Flag.PUNCTUATION: profile.is_punctuation,
        Flag.CONJUNCTION: profile.is_conjunction,
        Flag.NOUN: profile.is_noun,
    }
    flags = [sum(flag for flag, test in tests.items() if test(tag)) for tag, _ in tags]
    return np.array([[text_value(profile.coarse(tag)) for tag, _ in tags], flags], np.int32).T


def write_tags(matrix: np.ndarray, sentences: Ragged, tags: np.ndarray, columns: np.ndarray) -> None:
    """Fill the columns of the `Word` matrix that depend on the tags."""
    rows = sentences.items
    matrix[rows, Word.tag] = tags + 1
    matrix[rows, Word.coarse], matrix[rows, Word.FLAGS] = columns[tags].T
    stops = (matrix[:, Word.FLAGS] & Flag.VERB > 0) | (matrix[:, Word.tag] == 0)
    matrix[rows, Word.verb_before] = matrix[nearest(stops, rows, -1), Word.tag]
    matrix[rows, Word.verb_after] = matrix[nearest(stops, rows, 1), Word.tag]


def nearest(stops: np.ndarray, rows: np.ndarray, direction: int) -> np.ndarray:
    """For each row, the nearest other row before (-1) or after (1) it that `stops` marks."""
    places = np.flatnonzero(stops)
    return places[
        np.searchsorted(places, rows, "right") if direction > 0 else np.searchsorted(places, rows) - 1
    ]
