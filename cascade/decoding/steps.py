"""A finished tree shown as the stages of the cascade that builds it."""

from cascade.forest.inventory import top_node
from cascade.profile import Profile
from cascade.sentence import Step
from cascade.tree import ROOT, Tree

_MAX_LEVELS_SHOWN = 30


def steps(tree: Tree, profile: Profile, framed: bool) -> list[Step]:
    if not tree.children:
        return []
    shown = [Step("Tags", Tree(ROOT, [leaf.replace(role=None) for leaf in tree.leaves()]))]
    if not framed:
        return [*shown, *_levels(tree), Step("Tree", tree)]

    def reduce(node: Tree, results: list[tuple[list[Tree], Tree]]) -> tuple[list[Tree], Tree]:
        """A node's MNPs and loose words, and the node as it is in the frame."""
        if node.is_leaf:
            return [node], node
        if profile.is_noun_phrase(node.label):
            head = node.head_leaf() or node.leaves()[-1]
            return [node], Tree(node.label, word=head.word, role=node.role)
        return [part for parts, _ in results for part in parts], node.replace(
            children=[n for _, n in results]
        )

    parts, frame = tree.fold(reduce)
    shown += [Step("Maximal noun phrases", Tree(ROOT, parts)), Step("Frame", Tree(ROOT, frame.leaves()))]
    return [*shown, *_levels(frame), Step("Graft", tree)]


def _levels(tree: Tree) -> list[Step]:
    """After level n, the phrases up to height n stand. A unary chain is built at once."""
    heights: dict[int, int] = {}

    def measure(node: Tree, below: list[int]) -> int:
        in_chain = len(below) == 1 and below[0] > 0
        heights[id(node)] = max(below, default=-1) + (not in_chain)
        return heights[id(node)]

    top = top_node(tree)
    levels = []
    for level in range(1, min(top.fold(measure), _MAX_LEVELS_SHOWN) + 1):
        built, stack = [], [top]
        while stack:
            node = stack.pop()
            if heights[id(node)] <= level:
                built.append(node)
            else:
                stack += node.children[::-1]
        levels.append(Step(f"Level {level}", built[0] if built[0].label == ROOT else Tree(ROOT, built)))
    return levels
