"""Make a tree with crossing branches continuous, by raising what is not the head.

A phrase with a gap keeps the unbroken run of children with its head, and hands the others to its parent:

    (S (VP (PP 0=Darüber) (V 2=nachgedacht)) (V 1=wird))  ->  (S (PP Darüber) (V wird) (VP (V nachgedacht)))

Negra and its kin hang punctuation from the root, where each comma would cut through a phrase. Such a mark
makes no gap: it goes into the lowest phrase that has words on both sides of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cascade.tree import Tree


class Continuous(NamedTuple):
    tree: Tree
    raised_nodes: int
    lowered_marks: int


class _Piece(NamedTuple):
    """A continuous subtree over the words `start:end`."""

    start: int
    end: int
    node: Tree
    is_head: bool = False
    is_raised: bool = False


def make_continuous(root: Tree, positions: Sequence[int]) -> Continuous:
    """`positions` gives the place in the sentence of each leaf, in the tree's order, counted from 0."""
    places = iter(positions)
    marks: dict[int, _Piece] = {}
    for child in root.children:
        own = [next(places) for _ in child.leaves()]
        if child.word is not None and not any(map(str.isalnum, child.word)):
            marks[own[0]] = _Piece(own[0], own[0] + 1, child)
    # For each position, the first from there on that is not such a mark.
    next_word = list(range(len(positions) + 1))
    for position in sorted(marks, reverse=True):
        next_word[position] = next_word[position + 1]
    places = iter(positions)
    # Where the raised nodes start, and where the lowered marks are.
    raised: set[int] = set()
    lowered: set[int] = set()

    def rebuild(node: Tree, below: list[list[_Piece]]) -> list[_Piece]:
        """The node's own piece, then those that it hands up."""
        if node.is_leaf:
            position = next(places)
            return [_Piece(position, position + 1, node)]
        for head in node.heads:
            below[head][0] = below[head][0]._replace(is_head=True)
        pieces = sorted((piece for pieces in below for piece in pieces), key=lambda piece: piece.start)
        if node is root:
            return [_joined(node, [piece for piece in pieces if piece.start not in lowered])]
        runs = [[pieces[0]]]
        for piece in pieces[1:]:
            if next_word[runs[-1][-1].end] == piece.start:
                runs[-1].append(piece)
            else:
                runs.append([piece])
        kept = max(runs, key=_claim_to_stay)
        children = kept[:1]
        for piece in kept[1:]:
            between = range(children[-1].end, piece.start)
            lowered.update(between)
            children += [*(marks[position] for position in between), piece]
        others = [_Piece(*piece[:3], is_raised=True) for run in runs if run is not kept for piece in run]
        raised.update(piece.start for piece in others)
        return [_joined(node, children), *others]

    return Continuous(root.fold(rebuild)[0].node, len(raised), len(lowered))


def _claim_to_stay(run: Sequence[_Piece]) -> tuple[bool, bool, int]:
    """The head decides. Where none is marked, a word of the phrase's own does, and then length."""
    own = [piece for piece in run if not piece.is_raised]
    has_word = any(any(map(str.isalnum, piece.node.word or "")) for piece in own)
    return any(piece.is_head for piece in own), has_word, sum(piece.end - piece.start for piece in own)


def _joined(phrase: Tree, pieces: Sequence[_Piece]) -> _Piece:
    heads = [place for place, piece in enumerate(pieces) if piece.is_head]
    node = Tree(
        phrase.label, [piece.node for piece in pieces], None, heads, phrase.role, None, phrase.confidence
    )
    return _Piece(pieces[0].start, pieces[-1].end, node)
