"""Many sequences of different lengths in one array."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np


class Ragged(NamedTuple):
    """Sequence `s` is `items[bounds[s]:bounds[s + 1]]`."""

    items: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of_lengths(cls, items: np.ndarray, lengths: np.ndarray | Sequence[int]) -> "Ragged":
        bounds = np.zeros(len(lengths) + 1, np.int32)
        np.cumsum(lengths, out=bounds[1:])
        return cls(np.ascontiguousarray(items, np.int32), bounds)

    @classmethod
    def of_lists(cls, lists: Sequence[Sequence[int]]) -> "Ragged":
        return cls.of_lengths(np.fromiter(chain.from_iterable(lists), np.int32), [len(s) for s in lists])

    @classmethod
    def of_ranges(cls, starts: np.ndarray, lengths: np.ndarray) -> "Ragged":
        """Sequence `s` counts up from `starts[s]`."""
        shifts = starts - (np.cumsum(lengths) - lengths)
        return cls.of_lengths(np.arange(lengths.sum()) + np.repeat(shifts, lengths), lengths)

    @classmethod
    def of_singles(cls, items: np.ndarray) -> "Ragged":
        return cls.of_lengths(items, np.ones(len(items), np.int32))

    @property
    def size(self) -> int:
        """The number of sequences."""
        return len(self.bounds) - 1

    @property
    def lengths(self) -> np.ndarray:
        return self.bounds[1:] - self.bounds[:-1]

    @property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    @property
    def owners(self) -> np.ndarray:
        """The sequence that each item belongs to."""
        return np.repeat(np.arange(self.size), self.lengths)

    def where(self, kept: np.ndarray) -> "Ragged":
        """The same sequences with only the items that `kept` marks."""
        return Ragged.of_lengths(self.items[kept], np.bincount(self.owners[kept], minlength=self.size))

    def pick(self, chosen: np.ndarray) -> "Ragged":
        """The sequences that `chosen` indexes or marks."""
        places = Ragged.of_ranges(self.bounds[:-1][chosen], self.lengths[chosen])
        return Ragged(self.items[places.items], places.bounds)

    def lists(self) -> list[list[int]]:
        items, bounds = self.items.tolist(), self.bounds.tolist()
        return [items[start:end] for start, end in zip(bounds, bounds[1:], strict=False)]
