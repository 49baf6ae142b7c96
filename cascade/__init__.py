"""A fast syntactic parser built from cascaded CRFs.

>>> import cascade
>>> tree = cascade.load("zh").parse("我们 学习 语法 。".split())
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cascade.errors import CascadeError, CascadeWarning, InputError, ModelError
from cascade.options import Options
from cascade.sentence import Analysis, Arc, ScoredTree, Sentence, Step
from cascade.tree import Span, Tree

if TYPE_CHECKING:
    from cascade.combination import combine, learn_rates
    from cascade.evaluation import evaluate, tune
    from cascade.formats import read_treebank
    from cascade.parser import Parser, load
    from cascade.training import train

__all__ = [
    "Analysis",
    "Arc",
    "CascadeError",
    "CascadeWarning",
    "InputError",
    "ModelError",
    "Options",
    "Parser",
    "ScoredTree",
    "Sentence",
    "Span",
    "Step",
    "Tree",
    "combine",
    "evaluate",
    "learn_rates",
    "load",
    "read_treebank",
    "train",
    "tune",
]

# Imported on first use: numba alone takes longer to import than `cascade --help` may take to run.
_LAZY = {
    "Parser": "parser",
    "combine": "combination",
    "evaluate": "evaluation",
    "learn_rates": "combination",
    "load": "parser",
    "read_treebank": "formats",
    "train": "training",
    "tune": "evaluation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'cascade' has no attribute {name!r}")
    return getattr(import_module(f"cascade.{_LAZY[name]}"), name)
