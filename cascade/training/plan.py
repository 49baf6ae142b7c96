"""`Plan`, which holds a training run's checked options and inputs, and the templates that suit them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cascade.model.loaded import Model
from cascade.profile import Profile
from cascade.training.encoder_fitting import Encoder
from cascade.training.jobs.running import Progress
from cascade.training.presets import Preset
from cascade.training.sources import Sources
from cascade.training.text.parses import Parses
from cascade.training.text.plain_text import Block
from cascade.training.text.teacher import Teacher
from cascade.transforms.normalise import Normaliser

# The feature columns that stay empty without a lexicon, and without word vectors.
_OPTIONAL_COLUMNS = {"lexicon": re.compile(r"\blexicon_\w+"), "vectors": re.compile(r"\b(?:fine_)?cluster\b")}
_WORD_TEMPLATES = ("tagger", "network")


@dataclass(frozen=True)
class Plan:
    strategy: str
    preset: Preset
    profile: Profile
    templates: Mapping[str, str]
    script_table: dict[str, str]
    dictionary: dict[str, list[str]]
    # `unspaced`: words are written without spaces between them. `raw`: the model keeps a segmenter for them.
    unspaced: bool
    raw: bool
    sources: Sources
    # How long training may take with plain text or silver trees, as a multiple of the time without them.
    budget: float
    init: Model | None
    encoder: Encoder | None
    teacher: Teacher | None
    silver: Sequence[Parses]
    epochs: int | None
    hidden_size: int | None
    seed: int
    jobs: int
    checkpoints: Path | None
    progress: Progress | None

    @property
    def raw_text(self) -> list[Block]:
        return [block for block in self.sources.text if not block.segmented]

    @property
    def new_segmenter(self) -> bool:
        """Whether the model keeps a segmenter that is yet to be fitted."""
        return self.raw and not (self.init and self.init.segmenter)

    @property
    def segmenter_network(self) -> bool:
        return self.new_segmenter and bool(self.preset.network)

    @property
    def normalise(self) -> Normaliser:
        return self.init.normalise if self.init else Normaliser(self.script_table)


def fit_templates(texts: Mapping[str, str], kinds: set[str], old: Model | None) -> dict[str, str]:
    """The template files, less the templates that would only cost time because their columns stay empty.

    `kinds` names the inputs that are given: "lexicon", "vectors". A model that is fine-tuned (`old`) keeps
    its templates in their order, since a feature's hash includes its template's number.
    """
    fitted = {**texts, **(old.header["templates"] if old else {})}
    for name in _WORD_TEMPLATES:
        lines = texts[name].splitlines()
        needs = [
            {kind for kind, column in _OPTIONAL_COLUMNS.items() if column.search(line.partition("#")[0])}
            for line in lines
        ]
        usable = [
            line for line, needed in zip(lines, needs, strict=True) if needed <= kinds and (needed or not old)
        ]
        fitted[name] = "\n".join([*fitted[name].splitlines() * bool(old), *usable]) + "\n"
    return fitted
