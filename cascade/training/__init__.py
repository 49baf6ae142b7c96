"""From a treebank to a parser."""

from cascade.training.entry import train

__all__ = ["train"]
