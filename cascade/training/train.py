"""`cascade.train`: check everything that can be checked early, fit, tune, and save."""

import tomllib
import warnings
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from cascade.errors import CascadeWarning, InputError
from cascade.files import check_output
from cascade.formats import read_dictionary, read_treebank
from cascade.formats.overview import Overview
from cascade.formats.sources import Source
from cascade.formats.whole import read_text
from cascade.model.components import read_templates
from cascade.options import PRESETS, STRATEGIES, check_choice, check_range
from cascade.parser import Parser
from cascade.profile import choose_profile
from cascade.sentence import Sentence
from cascade.training import presets
from cascade.training.assembly import draw_parts, fit_model
from cascade.training.corpus import Corpus
from cascade.training.development import tune_on, warn_of_unseen_labels
from cascade.training.jobs import Progress, remove_checkpoints
from cascade.training.plan import Plan
from cascade.training.pools import workers
from cascade.transforms.dependencies import as_tree
from cascade.transforms.normalise import Normaliser, script_table

_MIN_SENTENCES = 4
_FEW_SENTENCES = 50


def train(
    files: Source | Iterable[Source],
    out: Source | None = None,
    *,
    dev: Source | None = None,
    strategy: str = "mnp",
    preset: str = "default",
    profile: Source | None = None,
    templates: Source | None = None,
    dictionary: Source | None = None,
    raw: bool = False,
    fold_scripts: bool = False,
    card: Source | None = None,
    epochs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    convention: str | None = None,
    skip_bad: bool = False,
    progress: Progress | None = None,
) -> Parser:
    """Train a parser on treebank files or folders, and write it to `out` if that is given.

    The arguments are the options of `cascade train`. `progress` is called with what is being done and
    the share of the work that is done. With `out`, a run that was interrupted goes on where it was.
    """
    check_choice("strategy", strategy, STRATEGIES)
    check_choice("preset", preset, PRESETS)
    check_range("epochs", epochs, 10_000)
    check_range("jobs", jobs, 1024)
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed cannot be {seed!r}", "give a whole number from 0 up")
    sources = [files] if isinstance(files, str | Path) else list(files)
    if not all(isinstance(source, str | PathLike) for source in sources):
        raise InputError("one of the treebanks is not a file", "write the trees out, and give the path")
    if out is not None:
        check_output(out, [*sources, *filter(None, [dev, dictionary, card, profile])])
    texts, about = read_templates(preset, templates), {"card": _read_card(card) if card else {}}
    own_words = read_dictionary(dictionary, encoding) if dictionary else {}
    table = script_table() if fold_scripts else {}
    with workers(scheduler, jobs) as job_count:
        if progress:
            progress("reading the treebank", 0.0)
        sentences = _read(sources, encoding, convention, skip_bad)
        _check_size(sentences, sources)
        held_out = _read([dev], encoding, convention, skip_bad) if dev else []
        corpus = Corpus(sentences, choose_profile([*sentences, *held_out], profile), Normaliser(table))
        if not corpus.inventory.labels:
            raise InputError(
                "the trees have no phrases", "train on a treebank, not on tagged words", sources[0]
            )
        Overview(sentences, corpus.profile).check_for_training()
        warn_of_unseen_labels(held_out, [as_tree(s, corpus.profile) for s in held_out], corpus.inventory)
        parts = draw_parts(corpus, presets.BY_NAME[preset], table, own_words)
        checkpoints = (
            Path(f"{out}.checkpoints") if out is not None and not Path(out).is_char_device() else None
        )
        plan = Plan(
            strategy,
            presets.BY_NAME[preset],
            texts,
            raw and parts.unspaced,
            epochs,
            seed,
            job_count,
            checkpoints,
            progress,
        )
        model = fit_model(corpus, parts, plan, about)
    if held_out:
        if progress:
            progress("tuning on the dev set", 0.98)
        model = tune_on(held_out, model)
    parser = Parser(model, {})
    if out is not None:
        parser.save(out)
    if checkpoints:
        remove_checkpoints(checkpoints)
    return parser


def _read(
    sources: Sequence[Source], encoding: str | None, convention: str | None, skip_bad: bool
) -> list[Sentence]:
    skipped: list[InputError] = []
    sentences = [
        s
        for s in read_treebank(
            sources, encoding=encoding, convention=convention, on_bad=skipped.append if skip_bad else None
        )
        if s.words
    ]
    if skipped:
        warnings.warn(
            f"skipped {len(skipped)} bad trees; the first: {skipped[0]}", CascadeWarning, stacklevel=3
        )
    if not sentences:
        raise InputError("there are no trees", "give a treebank", sources[0] if sources else None)
    return sentences


def _check_size(sentences: Sequence[Sentence], sources: Sequence[Source]) -> None:
    count = len(sentences)
    if count < _MIN_SENTENCES:
        remedy = f"give at least {_MIN_SENTENCES} trees; a useful model takes a thousand or more"
        raise InputError(f"the treebank is too small to train on: it has {count} trees", remedy, sources[0])
    if count < _FEW_SENTENCES:
        message = f"{count} trees are too small a treebank for a useful model; give a thousand or more"
        warnings.warn(message, CascadeWarning, stacklevel=3)


def _read_card(path: Source) -> dict[str, str]:
    try:
        card = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"the card is not valid TOML: {error}", 'write lines such as licence = "CC BY 4.0"', path
        ) from None
    return {name: " ".join(str(value).split()) for name, value in card.items()}
