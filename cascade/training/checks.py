"""Refuses options and treebanks that training cannot use, before any time is spent on them."""

import warnings
from collections.abc import Sequence
from os import PathLike

from cascade.compiled.simd import WIDE
from cascade.errors import CascadeWarning, InputError
from cascade.formats.streams.sources import Source
from cascade.options import PRESETS, STRATEGIES, check_choice, check_range
from cascade.sentence import Sentence
from cascade.training import presets

_MIN_SENTENCES = 4
_FEW_SENTENCES = 50
_MAX_BUDGET = 1000
# The kernels work on WIDE units at a time.
_HIDDEN_SIZES = range(WIDE, 513, WIDE)


def check_settings(
    strategy: str, preset: str, epochs: int | None, jobs: int | None, seed: int, budget: float
) -> None:
    check_choice("strategy", strategy, STRATEGIES)
    check_choice("preset", preset, PRESETS)
    check_range("epochs", epochs, 10_000)
    check_range("jobs", jobs, 1024)
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed cannot be {seed!r}", "give a whole number from 0 up")
    if not isinstance(budget, int | float) or not 1 < budget <= _MAX_BUDGET:
        raise InputError(f"the budget cannot be {budget!r}", f"give a number above 1, up to {_MAX_BUDGET}")


def check_inputs(treebanks: Sequence[object], others: Sequence[object], preset: str) -> None:
    """`others` are the vectors, lexicons and plain text."""
    if not all(isinstance(source, str | PathLike) for source in treebanks):
        raise InputError("one of the treebanks is not a file", "write the trees out, and give the path")
    if not all(isinstance(source, str | PathLike) for source in others):
        raise InputError("vectors, lexicons and text must be files", "write them out, and give the paths")
    if others and not presets.BY_NAME[preset].network:
        raise InputError(
            f"the preset {preset} learns from the treebank alone", "leave out --preset, or the other inputs"
        )


def check_networks(
    preset: str, init: object, encoder: object, layers: int | None, teacher: object, silver: bool, text: bool
) -> None:
    """The options that say what the network is, and what teaches it, must agree."""
    check_range("number of the encoder's layers", layers, 1000)
    given = {"--encoder": encoder is not None, "--teacher": teacher is not None, "--silver": silver}
    for option in (option for option, is_given in given.items() if is_given):
        if not presets.BY_NAME[preset].network:
            raise InputError(f"the preset {preset} has no network", f"leave out --preset or {option}")
        if option != "--encoder" and encoder is not None:
            remedy = f"leave out {option}; the model that you get can then be the --teacher of a fast one"
            raise InputError(f"an encoder learns from the treebank, and cannot use {option}", remedy)
    if encoder is not None and preset == "accurate":
        raise InputError("--preset accurate widens the LSTM, which --encoder replaces", "leave out --preset")
    if encoder is not None and init is not None:
        raise InputError("--encoder trains a new model, and --init an existing one", "leave out one of them")
    if encoder is None and layers is not None:
        raise InputError("--encoder-layers is about a pretrained encoder", "name one with --encoder")
    if teacher is not None and not text:
        raise InputError("the teacher has no text to parse", "give plain text with --text")


def check_hidden_size(size: int | None, preset: str, init: object, encoder: object) -> None:
    if size is None:
        return
    if not isinstance(size, int) or size not in _HIDDEN_SIZES:
        remedy = f"give a multiple of {_HIDDEN_SIZES.step}, up to {_HIDDEN_SIZES[-1]}"
        raise InputError(f"the hidden size cannot be {size!r}", remedy)
    for cause, applies in (
        (f"the preset {preset} has no network", not presets.BY_NAME[preset].network),
        ("--encoder replaces the LSTM", encoder is not None),
        ("the model of --init keeps its sizes", init is not None),
    ):
        if applies:
            raise InputError(cause, "leave out --hidden-size")


def check_size(sentences: Sequence[Sentence], sources: Sequence[Source]) -> None:
    count = len(sentences)
    if count < _MIN_SENTENCES:
        remedy = f"give at least {_MIN_SENTENCES} trees; a useful model takes a thousand or more"
        raise InputError(f"the treebank is too small to train on: it has {count} trees", remedy, sources[0])
    if count < _FEW_SENTENCES:
        message = f"{count} trees are too small a treebank for a useful model; give a thousand or more"
        warnings.warn(message, CascadeWarning, stacklevel=3)
