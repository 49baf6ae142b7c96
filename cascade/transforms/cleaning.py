"""Bring a tree as published to the one shape that the parser learns and writes."""

from cascade.tree import ROOT, Tree

ROOT_SPELLINGS = ("", ROOT, "ROOT", "VROOT", "S1")


def without_leaves(tree: Tree, tag: str) -> Tree | None:
    """Drop the leaves with this tag and the phrases that they leave empty; None if nothing is left."""

    def prune(node: Tree, children: list[Tree | None]) -> Tree | None:
        if not children:
            return None if node.label == tag else node
        if all(new is old for new, old in zip(children, node.children, strict=True)):
            return node
        kept = {position: child for position, child in enumerate(children) if child is not None}
        marked = set(node.heads)
        heads = [new for new, old in enumerate(kept) if old in marked]
        phrase = Tree(node.label, list(kept.values()), None, heads, node.role, confidence=node.confidence)
        return phrase if kept else None

    return tree.fold(prune)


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
