"""Figures as aligned plain text."""

import unicodedata
from collections.abc import Mapping, Sequence

from cascade.evaluation.counts import Figures

_HEADINGS = {"f1": "F1", "uas": "UAS", "las": "LAS", "upos": "UPOS", "mean_f1": "mean F1"}


def heading(key: str) -> str:
    return _HEADINGS.get(key, key.replace("_", " "))


def number(value: float) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def table(title: str, rows: Mapping[str, Figures], columns: Sequence[str]) -> str:
    """One line for each row, with its name under the title."""
    lines = [[title, *map(heading, columns)]]
    for name, row in rows.items():
        # A label comes from the user's file, and must not drive the terminal.
        shown = "".join(character if character.isprintable() else "?" for character in name)
        lines.append([shown, *(number(row[column]) if column in row else "" for column in columns)])
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        (name + " " * (widths[0] - _width(name)))
        + "".join(cell.rjust(width + 2) for cell, width in zip(cells, widths[1:], strict=True))
        for name, *cells in lines
    )


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
