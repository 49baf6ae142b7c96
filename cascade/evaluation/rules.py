"""The conventions of bracket scoring, read from `treebank/scoring/brackets.toml`."""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache

from cascade.files import data_folder
from cascade.profile import Profile

_FUNCTION_TAG = re.compile("[-=]")


@dataclass(frozen=True)
class Rules:
    unscored_tags: list[str]
    unscored_endings: list[str]
    unscored_labels: list[str]
    equal_labels: dict[str, str]
    complex_sentence_labels: list[str]
    profile: Profile | None = None

    def following(self, profile: Profile) -> "Rules":
        """These rules with a profile's own punctuation and equal labels in place of the common ones."""
        return replace(self, profile=profile, equal_labels=profile.equal_labels)

    def is_scored(self, tag: str) -> bool:
        if self.profile:
            return not self.profile.unscored(tag)
        return tag not in self.unscored_tags and not tag.endswith(tuple(self.unscored_endings))

    def category(self, label: str) -> str:
        """The name that a label is compared under."""
        bare = _FUNCTION_TAG.split(label, maxsplit=1)[0]
        return self.equal_labels.get(bare, bare)


@cache
def scoring_rules() -> Rules:
    return Rules(**tomllib.loads((data_folder("treebank") / "scoring" / "brackets.toml").read_text("utf-8")))
