"""`cascade parse`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cascade
from cascade.cli.document_options import Column, IdColumn
from cascade.cli.messages import report, say
from cascade.cli.options import (
    OUTPUT_HELP,
    Beam,
    Dictionary,
    EncoderFolder,
    Encoding,
    Heads,
    Model,
    Numbered,
    Out,
    Roles,
    Scheduler,
    SkipBad,
    Strategy,
    one_of,
)
from cascade.errors import InputError
from cascade.options import LAYERS, SPLITS, Options

_INPUT_HELP = (
    "words (separated by spaces), tagged (word/TAG), raw (ordinary text), markdown, html, "
    "subtitles (SRT or WebVTT), conllu, or a format of trees."
)
_SPLIT_HELP = (
    "How raw text is cut: into sentences within each line, into sentences within hard-wrapped paragraphs, "
    "or into one sentence a line."
)


def parse(
    files: Annotated[
        list[Path] | None, Argument(metavar="FILE", help="Files or folders; stdin without any.")
    ] = None,
    model: Model = None,
    encoder: EncoderFolder = None,
    input_format: Annotated[str | None, Option("--from", metavar="FORMAT", help=_INPUT_HELP)] = None,
    output_format: Annotated[str | None, Option("--to", metavar="FORMAT", help=OUTPUT_HELP)] = None,
    out: Out = None,
    column: Column = None,
    id_column: IdColumn = None,
    ids: Annotated[
        bool, Option("--ids", help="Start each line of brackets with the id of its record or document.")
    ] = False,
    split: Annotated[str | None, Option(metavar=one_of(SPLITS), help=_SPLIT_HELP)] = None,
    keep_tags: Annotated[
        bool, Option("--keep-tags", help="Parse with the input's tags, and keep them.")
    ] = False,
    ud2: Annotated[bool, Option("--ud2", help="In CoNLL-U, write UD version 1 labels as version 2.")] = False,
    strategy: Strategy = None,
    beam: Beam = None,
    kbest: Annotated[
        int | None, Option(metavar="K", help="Up to K trees, each with its line's number and its log score.")
    ] = None,
    until: Annotated[
        str | None, Option(metavar=one_of(LAYERS), help="Stop at this layer, and write a partial parse.")
    ] = None,
    heads: Heads = False,
    roles: Roles = False,
    confidence: Annotated[bool, Option("--confidence", help="Give each phrase a probability.")] = False,
    dictionary: Dictionary = None,
    numbered: Numbered = False,
    encoding: Encoding = None,
    skip_bad: SkipBad = False,
    jobs: Annotated[int, Option("--jobs", "-j", metavar="N", help="Worker processes.")] = 1,
    scheduler: Scheduler = None,
) -> None:
    """Parse sentences, raw text, a column of a table, or documents."""
    from cascade.files import check_output
    from cascade.formats.documents.options import document_options
    from cascade.model.archive import find_model
    from cascade.pipeline import Style, parse_files

    sources = files or [Path("-")]
    options = Options(strategy, beam, 1 if kbest is None else kbest, until, keep_tags, confidence=confidence)
    documents = document_options(input_format, column, id_column)
    if ids and not documents:
        remedy = "give --column, or --from markdown, html or subtitles; for numbered lines, use --numbered"
        raise InputError("--ids is for records and documents", remedy)
    if keep_tags and (split or documents or input_format in ("words", "raw")):
        raise InputError(
            "--keep-tags needs input that has tags", "give --from tagged, conllu or a format of trees"
        )
    output_format = output_format or ("conllu" if ud2 else _like_the_input(input_format, sources))
    style = Style(output_format, heads, roles, numbered or ids, scores=kbest is not None, ud2=ud2)
    model_file = find_model(model)
    if out is not None:
        check_output(out, [*sources, model_file, *([dictionary] if dictionary else [])])
    parser = cascade.load(model_file, dictionary=dictionary, encoder=encoder)
    if output_format == "conllu" and not (parser.profile.dependency or roles or until):
        _point_to_dependency_model(parser)
    if not files and not documents and sys.stdin and sys.stdin.isatty():
        say("type a sentence and press Enter; Ctrl-D ends")
    summary = parse_files(
        parser,
        sources,
        out,
        options=options,
        style=style,
        input_format=input_format,
        encoding=encoding,
        skip_bad=skip_bad,
        jobs=jobs,
        scheduler=scheduler,
        split=split,
        column=column,
        id_column=id_column,
    )
    report(summary, "record" if column else "passage" if documents else "sentence")


def _point_to_dependency_model(parser: "cascade.Parser") -> None:
    """A model of phrases finds each word's governor, but not its relation."""
    from cascade.stages.text.languages import CHINESE, ENGLISH

    language = parser._language.language or ""
    if model := {ENGLISH: "en-ud", CHINESE: "zh"}.get(language):
        say(f"this model calls every relation 'dep'; for {language} dependencies, use --model {model}")


def _like_the_input(input_format: str | None, sources: list[Path]) -> str:
    named_conllu = all(
        source.name.lower().endswith((".conllu", ".conllu.gz", ".conllup", ".conllup.gz"))
        for source in sources
    )
    return "conllu" if input_format == "conllu" or (input_format is None and named_conllu) else "penn"
