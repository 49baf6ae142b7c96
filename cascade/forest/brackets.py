"""Plain Penn brackets straight from the node table: `Tree` objects would cost the fast mode a third more."""

from collections.abc import Sequence

import numpy as np

from cascade.forest.columns import Node
from cascade.forest.inventory import Inventory, Tag
from cascade.forest.nodes import Forest
from cascade.formats import penn
from cascade.tree import ROOT


def penn_lines(
    forest: Forest, roots: np.ndarray, inventory: Inventory, leaves: Sequence[tuple[str, Tag]]
) -> list[str]:
    """Each sentence's tree, as `penn.write` writes it without any marks."""
    rows, nodes = forest.sentences.items, forest.below(roots).items
    # Backwards, so that of the phrases that start at one word the outermost comes first.
    phrases = nodes[forest.nodes[nodes, Node.phrase] > 0][::-1]
    labels = forest.labels(phrases)
    chains = [[name for name in label if name != ROOT] for label in inventory.labels]
    openings = np.array(["".join(map(penn.opening, chain)) for chain in chains], object)
    depths = np.array([len(chain) for chain in chains])
    closed = np.bincount(forest.nodes[phrases, Node.END] - 1, depths[labels], len(forest.words)).astype(int)
    closings = np.array([")" * count for count in range(closed.max() + 1)], object)
    pieces = np.concatenate(
        [openings[labels], np.array(penn.spell_leaves(leaves), object), closings[closed[rows]]]
    )
    places = np.concatenate([forest.nodes[phrases, Node.START], rows, rows])
    order = np.argsort(places, kind="stable")
    ordered, ends = (
        pieces[order].tolist(),
        np.searchsorted(places[order], forest.nodes[roots, Node.END]).tolist(),
    )
    return [f"({ROOT}{''.join(ordered[start:end])})\n" for start, end in zip([0, *ends], ends, strict=False)]
