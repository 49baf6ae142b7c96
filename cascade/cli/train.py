"""`cascade train`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cascade
from cascade.cli.document_options import Column
from cascade.cli.messages import say
from cascade.cli.options import (
    Convention,
    Dictionary,
    Encoding,
    LabelSuffix,
    ProfileName,
    Scheduler,
    SkipBad,
    TagSuffix,
    WordSuffix,
    one_of,
)
from cascade.options import DEFAULT_BUDGET, PRESETS, STRATEGIES


def train(
    files: Annotated[list[Path], Argument(metavar="FILE", help="Treebank files or folders.")],
    out: Annotated[Path, Option("--out", "-o", metavar="MODEL", help="The model file to write.")],
    dev: Annotated[Path | None, Option(metavar="FILE", help="A treebank to tune and score on.")] = None,
    strategy: Annotated[
        str, Option(metavar=one_of(STRATEGIES), help="Fit what this needs, and make it the default.")
    ] = "mnp",
    preset: Annotated[str, Option(metavar=one_of(PRESETS), help="Features and settings.")] = "default",
    profile: ProfileName = None,
    templates: Annotated[
        Path | None, Option(metavar="FOLDER", help="Your own feature template files.")
    ] = None,
    dictionary: Dictionary = None,
    vectors: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Word vectors: word2vec, GloVe or fastText .vec. Repeatable."),
    ] = None,
    lexicon: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Words with optional counts and tags, as evidence. Repeatable."),
    ] = None,
    text: Annotated[
        list[Path] | None,
        Option(metavar="FILE|FOLDER", help="Plain text, for vectors and self-training. Repeatable."),
    ] = None,
    text_format: Annotated[
        str | None,
        Option(
            "--from", metavar="FORMAT", help="The format of --text, instead of going by each file's suffix."
        ),
    ] = None,
    column: Column = None,
    budget: Annotated[
        float, Option(metavar="N", help="With --text or --silver, take at most about N times as long.")
    ] = DEFAULT_BUDGET,
    init: Annotated[
        str | None, Option(metavar="MODEL", help="Fine-tune this model: a file or a bundled name.")
    ] = None,
    encoder: Annotated[
        str | None,
        Option(metavar="NAME|FOLDER", help="Fine-tune this Hugging Face encoder: slower, and more accurate."),
    ] = None,
    encoder_layers: Annotated[
        int | None, Option(metavar="N", help="Use the encoder's first N layers instead of 10.")
    ] = None,
    teacher: Annotated[
        str | None,
        Option(metavar="MODEL", help="Have this model parse the --text, and learn from its trees."),
    ] = None,
    silver: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Trees that another parser made, to learn from. Repeatable."),
    ] = None,
    raw: Annotated[bool, Option("--raw", help="Also fit a segmenter, for `parse --from raw`.")] = False,
    fold_scripts: Annotated[
        bool, Option("--fold-scripts", help="Treat simplified and traditional Chinese alike.")
    ] = False,
    card: Annotated[
        Path | None, Option(metavar="FILE", help="TOML with the data, credit, licence and limits.")
    ] = None,
    epochs: Annotated[
        int | None, Option(metavar="N", help="Passes over the data, instead of the preset's.")
    ] = None,
    hidden_size: Annotated[
        int | None, Option(metavar="N", help="The width of the LSTM, instead of the preset's.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same data and seed give the same model.")] = 0,
    jobs: Annotated[
        int | None, Option("--jobs", "-j", metavar="N", help="Processes to use; all cores without it.")
    ] = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    convention: Convention = None,
    word_suffix: WordSuffix = None,
    tag_suffix: TagSuffix = None,
    label_suffix: LabelSuffix = None,
    skip_bad: SkipBad = False,
) -> None:
    """Train a model on a treebank."""
    from cascade.cli.info import format_scores
    from cascade.cli.progress import progress_on_stderr
    from cascade.model.archive import read_header

    with progress_on_stderr() as progress:
        cascade.train(
            files,
            out,
            dev=dev,
            strategy=strategy,
            preset=preset,
            profile=profile,
            templates=templates,
            dictionary=dictionary,
            vectors=vectors,
            lexicon=lexicon,
            text=text,
            text_format=text_format,
            column=column,
            budget=budget,
            init=init,
            encoder=encoder,
            encoder_layers=encoder_layers,
            teacher=teacher,
            silver=silver,
            raw=raw,
            fold_scripts=fold_scripts,
            card=card,
            epochs=epochs,
            hidden_size=hidden_size,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            encoding=encoding,
            convention=convention,
            word_suffix=word_suffix,
            tag_suffix=tag_suffix,
            label_suffix=label_suffix,
            skip_bad=skip_bad,
            progress=progress,
        )
    say(f"wrote {out}")
    if out.is_file() and (scores := read_header(out)["about"].get("dev")):
        say(f"dev scores: {format_scores(scores)}")
