"""Train the models that the other benchmarks use, and report the time, the memory and the size."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import TREEBANKS, Setup, read_setup, table
from processes import measure

OPTIONS = {"default": [], "vote": ["--strategy", "vote"], "paper": ["--preset", "paper"]}
MODELS = (
    [f"{name}.default" for name in (*TREEBANKS, "masc")]
    + [f"{name}.vote" for name in TREEBANKS]
    + ["sinica.paper"]
)
COLUMNS = ["Minutes", "Peak memory, MB", "File, MB"]


def train(setup: Setup, treebank: Path, name: str, variant: str, out: Path) -> list[object]:
    cost = measure(
        "train", treebank, "--dev", setup.treebank(name, "dev"), "--out", out, *OPTIONS[variant], every=1
    )
    return [cost.seconds / 60, cost.megabytes, out.stat().st_size / 1e6]


def models(setup: Setup) -> Iterator[list[object]]:
    setup.models.mkdir(parents=True, exist_ok=True)
    for name, variant in (model.split(".") for model in MODELS if model in setup.parts):
        yield [
            name,
            variant,
            *train(setup, setup.treebank(name, "train"), name, variant, setup.model(name, variant)),
        ]


def growth(setup: Setup) -> Iterator[list[object]]:
    lines = setup.treebank("sinica", "train").read_bytes().splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        for share in (8, 4, 2):
            part = Path(folder, "part.sinica")
            part.write_bytes(b"".join(lines[::share]))
            yield [len(lines[::share]), *train(setup, part, "sinica", "default", Path(folder, "part.model"))]


if __name__ == "__main__":
    setup = read_setup(__doc__, [*MODELS, "growth"])
    if set(setup.parts) & set(MODELS):
        table("Training", ["Treebank", "Model", *COLUMNS], models(setup))
    if "growth" in setup.parts:
        table("Training on a part of Sinica", ["Sentences", *COLUMNS], growth(setup))
