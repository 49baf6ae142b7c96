"""Every CoNLL-U column: scores from raw text, and scores and speed beside UDPipe trained on the same splits.

`training` and `peer` fill MODELS, and skip a model that is there already.
"""

import io
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path

from common import COMMAND, Setup, run_parts, table
from udtools import udeval
from ufal import udpipe

import cascade
from cascade.pipeline import Style, parse_files

FROM_RAW_TEXT = ("en-ewt", "pt-bosque", "ru-taiga", "ja-gsd")
WITH_PEER = ("ru-taiga", "fr-sequoia")
COLUMNS = ("UPOS", "UFeats", "Lemmas", "UAS", "LAS", "MLAS", "BLEX")
ROUNDS = 5


def training(setup: Setup, folder: Path) -> None:
    for name in dict.fromkeys(FROM_RAW_TEXT + WITH_PEER):
        if not (model := setup.model(name, "default")).exists():
            subprocess.run([*COMMAND, "train", setup.data / name, "--jobs", "1", "--out", model], check=True)


def peer(setup: Setup, folder: Path) -> None:
    """UDPipe's default tagger and parser, with the dev set to choose their best epochs."""

    def read(path: Path) -> udpipe.Sentences:
        reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
        reader.setText(path.read_text("utf-8"))
        while reader.nextSentence(sentence := udpipe.Sentence()):
            if all(len(word.form.encode()) < 255 for word in sentence.words):  # it cannot store longer ones
                sentences.append(sentence)
        return sentences

    for name in WITH_PEER:
        if not (path := setup.models / f"{name}.udpipe").exists():
            trees, error = (
                [read(setup.treebank(name, part)) for part in ("train", "dev")],
                udpipe.ProcessingError(),
            )
            trainer = udpipe.Trainer
            model = trainer.train(
                "morphodita_parsito", *trees, trainer.NONE, trainer.DEFAULT, trainer.DEFAULT, error
            )
            if error.occurred():
                sys.exit(error.message)
            path.write_bytes(model)


def official_scores(gold: Path, found: Path, names: tuple[str, ...]) -> list[float]:
    loaded = (
        udeval.load_conllu(io.StringIO(path.read_text("utf-8")), path.name, {}) for path in (gold, found)
    )
    scores = udeval.evaluate(*loaded)
    return [100 * scores[name].f1 for name in names]


def is_valid(name: str, path: Path) -> bool:
    command = [Path(sys.executable).with_name("udvalidate"), "--lang", name[:2], "--level", "2", path]
    return subprocess.run(command, capture_output=True).returncode == 0


def from_raw_text(title: str, models: Mapping[str, str | Path], setup: Setup, folder: Path) -> None:
    """`models` gives the model for each treebank."""
    names = ("Words", "Sentences", *COLUMNS)

    def row(name: str) -> list[object]:
        parser, out = cascade.load(models[name]), folder / name
        parse_files(
            parser, [setup.data / name / "test.raw.txt"], out, input_format="raw", style=Style("conllu")
        )
        return [name, *official_scores(setup.treebank(name, "test"), out, names), is_valid(name, out)]

    table(title, ["Treebank", *names, "Valid at level 2"], map(row, models))


def raw(setup: Setup, folder: Path) -> None:
    models = {name: setup.model(name, "default") for name in FROM_RAW_TEXT}
    from_raw_text("From raw text", models, setup, folder)


def bundled(setup: Setup, folder: Path) -> None:
    from_raw_text("en-ud from raw text", dict.fromkeys(("en-ewt", "en-gum"), "en-ud"), setup, folder)


def bare_words(treebank: Path, out: Path) -> Path:
    """The file with only its IDs, forms and MISC."""
    rows = (line.split("\t") for line in treebank.read_text("utf-8").split("\n"))
    out.write_text(
        "\n".join("\t".join(row if len(row) < 10 else [*row[:2], *"_" * 7, row[9]]) for row in rows), "utf-8"
    )
    return out


def beside_udpipe(setup: Setup, folder: Path) -> None:
    def rows(name: str) -> list[list[object]]:
        gold = setup.treebank(name, "test")
        words, count = (
            bare_words(gold, folder / "in.conllu"),
            sum(len(s.words) for s in setup.sentences(name)),
        )
        model = udpipe.Model.load(str(setup.models / f"{name}.udpipe"))
        pipeline = udpipe.Pipeline(
            model, "conllu", udpipe.Pipeline.DEFAULT, udpipe.Pipeline.DEFAULT, "conllu"
        )
        times: dict[str, list[float]] = {"UDPipe": [], "cascade": []}
        for _ in range(ROUNDS):
            # Loaded afresh, so that it has not seen the test set's words.
            parser = cascade.load(setup.model(name, "default"))
            list(parser.annotate(sentence.words for sentence in setup.sentences(name, "dev")[:20]))
            started = time.process_time()
            (folder / "UDPipe").write_text(pipeline.process(words.read_text("utf-8")), "utf-8")
            between = time.process_time()
            parse_files(parser, [words], folder / "cascade", style=Style("conllu"))
            times["cascade"].append(time.process_time() - between)
            times["UDPipe"].append(between - started)
        return [
            [
                name,
                who,
                *official_scores(gold, folder / who, COLUMNS),
                round(count / min(own)),
                min(times["UDPipe"]) / min(own),
            ]
            for who, own in times.items()
        ]

    columns = ["Treebank", "Parser", *COLUMNS, "Words a second", "Times UDPipe"]
    table("From bare words, CoNLL-U to CoNLL-U", columns, (row for name in WITH_PEER for row in rows(name)))


PARTS = {part.__name__: part for part in (training, peer, raw, bundled, beside_udpipe)}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
