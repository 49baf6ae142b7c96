"""What a model is made of: the CRFs that each strategy needs, what they read, and the settings."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from cascade.compiled.templates import Layout, compile_templates
from cascade.errors import InputError
from cascade.files import data_folder
from cascade.forest.columns import (
    LEVEL_WIDTH,
    PHRASE_WIDTH,
    WORD_WIDTH,
    Level,
    Node,
    Phrase,
    Word,
    visible,
)
from cascade.forest.inventory import Inventory
from cascade.forest.word_features import Entries
from cascade.formats.whole import read_text
from cascade.options import MAX_BEAM
from cascade.stages.chunking.span_scores import Interpolation
from cascade.stages.splitting.link_words import LINK_WIDTH, Link
from cascade.stages.tagging.correction import Thresholds
from cascade.stages.text.character_features import Character


def _before(columns: dict[str, int], limit: int) -> dict[str, int]:
    """The columns that are filled by the time a stage runs."""
    return {name: column for name, column in columns.items() if column < limit}


# By template file.
LAYOUTS = {
    "segmenter": Layout(visible(Character), len(Character)),
    "tagger": Layout(_before(visible(Word), Word.tag), WORD_WIDTH),
    "network": Layout(visible(Word), WORD_WIDTH, reach=0),
    "mnp": Layout(visible(Word), WORD_WIDTH),
    "links": Layout(visible(Word, Link), LINK_WIDTH),
    "base": Layout(visible(Node, Level), LEVEL_WIDTH),
    "upper": Layout(visible(Node, Level), LEVEL_WIDTH),
    "labeller": Layout(_before(visible(Node, Phrase), Phrase.parent), PHRASE_WIDTH),
    "heads": Layout(_before(visible(Node, Phrase), Phrase.head_word), PHRASE_WIDTH),
    "roles": Layout(visible(Node, Phrase), PHRASE_WIDTH),
}

# A cascade is two CRFs, NAME.base and NAME.upper. These start from words; the others from phrases too.
CASCADES_OVER_WORDS = ("flat", "inner")

CASCADES_NEEDED = {
    "flat": ("flat",),
    "mnp": ("flat", "inner", "frame"),
    "clauses": ("flat", "inner", "piece", "join"),
    "vote": ("flat", "inner", "frame", "piece", "join"),
}


def crfs_needed(strategy: str) -> list[str]:
    cascades = CASCADES_NEEDED[strategy]
    names = ["tagger", "labeller", "heads", "roles.inside", "roles.between"]
    names += ["mnp"] * ("inner" in cascades) + ["links"] * ("piece" in cascades)
    return names + [f"{cascade}.{level}" for cascade in cascades for level in ("base", "upper")]


def template_file(crf: str) -> str:
    owner, _, level = crf.partition(".")
    if level in ("base", "upper"):
        return level if owner in CASCADES_OVER_WORDS else "upper"
    return owner


def read_templates(preset: str, folder: str | Path | None) -> dict[str, str]:
    """Each file comes from the user's folder, else from the preset's, else from the defaults."""
    bundled = data_folder("features")
    folders = [bundled / preset, bundled]
    if folder is not None:
        folders.insert(0, Path(folder))
        if not any((folders[0] / f"{name}.txt").is_file() for name in LAYOUTS):
            remedy = (
                f"copy there and edit any of {', '.join(f'{name}.txt' for name in LAYOUTS)} from {bundled}"
            )
            raise InputError("this is not a folder of template files", remedy, folder)
    texts = {}
    for name, layout in LAYOUTS.items():
        path = next(path for place in folders if (path := place / f"{name}.txt").is_file())
        texts[name] = read_text(path)
        compile_templates(texts[name], layout, path)
    return texts


Few = Annotated[int, Meta(ge=1, le=MAX_BEAM)]


@dataclass(frozen=True)
class Pruning:
    """How much each strategy tries."""

    margin: Annotated[float, Meta(gt=0, le=1000)] = 3.0
    # Whether a flat parse comes first, to read MNPs and link words' roles off.
    first_pass: bool = True
    proposed_divisions: Few = 1
    cuttings: Few = 3


@dataclass(frozen=True)
class Parts:
    """All that a model holds beside its arrays, its templates and its profile."""

    inventory: Inventory
    entries: Entries
    script_table: dict[str, str]
    tag_classes: list[int]
    unknown_rules: list[int]
    chunk_classes: Few
    tokeniser: Any
    # Whether words are written without spaces between them.
    unspaced: bool
    # The user's words, each with the tags that it may have.
    dictionary: dict[str, list[str]] = field(default_factory=dict)
    thresholds: Thresholds = Thresholds()
    balance: Interpolation = Interpolation()
    breadth: Pruning = Pruning()
    # For the vote: by strategy, then by label.
    rates: dict[str, dict[str, float]] = field(default_factory=dict)
    # The confidence model's coefficients, where a dev set gave any.
    calibration: list[float] | None = None
