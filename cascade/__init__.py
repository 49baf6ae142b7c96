"""A fast syntactic parser built from cascaded CRFs.

>>> import cascade
>>> tree = cascade.load("zh").parse("我们 学习 语法 。".split())
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cascade.errors import CascadeError, CascadeWarning, InputError, ModelError
from cascade.sentence import Arc, ScoredTree
from cascade.tree import Span, Tree

if TYPE_CHECKING:
    from cascade.parser import Parser, load
    from cascade.training import train

__all__ = [
    "Arc",
    "CascadeError",
    "CascadeWarning",
    "InputError",
    "ModelError",
    "Parser",
    "ScoredTree",
    "Span",
    "Tree",
    "load",
    "train",
]

# These bring in numba, which takes longer to import than `cascade --help` may take to run.
_LAZY = {"Parser": "parser", "load": "parser", "train": "training"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'cascade' has no attribute {name!r}")
    return getattr(import_module(f"cascade.{_LAZY[name]}"), name)
