"""The vote among a model's own strategies, by the rules that `cascade combine` applies to any parsers."""

from collections.abc import Mapping, Sequence

import numpy as np

from cascade.combination import vote_arcs, vote_brackets
from cascade.profile import Profile
from cascade.sentence import ScoredTree, Sentence
from cascade.transforms.dependencies import to_arcs, to_tree
from cascade.tree import Tree

MEMBERS = ("mnp", "clauses", "flat")
# Scores are sums of several opinions, and so surer of themselves than they should be.
TEMPERATURE = 2.0
_LEAST_SHARE = 0.04


def vote(
    members: Mapping[str, Sequence[ScoredTree]], rates: Mapping[str, Mapping[str, float]], profile: Profile
) -> Tree:
    """Each strategy's trees speak with its rates, as loudly as their scores say that they are likely."""
    best = max(trees[0].score for trees in members.values())
    voices = [
        (tree, {label: share * rate for label, rate in rates.get(name, {"": 1.0}).items()})
        for name, trees in members.items()
        for tree, score in trees
        if (share := float(np.exp((score - best) / TEMPERATURE))) >= _LEAST_SHARE
    ]
    trees, weights = [tree for tree, _ in voices], [table for _, table in voices]
    if not profile.dependency:
        return vote_brackets(trees, weights)
    leaves = trees[0].leaves()
    arcs = vote_arcs([to_arcs(tree, profile) for tree in trees], weights)
    tags, subtags = [leaf.label for leaf in leaves], [leaf.subtag for leaf in leaves]
    return to_tree(Sentence(trees[0].words(), tags, subtags, arcs=arcs), profile)
