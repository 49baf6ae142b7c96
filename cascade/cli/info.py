"""`cascade info`."""

import json
import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument

from cascade.cli.options import Json
from cascade.transforms.printable import printable

_WIDTH = 100


def info(
    model: Annotated[
        str | None, Argument(metavar="MODEL", help="A model file, or the name of a bundled model.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show a model's card, settings, scores and labels."""
    from cascade.model.archive import describe_model

    fields = describe_model(model)
    print(json.dumps(fields, ensure_ascii=False, indent=2) if as_json else _as_text(fields))


def format_scores(scores: Mapping[str, Any]) -> str:
    return ", ".join(f"{measure} {_show(value)}" for measure, value in scores.items())


def _as_text(fields: Mapping[str, Any]) -> str:
    rows: list[tuple[str, str]] = []
    for name, value in fields.items():
        if name == "card" and isinstance(value, dict):
            rows += [(_show(field), _show(text)) for field, text in value.items()]
        else:
            rows.append((_show("dev scores" if name == "dev" else name), _show(value)))
    margin = max(len(name) for name, _ in rows) + 2
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent=" " * margin, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(name.ljust(margin) + text) for name, text in rows if text)


def _show(value: object) -> str:
    match value:
        case None:
            return ""
        case dict():
            return format_scores(value)
        case list():
            return " ".join(map(_show, value))
        case float():
            return f"{value:.2f}"
        case int() if not isinstance(value, bool):
            return f"{value:,}"
    # A model may come from anyone, and its text must not drive the terminal.
    return printable(str(value))
