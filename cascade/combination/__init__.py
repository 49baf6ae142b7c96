"""Parser combination by weighted vote, after Brunet-Manquat (2004)."""

from cascade.combination.arcs import vote_arcs
from cascade.combination.brackets import vote_brackets
from cascade.combination.rates import arc_rates, bracket_rates

__all__ = ["arc_rates", "bracket_rates", "vote_arcs", "vote_brackets"]
