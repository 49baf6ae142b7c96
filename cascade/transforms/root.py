"""Bring a tree as published to the one shape that the parser learns and writes."""

from cascade.tree import ROOT, Tree

ROOT_SPELLINGS = ("", ROOT, "ROOT", "VROOT", "S1")


def under_root(tree: Tree, has_heads: bool) -> Tree:
    """Put a tree under exactly one `TOP`, whatever root it came with."""
    if not _is_root(tree):
        tree = Tree(ROOT, [tree])
    while len(tree.children) == 1 and _is_root(tree.children[0]):
        tree = tree.children[0]
    heads = (0,) if has_heads and len(tree.children) == 1 else tree.heads
    return Tree(ROOT, tree.children, None, heads, tree.role, confidence=tree.confidence)


def _is_root(node: Tree) -> bool:
    return node.label in ROOT_SPELLINGS and not node.is_leaf
