"""A model put together from what is counted in a treebank and what is fitted to it."""

import unicodedata
from importlib import metadata
from typing import Any

import msgspec
import numpy as np

from cascade.forest.columns import Word
from cascade.model.components import CASCADES_NEEDED, Parts
from cascade.model.loaded import Model
from cascade.options import DEFAULT_BEAM, STRATEGIES
from cascade.stages.tagging.correction import learn_rules
from cascade.stages.tagging.tagger import tag_classes
from cascade.stages.text.tokeniser import Tokeniser
from cascade.training.corpus import Corpus
from cascade.training.plan import Plan, fit_arrays
from cascade.training.presets import Preset
from cascade.transforms.projectivity import LIFTED

_UNSPACED_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR")


def draw_parts(
    corpus: Corpus, preset: Preset, table: dict[str, str], dictionary: dict[str, list[str]]
) -> Parts:
    """The parts that are counted rather than fitted."""
    words, inventory = corpus.matrix[corpus.rows.items], corpus.inventory
    novel_counts = np.bincount(corpus.tags[words[:, Word.usual] == 0], minlength=len(inventory.tags))
    letters = [
        unicodedata.name(letter, "")
        for letter in "".join(corpus.words[:: len(words) // 5000 + 1])
        if letter.isalpha()
    ]
    unspaced = 2 * sum(name.startswith(_UNSPACED_SCRIPTS) for name in letters) > len(letters)
    return Parts(
        inventory=inventory,
        entries=corpus.entries,
        script_table=table,
        tag_classes=tag_classes(inventory.tags, corpus.profile, novel_counts),
        unknown_rules=learn_rules(words, corpus.tags),
        chunk_classes=preset.chunk_classes,
        tokeniser=Tokeniser.fit(() if unspaced else corpus.sentences).to_json(),
        unspaced=unspaced,
        dictionary=dictionary,
        breadth=preset.dependency_breadth if corpus.profile.dependency else preset.breadth,
    )


def fit_model(corpus: Corpus, parts: Parts, plan: Plan, about: dict[str, Any]) -> Model:
    inventory, fitted = corpus.inventory, set(CASCADES_NEEDED[plan.strategy])
    about = about | {
        "version": metadata.version("cascade-parser"),
        "sentences": len(corpus.sentences),
        "words": len(corpus.words),
        "strategy": plan.strategy,
        "strategies": [name for name in STRATEGIES if fitted.issuperset(CASCADES_NEEDED[name])],
        "preset": plan.preset.name,
        "beam": DEFAULT_BEAM,
        "seed": plan.seed,
        "dev": {},
        "tags": sorted({tag for tag, _ in inventory.tags}),
        "labels": sorted({name for label in inventory.labels for name in label}),
        "relations": sorted({role.partition(LIFTED)[0] for role in inventory.roles if role}),
    }
    header = {
        "about": about,
        "profile": corpus.profile.to_json(),
        "templates": plan.templates,
        "parts": msgspec.to_builtins(parts),
    }
    return Model(header, fit_arrays(corpus, parts, plan))
