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
        bounds[1:] = np.add.accumulate(lengths)  # np.cumsum costs several times as much on a short array
        return cls(np.ascontiguousarray(items, np.int32), bounds)

    @classmethod
    def of_lists(cls, lists: Sequence[Sequence[int]]) -> "Ragged":
        return cls.of_lengths(np.fromiter(chain.from_iterable(lists), np.int32), list(map(len, lists)))

    @classmethod
    def of_ranges(cls, starts: np.ndarray, lengths: np.ndarray) -> "Ragged":
        """Sequence `s` counts up from `starts[s]`."""
        bounds = cls.of_lengths(starts, lengths).bounds
        shifts = (starts - bounds[:-1]).astype(np.int32)
        return cls(np.arange(bounds[-1], dtype=np.int32) + shifts.repeat(lengths), bounds)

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
        return int(np.maximum.reduce(self.lengths, initial=0))

    @property
    def owners(self) -> np.ndarray:
        """The sequence that each item belongs to."""
        return np.arange(self.size).repeat(self.lengths)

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
