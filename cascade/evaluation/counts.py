"""Counts of right answers, and the percentages and length bands that they are reported in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

# Numbers by name, nested as they appear in JSON.
Figures = dict[str, Any]

_BAND_ENDS = (10, 20, 30, 40)

T = TypeVar("T")


@dataclass(slots=True)
class Matches:
    """How many things were wanted, how many offered, and how many of those were right."""

    gold: int = 0
    predicted: int = 0
    matched: int = 0

    def figures(self) -> Figures:
        return {
            "gold": self.gold,
            "predicted": self.predicted,
            "matched": self.matched,
            "precision": percent(self.matched, self.predicted),
            "recall": percent(self.matched, self.gold),
            "f1": percent(2 * self.matched, self.gold + self.predicted),
        }


def total(parts: Iterable[Matches]) -> Matches:
    whole = Matches()
    for part in parts:
        whole.gold += part.gold
        whole.predicted += part.predicted
        whole.matched += part.matched
    return whole


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


def by_length(sentences: Sequence[T], lengths: Sequence[int]) -> dict[str, list[T]]:
    """The sentences of each band of length that has any."""
    bands = {}
    for after, end in zip((0, *_BAND_ENDS), (*_BAND_ENDS, None), strict=True):
        name = f"{after + 1}-{end}" if end else f"{after + 1}+"
        bands[name] = [s for s, n in zip(sentences, lengths, strict=True) if after < n <= (end or n)]
    return {name: members for name, members in bands.items() if members}


def most_frequent_first(labels: Mapping[str, Matches]) -> Figures:
    return {label: labels[label].figures() for label in sorted(labels, key=lambda x: (-labels[x].gold, x))}
