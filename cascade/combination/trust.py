"""All that is learned about a set of parsers, and its file."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cascade.combination.voting import MAJORITY, METHODS
from cascade.errors import InputError
from cascade.files import atomic_write

_VERSION = 1


@dataclass(frozen=True)
class MemberRates:
    """One parser's rates. `weight` scales `labels` by how much the parser adds to the others."""

    name: str = ""
    weight: float = 1.0
    words: float = 1.0
    tags: Mapping[str, float] = field(default_factory=dict)
    labels: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})

    def weighted_labels(self) -> dict[str, float]:
        return {label: self.weight * rate for label, rate in self.labels.items()}


@dataclass(frozen=True)
class Rates:
    """The rates of each parser in order, and for each method the combined rate that a phrase must pass."""

    dependency: bool
    members: Sequence[MemberRates]
    thresholds: Mapping[str, float] = field(default_factory=lambda: dict.fromkeys(METHODS, MAJORITY))

    def save(self, path: str | Path) -> None:
        text = json.dumps({"version": _VERSION} | asdict(self), ensure_ascii=False, indent=1)
        with atomic_write(path) as file:
            file.write(f"{text}\n".encode())

    @classmethod
    def load(cls, path: str | Path) -> Rates:
        remedy = "give a file written by `cascade combine --gold GOLD --save-rates FILE`"
        try:
            data = json.loads(Path(path).read_bytes())
            if data["version"] != _VERSION:
                raise InputError("these rates are of another format version", remedy, path)
            members = [
                MemberRates(
                    str(m["name"]),
                    _rate(m["weight"]),
                    _rate(m["words"]),
                    _table(m["tags"]),
                    _table(m["labels"]),
                )
                for m in data["members"]
            ]
            thresholds = {method: _rate(data["thresholds"][method]) for method in METHODS}
            return cls(data["dependency"] is True, members, thresholds)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"the rates cannot be read ({error.strerror})", remedy, path) from None
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError("this is not a file of rates from 0 to 1", remedy, path) from None


def _rate(value: Any) -> float:
    if not 0 <= value <= 1:
        raise ValueError(value)
    return float(value)


def _table(rates: Any) -> dict[str, float]:
    return {label: _rate(rate) for label, rate in rates.items()}
