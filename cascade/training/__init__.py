"""From a treebank to a parser."""

from cascade.training.train import train

__all__ = ["train"]
