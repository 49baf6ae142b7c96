"""Lexicons as a model stores them: the hash of each word, with a class for its tags and one for its count."""

import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cascade.compiled.checks import Arrays, checked, require
from cascade.compiled.hashing import make_slots
from cascade.formats.lexicon import LexiconEntry
from cascade.transforms.characters import lower

# A value in `Lexicon.slots` is `tag_class << COUNT_BITS | count_class`.
COUNT_BITS = 8
COUNT_MASK = (1 << COUNT_BITS) - 1
# The count class of a word without a count. Each class above it stands for twice the count of the last.
UNCOUNTED = 1
_MAX_COUNT_CLASS = 63
_MAX_TAG_CLASS = 255
_TAGS_IN_CLASS = 3


def text_value(text: str) -> int:
    return zlib.crc32(text.encode("utf-8", "surrogatepass")) >> 1 | 1


class Lexicon:
    """A word's key is `text_value(lower(normalise(word)))`. Tag class 0 means that it has no tags."""

    def __init__(self, arrays: Arrays) -> None:
        self.keys = np.zeros(0, np.int32)
        self.tag_classes = self.count_classes = np.zeros(0, np.uint8)
        if arrays:
            self.keys = checked(arrays, "keys", np.int32, (None,))
            self.tag_classes = checked(arrays, "tags", np.uint8, self.keys.shape)
            self.count_classes = checked(arrays, "counts", np.uint8, self.keys.shape, _MAX_COUNT_CLASS)
            sound = (self.keys & 1).all() and (self.keys[1:] > self.keys[:-1]).all()
            require(sound and self.count_classes.all(), "its lexicon is damaged")

    @classmethod
    def build(
        cls, lexicons: Sequence[Mapping[str, LexiconEntry]], normalise: Callable[[str], str]
    ) -> "Lexicon":
        """Spellings that normalise alike become one word. Every lexicon's counts weigh the same in all."""
        totals = [sum(entry.count for entry in lexicon.values()) for lexicon in lexicons]
        counts: dict[int, float] = {}
        tags: dict[int, tuple[str, ...]] = {}
        for lexicon, total in zip(lexicons, totals, strict=True):
            scale = max(totals) / max(total, 1)
            for word, entry in sorted(lexicon.items(), key=lambda item: -item[1].count):
                key = text_value(lower(normalise(word)))
                counts[key] = counts.get(key, 0) + entry.count * scale
                tags[key] = tuple(dict.fromkeys(tags[key] + entry.tags)) if key in tags else entry.tags
        keys = sorted(counts)
        tag_sets = [tags[key][:_TAGS_IN_CLASS] for key in keys]
        commonest = Counter(filter(None, tag_sets)).most_common(_MAX_TAG_CLASS)
        numbers = {tag_set: n for n, (tag_set, _) in enumerate(commonest, 1)}
        # A rare set of tags takes the class of its first.
        tag_classes = [numbers.get(tag_set) or numbers.get(tag_set[:1], 0) for tag_set in tag_sets]
        count_classes = [min(UNCOUNTED + int(counts[key]).bit_length(), _MAX_COUNT_CLASS) for key in keys]
        return cls(
            {
                "keys": np.array(keys, np.int32),
                "tags": np.array(tag_classes, np.uint8),
                "counts": np.array(count_classes, np.uint8),
            }
        )

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """What a model stores: nothing, for an empty lexicon."""
        return {"keys": self.keys, "tags": self.tag_classes, "counts": self.count_classes} if self else {}

    @cached_property
    def slots(self) -> np.ndarray:
        """The table for `look_up`."""
        return make_slots(self.keys, self.tag_classes.astype(np.int32) << COUNT_BITS | self.count_classes)
