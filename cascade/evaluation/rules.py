"""The conventions of bracket scoring, read from `treebank/scoring/brackets.toml`."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache

from cascade.resources import data_folder

_FUNCTION_TAG = re.compile("[-=]")


@dataclass(frozen=True)
class Rules:
    unscored_tags: list[str]
    unscored_endings: list[str]
    unscored_labels: list[str]
    equal_labels: dict[str, str]
    complex_sentence_labels: list[str]

    def is_scored(self, tag: str) -> bool:
        return tag not in self.unscored_tags and not tag.endswith(tuple(self.unscored_endings))

    def category(self, label: str) -> str:
        """The name that a label is compared under."""
        bare = _FUNCTION_TAG.split(label, maxsplit=1)[0]
        return self.equal_labels.get(bare, bare)


@cache
def scoring_rules() -> Rules:
    return Rules(**tomllib.loads((data_folder("treebank") / "scoring" / "brackets.toml").read_text("utf-8")))
