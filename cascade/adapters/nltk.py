"""To and from `nltk.Tree`, and a parser with NLTK's interface."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from cascade.adapters import needs_extra
from cascade.errors import InputError
from cascade.options import Options
from cascade.transforms.root import under_root
from cascade.tree import Tree

with needs_extra("nltk"):
    import nltk

if TYPE_CHECKING:
    from cascade.parser import Parser

__all__ = ["NltkParser", "from_nltk", "to_nltk"]


def to_nltk(tree: Tree) -> nltk.Tree:
    """The same labels, tags and words. An `nltk.Tree` has no place for heads, roles or confidences."""
    return tree.fold(lambda node, children: nltk.Tree(node.label, [node.word] if node.is_leaf else children))


def from_nltk(tree: nltk.Tree) -> Tree:
    """The same tree under `TOP`. A word may be `Tree(tag, [word])` or a chunker's `(word, tag)`."""
    if not isinstance(tree, nltk.Tree):
        raise InputError(f"expected an nltk.Tree, not a {type(tree).__name__}", "use nltk.Tree.fromstring")
    built: list[Tree] = []
    stack: list[tuple[Any, bool]] = [(tree, False)]
    while stack:
        node, has_children_built = stack.pop()
        if has_children_built:
            first = len(built) - len(node)
            built[first:] = [Tree(str(node.label()), built[first:])]
        elif (leaf := _as_leaf(node)) is not None:
            built.append(leaf)
        elif node is not tree and len(node) == 0:
            raise InputError(f"the phrase {str(node.label())!r} has no words", "remove it from the tree")
        else:
            stack.append((node, True))
            stack.extend((child, False) for child in reversed(node))
    return under_root(built[0], has_heads=False)


def _as_leaf(node: object) -> Tree | None:
    """The node as a tagged word, or None if it is a phrase."""
    if isinstance(node, nltk.Tree):
        is_word = len(node) == 1 and isinstance(node[0], str)
        return Tree(str(node.label()), word=node[0]) if is_word else None
    match node:
        case (str(word), str(tag)):
            return Tree(tag, word=word)
    raise InputError(f"the word {node!r} has no tag of its own", "give it as nltk.Tree(tag, [word])")


class NltkParser(nltk.parse.ParserI):
    """A parser for code written against NLTK. Each sentence gives up to `kbest` trees, best first."""

    def __init__(self, parser: Parser, *, kbest: int = 1, **options: Any) -> None:
        parser.check(Options(kbest=kbest, **options))
        self._parser = parser
        self._kbest = kbest
        self._options = options

    def parse(self, sent: Sequence[str]) -> Iterator[nltk.Tree]:
        return next(self.parse_sents([sent]))

    def parse_sents(self, sents: Iterable[Sequence[str]]) -> Iterator[Iterator[nltk.Tree]]:
        if self._kbest == 1:
            return (iter([to_nltk(tree)]) for tree in self._parser.parse_many(sents, **self._options))
        ranked = (self._parser.kbest(sent, self._kbest, **self._options) for sent in sents)
        return ((to_nltk(scored.tree) for scored in trees) for trees in ranked)
