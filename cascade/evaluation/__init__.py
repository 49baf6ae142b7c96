"""Scoring parses against a treebank, and choosing a beam width."""

from cascade.evaluation.pairs import headline

__all__ = ["headline"]
