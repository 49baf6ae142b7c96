"""Speed beside the first release and UDPipe, taking turns in one run, on one core and on text that is not
repeated.

MODELS has NAME.released.model, trained by that release, and --release is the Python that has it installed.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from common import Setup, read_setup, table
from speed import seconds, udpipe_pipeline

import cascade

ROUNDS = {"sinica": 3, "craft": 2, "zh-gsd": 2}
WAYS = {
    "file": "Default, file to file",
    "fast": "`--strategy flat --beam 1`",
    "many": "`parse_many`",
    "one": "`parse`, a sentence a call",
}
WAYS_OF = {"sinica": ("file", "fast"), "craft": tuple(WAYS), "zh-gsd": ("file",)}
# What `timed.py` parses one at a time.
SINGLE_SENTENCES = 300


def rows(setup: Setup, name: str, folder: Path) -> list[list[object]]:
    suffix = "conllu" if name == "zh-gsd" else "txt"
    text, warm_up = (setup.data / name / f"{part}.{suffix}" for part in ("test", "dev"))
    sentences, pipeline = [sentence.words for sentence in setup.sentences(name)], udpipe_pipeline(setup)
    sides = {
        "release": (setup.release, setup.model(name, "released")),
        "now": (sys.executable, setup.model(name, "default")),
        "old model": (sys.executable, setup.model(name, "released")),
    }
    runs = [(way, side) for way in WAYS_OF[name] for side in sides if way == "file" or side != "old model"]
    times, lines = {run: [] for run in [*runs, "UDPipe"]}, "\n".join(map(" ".join, sentences[:1000]))
    for _ in range(ROUNDS[name]):
        times["UDPipe"].append(seconds(lambda: pipeline.process(lines)))
        for way, side in runs:
            python, model = sides[side]
            command = [
                python,
                "-I",
                Path(__file__).with_name("timed.py"),
                way,
                model,
                text,
                warm_up,
                folder / f"{way}.{side}",
            ]
            times[way, side].append(float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))

    def speed(way: str, side: str) -> int:
        return round(
            sum(map(len, sentences[: SINGLE_SENTENCES if way == "one" else None])) / min(times[way, side])
        )

    def score(way: str, side: str) -> float | str:
        if way in ("many", "one"):
            return ""
        figures = cascade.evaluate(setup.treebank(name, "test"), folder / f"{way}.{side}").to_json()
        return figures.get("las") or figures["f1"]

    baseline = sum(map(len, sentences[:1000])) / min(times["UDPipe"])
    return [
        [
            name,
            WAYS[way] + ", with the release's model" * (side != "now"),
            speed(way, "release"),
            speed(way, side),
            speed(way, side) / speed(way, "release"),
            speed(way, side) / baseline,
            score(way, "release"),
            score(way, side),
        ]
        for way, side in runs
        if side != "release"
    ]


if __name__ == "__main__":
    setup = read_setup(__doc__, ROUNDS)
    if setup.release is None:
        raise SystemExit("give --release")
    columns = [
        "Text",
        "Way",
        "Release, words a second",
        "Now",
        "Times the release",
        "Times UDPipe",
        "Release, F1 or LAS",
        "Now",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        table(
            "Beside the first release",
            columns,
            (row for name in setup.parts for row in rows(setup, name, Path(scratch))),
        )
