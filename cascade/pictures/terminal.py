"""Trees in box-drawing characters. A heavy line leads to a head."""

from collections import defaultdict
from collections.abc import Iterator

from cascade.pictures.layout import Columns, Place, fit_columns, pieces, place_nodes
from cascade.pictures.text import cells, visible
from cascade.tree import Tree

_GAP = 2
# Keyed by (is under the parent's label, is a head); for an only, first, last and middle child.
_JOINTS = {(False, False): "│┌┐┬", (False, True): "┃┎┒┰", (True, False): "│├┤┼", (True, True): "┃┠┨╂"}
# Keyed by (is the last child, is a head).
_TWIGS = {(False, False): "├─ ", (False, True): "┝━ ", (True, False): "└─ ", (True, True): "┕━ "}
# Deeper lines of an outline state their depth, or its size would grow with the square of the depth.
_MAX_INDENTS = 40


def pretty(tree: Tree, width: int = 100) -> str:
    """The tree above its words, or as an outline if that would be wider than `width` cells."""
    places = place_nodes(tree)
    columns = fit_columns(places, _measure, _GAP)
    return "\n".join(_upright(places, columns) if columns.width <= width else _outline(tree))


def _caption(node: Tree) -> str:
    role = f"{node.role}:" if node.role else ""
    confidence = "" if node.confidence is None else f" {node.confidence:.2f}"
    return visible(role + node.label + confidence)


def _measure(node: Tree) -> int:
    return max(cells(_caption(node)), cells(visible(node.word or "")))


def _upright(places: list[Place], columns: Columns) -> Iterator[str]:
    # Row 0 has the tags, with the words below it. Each level adds a row of branches and a row of labels.
    rows: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)

    def centre(row: int, place: Place, text: str) -> None:
        rows[row].append((columns.x(place) - cells(text) // 2, text))

    for place in places:
        row = 2 * place.height
        centre(row, place, _caption(place.node))
        if place.children:
            rows[row - 1].append((columns.x(place.children[0]), _branches(place, columns)))
        else:
            centre(-1, place, visible(place.node.word or ""))
        for position, child in enumerate(place.children):
            for between in range(2 * child.height + 1, row - 1):
                centre(between, child, "┃" if position in place.node.heads else "│")

    for row in sorted(rows, reverse=True):
        line, filled = "", 0
        for start, text in sorted(rows[row]):
            line += " " * (start - filled) + text
            filled = start + cells(text)
        yield line


def _branches(parent: Place, columns: Columns) -> str:
    """The bar that joins a phrase to its children, starting at the first of them."""
    stem = columns.x(parent)
    xs = [columns.x(child) for child in parent.children]
    marks = {stem: "┴"}
    for position, x in enumerate(xs):
        only, first, last, middle = tuple(_JOINTS[x == stem, position in parent.node.heads])
        marks[x] = only if len(xs) == 1 else first if x == xs[0] else last if x == xs[-1] else middle
    return "".join(marks.get(x, "─") for x in range(xs[0], xs[-1] + 1))


def _outline(tree: Tree) -> Iterator[str]:
    stack = [(piece, 0, "", "") for piece in reversed(pieces(tree))]
    while stack:
        node, depth, lead, guides = stack.pop()
        word = "" if node.word is None else f"  {visible(node.word)}"
        yield lead + _caption(node) + word
        for position, child in reversed(list(enumerate(node.children))):
            is_last = position == len(node.children) - 1
            twig = _TWIGS[is_last, position in node.heads]
            if depth < _MAX_INDENTS:
                stack.append((child, depth + 1, guides + twig, guides + ("   " if is_last else "│  ")))
            else:
                stack.append((child, depth + 1, f"{guides}[{depth + 1}] {twig}", guides))
