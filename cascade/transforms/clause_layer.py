"""The clause layer of a tree: the relations inside clauses, without those between them."""

from cascade.profile import Profile
from cascade.tree import ROOT, Tree


def clause_layer(tree: Tree, profile: Profile) -> Tree:
    """The tree taken apart wherever one clause is attached to another, with the parts under `TOP`.

    A clause inside a noun phrase stays there, and the noun phrase stays whole.
    """

    def take_apart(node: Tree, results: list[tuple[list[Tree], bool]]) -> tuple[list[Tree], bool]:
        """The parts of a node, and whether it holds a clause."""
        if node.is_leaf or profile.is_noun_phrase(node.label):
            return [node], False
        holds_clause = any(holds for _, holds in results)
        whole = all(len(parts) == 1 for parts, _ in results)
        if node.label != ROOT and whole and (not holds_clause or len(results) == 1):
            return [node], holds_clause or profile.is_clause(node.label)
        return [part for parts, _ in results for part in parts], True

    return Tree(ROOT, [part.replace(role=None) for part in tree.fold(take_apart)[0]])
