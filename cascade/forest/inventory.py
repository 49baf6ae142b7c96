"""The tags, phrase labels and roles of a treebank, each known to the kernels by its number."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cascade.tree import ROOT, Tree

# A leaf's label and subtag.
Tag = tuple[str, str | None]
# The labels of a unary chain, top first. The cascade builds a chain as one phrase.
Label = tuple[str, ...]


def collapse(phrase: Tree) -> list[Tree]:
    """The unary chain of phrases that starts here."""
    chain = [phrase]
    while len(chain[-1].children) == 1 and not chain[-1].children[0].is_leaf:
        chain.append(chain[-1].children[0])
    return chain


def top_node(tree: Tree) -> Tree:
    """The node that the cascade ends with: `TOP` is only built where it joins several."""
    return tree.children[0] if tree.label == ROOT and len(tree.children) == 1 else tree


@dataclass(frozen=True)
class Inventory:
    """Each list has its most frequent members first."""

    tags: tuple[Tag, ...]
    labels: tuple[Label, ...]
    roles: tuple[str | None, ...]
    # For each label, the usual roles of the chain's phrases below its top.
    chain_roles: tuple[tuple[str | None, ...], ...]
    leaves_have_roles: bool

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> "Inventory":
        tags: Counter[Tag] = Counter()
        roles: Counter[str | None] = Counter()
        chains: Counter[tuple[Label, tuple[str | None, ...]]] = Counter()
        leaves_have_roles = False
        stack = [top_node(tree) for tree in trees]
        while stack:
            node = stack.pop()
            roles[node.role] += 1
            if node.is_leaf:
                tags[node.label, node.subtag] += 1
                leaves_have_roles |= node.role is not None
            else:
                chain = collapse(node)
                chains[tuple(p.label for p in chain), tuple(p.role for p in chain[1:])] += 1
                stack.extend(chain[-1].children)
        labels: Counter[Label] = Counter()
        chain_roles: dict[Label, tuple[str | None, ...]] = {}
        for (label, inner_roles), count in chains.most_common():
            labels[label] += count
            chain_roles.setdefault(label, inner_roles)
        by_count = tuple(label for label, _ in labels.most_common())
        return cls(
            tuple(tag for tag, _ in tags.most_common()),
            by_count,
            tuple(role for role, _ in roles.most_common()),
            tuple(chain_roles[label] for label in by_count),
            leaves_have_roles,
        )

    @cached_property
    def tag_numbers(self) -> dict[Tag, int]:
        """A tag without its subtag stands for the most frequent tag with that label."""
        loose: dict[Tag, int] = {(tag[0], None): n for n, tag in reversed(list(enumerate(self.tags)))}
        return loose | {tag: n for n, tag in enumerate(self.tags)}

    @cached_property
    def label_numbers(self) -> dict[Label, int]:
        return {label: n for n, label in enumerate(self.labels)}

    def labels_where(self, test: Callable[[str], bool]) -> np.ndarray:
        """Which labels have a phrase in their chain that passes the test."""
        return np.array([any(map(test, label)) for label in self.labels])
