"""A model's header and arrays, checked and turned into the stages that use them."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain
from typing import Any

import msgspec
import numpy as np

from cascade.compiled.checks import Arrays, checked, require, under
from cascade.compiled.hashing import make_slots
from cascade.compiled.templates import compile_templates
from cascade.crf.bioes import label_count
from cascade.crf.model import Crf
from cascade.decoding import confidence
from cascade.errors import InputError
from cascade.forest.lexicon import Lexicon
from cascade.forest.word_features import FREQUENT, KINDS
from cascade.model.components import LAYOUTS, Few, Parts, crfs_needed, template_file
from cascade.network.model import Network
from cascade.options import STRATEGIES
from cascade.profile import Profile
from cascade.stages.chunking.beam import Cascade
from cascade.stages.chunking.chunker import Chunker
from cascade.stages.chunking.heads import RULE_ATOMS, HeadFinder
from cascade.stages.chunking.labeller import MAX_LABELS, Labeller
from cascade.stages.chunking.roles import MAX_ROLES
from cascade.stages.splitting.link_words import Role
from cascade.stages.tagging.tagger import MAX_CLASSES, Tagger, tag_columns
from cascade.stages.text.segmenter import Segmenter
from cascade.stages.text.tokeniser import Tokeniser
from cascade.transforms.normalise import Normaliser
from cascade.tree import ROOT


class _About(msgspec.Struct):
    strategy: str
    strategies: list[str]
    beam: Few


class _Header(msgspec.Struct):
    about: _About
    profile: dict[str, Any]
    templates: dict[str, str]
    parts: Parts


def label_counts(parts: Parts) -> dict[str, int]:
    """How many labels the CRFs have, by template file."""
    return {
        "segmenter": label_count(1),
        "tagger": max(parts.tag_classes) + 1,
        "mnp": label_count(1),
        "links": len(Role),
        "base": label_count(parts.chunk_classes),
        "upper": label_count(parts.chunk_classes),
        "labeller": min(len(parts.inventory.labels), MAX_LABELS),
        "heads": 2,
        "roles": min(len(parts.inventory.roles), MAX_ROLES),
    }


class Model:
    def __init__(self, header: Mapping[str, Any], arrays: Arrays) -> None:
        self.header, self.arrays = header, arrays
        try:
            typed = msgspec.convert(header, _Header)
            self.profile = Profile.from_json(typed.profile)
            self.tokeniser = Tokeniser.from_json(typed.parts.tokeniser)
            atoms = {
                name: compile_templates(typed.templates.get(name, ""), LAYOUTS[name]) for name in LAYOUTS
            }
        except (msgspec.ValidationError, InputError) as error:
            require(False, getattr(error, "cause", str(error)))
        self.about, self.parts, self.inventory = typed.about, typed.parts, typed.parts.inventory
        _check_parts(self.parts)
        strategies = self.about.strategies
        require(
            self.about.strategy in strategies and set(strategies) <= set(STRATEGIES),
            "its strategies are unknown",
        )
        names = {*chain(*map(crfs_needed, strategies)), *["segmenter"] * ("segmenter/keys" in arrays)}
        counts = label_counts(self.parts)
        self.crfs = {
            name: Crf(atoms[template_file(name)], under(arrays, name), counts[template_file(name)])
            for name in names
        }
        self.network = (
            Network(atoms["network"], under(arrays, "network")) if "network/keys" in arrays else None
        )
        if self.network:
            fits = self.network.shape[:3] == (counts["labeller"], counts["roles"], len(self.inventory.tags))
            require(fits, "the network's labels are not the model's")
        self._precedents = [
            checked(arrays, f"precedents/{name}", np.int32, (2, None)) for name in ("rules", "cases")
        ]
        require(all((table[1] > 0).all() for table in self._precedents), "a head rule names no child")
        self.fold = Normaliser(self.parts.script_table, self.parts.entries)
        crf = self.crfs.get("segmenter")
        lexicon, extra = Lexicon(under(arrays, "lexicon")), under(arrays, "segmenter")
        self.segmenter = crf and Segmenter(crf, self.parts.entries, self.fold, lexicon, extra)
        classes, rules = np.array(self.parts.tag_classes), np.array(self.parts.unknown_rules)
        self.tagger = Tagger(self.crfs["tagger"], classes, rules, self.parts.thresholds)
        self.tag_columns = tag_columns(self.inventory.tags, self.profile)
        self.noun_labels = self.inventory.labels_where(self.profile.is_noun_phrase)
        self.clause_labels = self.inventory.labels_where(self.profile.is_clause)

    def cascade(self, name: str) -> Cascade:
        base, upper = self.crfs[f"{name}.base"], self.crfs[f"{name}.upper"]
        return Cascade(Chunker(base.weights, base.chain), Chunker(upper.weights, upper.chain))

    @cached_property
    def labeller(self) -> Labeller:
        crf = self.crfs["labeller"]
        top = self.inventory.label_numbers.get((ROOT,), -1)
        return Labeller(crf.weights, crf.chain, top if top < crf.chain.labels > 1 else -1)

    @cached_property
    def head_finder(self) -> HeadFinder:
        crf = self.crfs["heads"]
        slots = make_slots(*np.hstack(self._precedents))
        return HeadFinder(crf.weights, crf.chain, RULE_ATOMS, slots, self.profile.dependency)


def _check_parts(parts: Parts) -> None:
    inventory, tag_count = parts.inventory, len(parts.inventory.tags)
    require(inventory.tags and inventory.labels and inventory.roles, "it has no tags, labels or roles")
    chains = [len(roles) + 1 for roles in inventory.chain_roles]
    require(chains == [len(label) for label in inventory.labels], "its labels and their roles do not match")
    classes = set(parts.tag_classes)
    fits = len(parts.tag_classes) == tag_count and classes == set(range(min(len(classes), MAX_CLASSES)))
    require(fits, "its tag classes do not match its tags")
    fits = len(parts.unknown_rules) == KINDS and all(-1 <= tag < tag_count for tag in parts.unknown_rules)
    require(fits, "a rule for unknown words names no tag")
    entries = parts.entries.values()
    fits = all(len(entry) > 1 and 0 < entry[0] <= FREQUENT for entry in entries)
    require(
        fits and {tag for entry in entries for tag in entry[1:]} <= set(range(tag_count)),
        "its dictionary is damaged",
    )
    require(
        all(len(old) == len(new) == 1 for old, new in parts.script_table.items()),
        "its script table is damaged",
    )
    require(all(0 <= weight < 100 for weight in parts.balance), "its weights are out of range")
    require(
        all(0 <= rate <= 1 for rates in parts.rates.values() for rate in rates.values()),
        "a rate is out of range",
    )
    coefficients = parts.calibration or confidence.UNCALIBRATED
    fits = len(coefficients) == len(confidence.UNCALIBRATED) and all(
        abs(value) < 1e3 for value in coefficients
    )
    require(fits, "its calibration is damaged")
