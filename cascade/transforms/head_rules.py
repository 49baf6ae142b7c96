"""Heads from a profile's rules, for treebanks that mark none."""

from cascade.profile import Profile
from cascade.tree import Tree


def mark_heads(tree: Tree, profile: Profile) -> Tree:
    """Give every phrase one head. A tree that marks a head among several children is left as it is."""
    if any(node.heads and len(node.children) > 1 for node in tree.walk()):
        return tree

    def with_head(node: Tree, children: list[Tree]) -> Tree:
        if not children:
            return node
        head = profile.head_child(node.label, [child.label for child in children]) if children[1:] else 0
        return Tree(node.label, children, heads=(head,), role=node.role, confidence=node.confidence)

    return tree.fold(with_head)
