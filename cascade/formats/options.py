"""What readers and writers can be asked for. Each takes the fields that mean something in its format."""

from typing import NamedTuple


class ReadOptions(NamedTuple):
    # A line of text starts with its sentence number.
    numbered: bool = False
    # The user named the format, so text that looks like another one gets only a warning.
    trusted: bool = False
    # A dependency file must have its heads.
    need_arcs: bool = False


class WriteOptions(NamedTuple):
    heads: bool = False
    roles: bool = False
    score: float | None = None
    identifier: str | None = None
