"""Scoring parses against a treebank, and choosing a beam width."""

from cascade.evaluation.pairs import headline
from cascade.evaluation.report import Report
from cascade.evaluation.scoring import evaluate
from cascade.evaluation.tuning import Tuning, tune

__all__ = ["Report", "Tuning", "evaluate", "headline", "tune"]
