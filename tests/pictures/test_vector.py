from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.pictures import svg
from cascade.tree import Tree


def layer(drawing, name):
    return ElementTree.fromstring(drawing.encode()).findall(f".//*[@class='{name}']/*")


def texts(drawing, name):
    return [element.text for element in layer(drawing, name)]


def test_every_word_tag_and_phrase_is_drawn(tree):
    drawing = svg([tree])
    assert texts(drawing, "words") == tree.words()
    assert texts(drawing, "tags") == tree.tags()
    assert texts(drawing, "phrases") == ["mp", "np", "vp", "dj"]
    assert texts(drawing, "roles") == texts(drawing, "confidences") == []


def test_heads_are_marked_and_stand_below_their_phrases(tree):
    drawing = svg([tree])
    assert (len(layer(drawing, "heads")), len(layer(drawing, "branches"))) == (4, 5)
    word_at = {word.get("x"): word.text for word in layer(drawing, "words")}
    assert [word_at[phrase.get("x")] for phrase in layer(drawing, "phrases")] == ["本", "书", "喜欢", "喜欢"]


def test_roles_and_confidences_are_shown(annotated_tree):
    drawing = svg([annotated_tree])
    assert texts(drawing, "roles") == ["agent"]
    assert texts(drawing, "confidences") == ["0.87", "1.00"]


def test_trees_are_stacked_in_one_document(tree, annotated_tree):
    def height(*trees):
        return int(ElementTree.fromstring(svg(trees)).get("height"))

    assert texts(svg([tree, annotated_tree]), "words") == tree.words() + annotated_tree.words()
    assert height(tree, annotated_tree) == height(tree) + height(annotated_tree)


@pytest.mark.parametrize("trees", [[], [Tree("TOP")]])
def test_nothing_to_draw_is_still_a_document(trees):
    assert texts(svg(trees), "words") == []


@pytest.mark.parametrize("word", ["<script>", "&amp;", "]]>", '"', "<!--", "{0}"])
def test_markup_stays_text(word):
    drawing = svg([Tree(word, [Tree(word, word=word, role=word)])])
    assert [texts(drawing, name) for name in ("words", "tags", "phrases", "roles")] == [[word]] * 4


@given(
    st.text(st.characters(exclude_categories=()) | st.sampled_from("\0\x0b\ud800\ufffe\uffff"), min_size=1)
)
def test_any_word_gives_a_well_formed_document(word):
    assert len(texts(svg([Tree(word, word=word)]), "words")) == 1


def test_depth_is_no_limit(deep_tree):
    assert len(texts(svg([deep_tree]), "phrases")) == 2999
