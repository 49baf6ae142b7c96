"""Plain data to typed records and back. Profiles come from files and models, so nothing is trusted."""

from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

from cascade.errors import InputError
from cascade.profile.rules import Names, Search

_KINDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "a table"}
REMEDY = "see docs/profiles.md"


def decode(kind: Any, value: Any, where: str) -> Any:
    """`value` as the annotation `kind` describes it. `where` names it in errors."""
    origin, arguments = get_origin(kind), get_args(kind)
    if is_dataclass(kind):
        return _decode_record(kind, _expect(dict, value, where), where)
    if kind is Names:
        return Names(decode(tuple[str, ...], value, where))
    if kind is Search:
        side, *labels = _expect(str, value, where).split() or [""]
        return Search(decode(Literal["left", "right"], side, f"the first word of {where}"), Names(labels))
    if origin is Literal:
        if value not in arguments:
            raise InputError(f"{where} must be {' or '.join(map(repr, arguments))}", REMEDY)
        return value
    if origin is dict:
        table = _expect(dict, value, where).items()
        return {_expect(str, key, where): decode(arguments[1], item, f"{where}.{key}") for key, item in table}
    if origin is tuple:
        items = _expect(list, value, where)
        if arguments[-1] is not ... and len(items) != len(arguments):
            raise InputError(f"{where} must have {len(arguments)} items", REMEDY)
        return tuple(decode(arguments[0], item, f"{where}[{index}]") for index, item in enumerate(items))
    return _expect(kind, value, where)


def encode(value: Any) -> Any:
    """The plain data that `decode` reads."""
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Search):
        return " ".join([value.side, *value.labels])
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    return [encode(item) for item in value] if isinstance(value, tuple) else value


def _decode_record(kind: Any, table: dict[str, Any], where: str) -> Any:
    kinds = {field.name: field.type for field in fields(kind)}
    for key in table:
        if key not in kinds:
            near = get_close_matches(str(key), kinds, n=1)
            raise InputError(f"{where} has no key {key!r}", f"did you mean {near[0]!r}?" if near else REMEDY)
    return kind(**{key: decode(kinds[key], item, f"{where}.{key}") for key, item in table.items()})


def _expect(kind: type, value: Any, where: str) -> Any:
    if type(value) is not kind:
        raise InputError(f"{where} must be {_KINDS[kind]}", REMEDY)
    return value
