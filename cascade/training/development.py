"""What a dev set decides: the tagger's thresholds, the vote's rates, the calibration, and the scores."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from cascade.combination import arc_rates, bracket_rates
from cascade.decoding import confidence, vote
from cascade.decoding.decoder import Decoder
from cascade.decoding.tagging import Tagging
from cascade.errors import CascadeWarning
from cascade.evaluation import headline
from cascade.forest.inventory import Inventory
from cascade.forest.word_features import WordFeatures
from cascade.model.loaded import Model
from cascade.options import Options
from cascade.parser import Parser
from cascade.sentence import Sentence, batches
from cascade.stages.tagging.correction import Thresholds, tune_thresholds
from cascade.transforms.dependencies import as_tree, to_arcs
from cascade.tree import Tree

# A few rare labels are always new in a dev set. More than this suggests another annotation scheme.
_MAX_UNSEEN = 0.002


def warn_of_unseen_labels(dev: Sequence[Sentence], trees: Sequence[Tree], inventory: Inventory) -> None:
    known = {tag for tag, _ in inventory.tags} | {name for label in inventory.labels for name in label}
    labels = [node.label for tree in trees for child in tree.children for node in child.walk()]
    unseen = Counter(label for label in labels if label not in known)
    if unseen.total() > _MAX_UNSEEN * len(labels):
        names = ", ".join(name for name, _ in unseen.most_common(6))
        cause = f"{unseen.total() / len(labels):.1%} of the dev labels were never seen in training ({names})"
        warnings.warn(
            f"{dev[0].file}: {cause}; check that both follow one scheme", CascadeWarning, stacklevel=2
        )


def tune_on(dev: Sequence[Sentence], model: Model) -> Model:
    trees = [as_tree(sentence, model.profile) for sentence in dev]
    model = _with_parts(model, thresholds=_thresholds(dev, trees, model))
    if "vote" in model.about.strategies:
        model = _with_parts(model, rates={name: _rates(dev, trees, model, name) for name in vote.MEMBERS})
    model = _with_parts(model, calibration=_calibration(dev, trees, model))
    parses = [Sentence(s.words, tree=tree) for s, tree in zip(dev, _parse(dev, model, None), strict=True)]
    scores = {name: round(value, 2) for name, value in headline(dev, parses, model.profile).items()}
    return Model({**model.header, "about": model.header["about"] | {"dev": scores}}, model.arrays)


def _with_parts(model: Model, **changes: Any) -> Model:
    return Model(
        {**model.header, "parts": msgspec.to_builtins(replace(model.parts, **changes))}, model.arrays
    )


def _parse(dev: Sequence[Sentence], model: Model, strategy: str | None) -> list[Tree]:
    return list(Parser(model, {}).parse_many([sentence.words for sentence in dev], strategy=strategy))


def _thresholds(dev: Sequence[Sentence], trees: Sequence[Tree], model: Model) -> Thresholds:
    seen = [model.fold.in_context(sentence.words) for sentence in dev]
    matrix, rows = WordFeatures(model.parts.entries, model.profile, model.fold).rows(seen)
    numbers = model.inventory.tag_numbers
    gold = np.array([numbers.get((leaf.label, leaf.subtag), -1) for tree in trees for leaf in tree.leaves()])
    return tune_thresholds(matrix[rows.items], *model.tagger.guess(matrix, rows), model.tagger.rules, gold)


def _rates(
    dev: Sequence[Sentence], trees: Sequence[Tree], model: Model, strategy: str
) -> Mapping[str, float]:
    parses = _parse(dev, model, strategy)
    if model.profile.dependency:
        rates = arc_rates([s.arcs or () for s in dev], [to_arcs(tree, model.profile) for tree in parses])
    else:
        rates = bracket_rates(trees, parses)
    return {label: round(rate, 4) for label, rate in sorted(rates.items())}


def _calibration(dev: Sequence[Sentence], trees: Sequence[Tree], model: Model) -> list[float] | None:
    tagging, rows, parses = Tagging(model, {}), [], []
    for group in batches(dev):
        batch = Decoder(model, tagging, group, Options(confidence=True))
        ranked, _ = batch.ranked()
        rows += batch.confidence_features(ranked, 0)
        parses += [rivals[0].tree for rivals in ranked]
    right = [verdict for pair in zip(parses, trees, strict=True) for verdict in confidence.are_right(*pair)]
    return confidence.calibrate(np.vstack(rows), right)
