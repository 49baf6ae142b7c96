"""The order of fitting: taggers on held-out folds, then everything that learns from their tags."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from cascade.compiled.hashing import feature_keys
from cascade.compiled.ragged import Ragged
from cascade.compiled.templates import compile_templates
from cascade.crf.fitting import Hyperparameters, Sequences, any_order, fit_crf
from cascade.crf.model import Crf
from cascade.forest.lexicon import Lexicon
from cascade.model.components import LAYOUTS, Parts, crfs_needed
from cascade.model.loaded import label_counts
from cascade.network.fitting import TrainingData, fit_network
from cascade.network.model import Shape
from cascade.stages.tagging.tagger import Tagger
from cascade.training.corpus import Corpus
from cascade.training.examples import Examples
from cascade.training.jobs import Fitter, Job, Progress
from cascade.training.presets import Preset, hyperparameters_for, schedule_for, tagger_folds_for
from cascade.training.segmenter_examples import segmenter_examples

# Rough costs of the fits, for their order and for the time left. The rest cost 1.
_COSTS = {
    "tagger": 5,
    "flat.upper": 6,
    "frame.upper": 2,
    "inner.upper": 3,
    "piece.upper": 2,
    "labeller": 2,
    "roles.inside": 3,
}
_EPOCH_COST = 1.2
_SECONDS_PER_COST_AND_WORD = 6e-5


@dataclass(frozen=True)
class Plan:
    """What to fit, and with what."""

    strategy: str
    preset: Preset
    templates: Mapping[str, str]
    segmenter: bool = False
    epochs: int | None = None
    seed: int = 0
    jobs: int = 1
    checkpoints: Path | None = None
    progress: Progress | None = None


def fit_arrays(corpus: Corpus, parts: Parts, plan: Plan) -> dict[str, np.ndarray]:
    """All the arrays of a model, named `part/array`."""
    words, preset, counts = len(corpus.words), plan.preset, label_counts(parts)
    atoms = {name: compile_templates(text, LAYOUTS[name]) for name, text in plan.templates.items()}
    schedule = schedule_for(words, plan.epochs, plan.seed)
    folds = {f"tagger.fold{n + 1}": run for n, run in enumerate(corpus.runs(tagger_folds_for(words)))}
    names = crfs_needed(plan.strategy) + ["segmenter"] * plan.segmenter
    costs = {name: _COSTS.get(name, 1.0) for name in names} | dict.fromkeys(
        folds, _COSTS["tagger"] * (1 - 1 / len(folds))
    )
    costs |= {"network": _EPOCH_COST * schedule.epochs} if preset.network else {}
    seconds = {name: cost * words * _SECONDS_PER_COST_AND_WORD for name, cost in costs.items()}
    fitter = Fitter(seconds, plan.jobs, plan.checkpoints, plan.progress)

    classes, rules = np.array(parts.tag_classes), np.array(parts.unknown_rules)
    tagging = partial(_tagger_problem, corpus, atoms["tagger"], classes, hyperparameters_for("tagger", words))
    fitted = fitter.run({name: partial(_job, partial(tagging, held_out)) for name, held_out in folds.items()})
    guesses = [
        Tagger(Crf(atoms["tagger"], fitted[name], counts["tagger"]), classes, rules, parts.thresholds).tag(
            corpus.matrix, corpus.rows.pick(held_out)
        )
        for name, held_out in folds.items()
    ]

    problems = Examples(corpus, corpus.add_trees(np.concatenate(guesses)), atoms, counts, parts.chunk_classes)
    tasks: dict[str, Callable[[], Sequences | TrainingData]] = {
        name: partial(problems.crf, name, hyperparameters_for(name, words)) for name in names
    }
    tasks["tagger"] = partial(tagging, np.zeros(0, int))
    if plan.segmenter:
        tasks["segmenter"] = lambda: segmenter_examples(corpus, Lexicon({}), (), (), atoms["segmenter"])[0]
    if preset.network:
        tasks["network"] = partial(
            problems.network,
            Shape(counts["labeller"], counts["roles"], len(classes)),
            schedule,
        )
    fitted = fitter.run({name: partial(_job, task) for name, task in tasks.items()})
    fitted["precedents"] = problems.precedents()
    return {f"{part}/{name}": array for part, arrays in fitted.items() for name, array in arrays.items()}


def _job(make: Callable[[], Sequences | TrainingData]) -> Job:
    problem = make()
    return Job(fit_network if isinstance(problem, TrainingData) else fit_crf, problem)


def _tagger_problem(
    corpus: Corpus, atoms: np.ndarray, classes: np.ndarray, recipe: Hyperparameters, held_out: np.ndarray
) -> Sequences:
    kept = np.setdiff1d(np.arange(corpus.rows.size), held_out)
    rows, tags = corpus.rows.pick(kept), Ragged(corpus.tags, corpus.rows.bounds).pick(kept)
    keys = feature_keys(atoms, corpus.matrix, rows.items)
    return Sequences(keys, classes[tags.items], rows.bounds, any_order(classes.max() + 1), recipe)
