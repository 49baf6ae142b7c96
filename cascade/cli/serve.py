"""`cascade serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cascade.cli.options import Dictionary

_MODEL_HELP = "A model file or a bundled model's name. Repeatable. Default: zh, zh-ctb, en and en-ud."
_ENCODER_HELP = "Where a large model's encoder is, instead of downloading it. Repeatable."
_STRICT_HELP = (
    "Follow CoreNLP's defaults: Chinese Treebank tags for pipelineLanguage=zh, "
    "and no sentence break at a blank line."
)


def serve(
    models: Annotated[list[str] | None, Option("--model", "-m", metavar="MODEL", help=_MODEL_HELP)] = None,
    host: Annotated[str, Option("--host", metavar="HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port to listen on; 0 takes any free port.")
    ] = 9000,
    jobs: Annotated[int, Option("--jobs", "-j", metavar="N", help="The number of worker processes.")] = 1,
    dictionary: Dictionary = None,
    encoders: Annotated[list[Path] | None, Option("--encoder", metavar="FOLDER", help=_ENCODER_HELP)] = None,
    strict_corenlp: Annotated[bool, Option("--strict-corenlp", help=_STRICT_HELP)] = False,
) -> None:
    """Serve a JSON API, CoreNLP's protocol and a web page that draws trees."""
    from cascade.server import running

    running.serve(models or [], host, port, jobs, dictionary, strict_corenlp, encoders or [])
