import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.pictures import pretty
from cascade.tree import Tree


def flat(*words):
    return Tree("TOP", [Tree("S", [Tree("N", word=word) for word in words])])


def test_a_phrase_stands_above_its_head_and_wide_characters_line_up(tree):
    assert pretty(tree).splitlines() == [
        "       dj",
        "  ┌─────╂────────────────┐",
        "  │    vp                │",
        "  │     ┠────────────┐   │",
        "  │     ┃           np   │",
        "  │     ┃        ┌───┨   │",
        "  │     ┃       mp   ┃   │",
        "  │     ┃    ┌───┨   ┃   │",
        "  r     v    r   q   n   w",
        "我们  喜欢  这  本  书  。",
    ]


def test_roles_and_confidences_are_shown(annotated_tree):
    drawing = pretty(annotated_tree)
    assert "agent:NP 0.87" in drawing
    assert "S 1.00" in drawing


def test_combining_marks_take_no_room():
    composed = pretty(flat("été", "à", "Hà"))
    decomposed = pretty(flat("e\u0301te\u0301", "a\u0300", "Ha\u0300"))
    assert unicodedata.normalize("NFC", decomposed) == composed


def test_a_phrase_without_heads_has_no_heavy_line():
    assert pretty(flat("a", "b")).splitlines() == [" S", "┌┴─┐", "N  N", "a  b"]


def test_every_head_of_a_coordination_is_marked():
    children = [Tree("N", word=word) for word in "a&b"]
    assert pretty(Tree("P", children, heads=[0, 2])).splitlines()[1] == "┎──┼──┒"


def test_a_partial_parse_is_its_pieces_side_by_side(steps):
    assert len(pretty(steps[0].tree).splitlines()) == 2


def test_no_words_draw_nothing():
    assert pretty(Tree("TOP")) == ""


def test_a_tree_too_wide_becomes_an_outline(tree):
    assert pretty(tree, width=26) == pretty(tree)
    assert pretty(tree, width=25).splitlines() == [
        "dj",
        "├─ r  我们",
        "┝━ vp",
        "│  ┝━ v  喜欢",
        "│  └─ np",
        "│     ├─ mp",
        "│     │  ├─ r  这",
        "│     │  ┕━ q  本",
        "│     ┕━ n  书",
        "└─ w  。",
    ]


def test_the_outline_of_a_deep_tree_stays_narrow(deep_tree):
    lines = pretty(deep_tree).splitlines()
    assert len(lines) == 5999
    assert max(map(len, lines)) < 140
    assert lines[-1].endswith("[2999] └─ N  w")


@pytest.mark.parametrize(
    ("word", "shown"),
    [
        ("\x1b[2J", r"\x1b[2J"),
        ("a\nb", r"a\nb"),
        ("\x9b1m", r"\x9b1m"),
        ("\u202eabc", r"\u202eabc"),
        ("\udcff", r"\udcff"),
        ("\u0301", "◌\u0301"),
        ("क्\u200dष", "क्\u200dष"),
    ],
)
@pytest.mark.parametrize("width", [0, 100])
def test_undrawable_characters_are_spelled_out(word, shown, width):
    assert pretty(flat(word), width).split()[-1] == shown


@given(st.text(min_size=1), st.sampled_from([0, 1000]))
def test_no_control_character_reaches_the_terminal(text, width):
    drawing = pretty(Tree(text, [Tree(text, word=text, role=text)]), width)
    assert len(drawing.splitlines()) == (4 if width else 2)
    assert "Cc" not in map(unicodedata.category, drawing.replace("\n", ""))
