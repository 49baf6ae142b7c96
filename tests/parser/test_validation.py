"""Whatever a caller builds by hand gets a right answer or an InputError."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cascade
from cascade import Arc, InputError, Options, Sentence, Tree
from cascade.options import LAYERS, MAX_WORDS

pytestmark = pytest.mark.filterwarnings("ignore::cascade.CascadeWarning")

LABELS = st.sampled_from(["TOP", "np", "vp", "n", "NOUN", "", "?"])
WORDS = st.sampled_from(["书", "(", "“", '"', "，", "", " ", "\0", "\ud800", "a" * 300])
HEADS = st.lists(st.integers(-2, 3) | st.just(2**70), max_size=2)
JUNK = st.sampled_from([None, 0, 1.5, b"a", "ab", (), [None], [[]], [(0, 1)], ["a"], np.array(["a", "b"])])


def trees(leaves, fewest):
    def phrases(below):
        return st.builds(Tree, LABELS, st.lists(below, min_size=fewest, max_size=4), st.none(), HEADS)

    return st.recursive(leaves, phrases, max_leaves=12)


LEAVES = st.builds(Tree, LABELS, word=WORDS, role=st.none() | LABELS, subtag=st.none() | LABELS)
SOUND_TREES = trees(LEAVES, 1)
ODD_NODES = st.builds(
    Tree, LABELS | JUNK, st.lists(LEAVES | JUNK, max_size=1), WORDS | JUNK, HEADS, JUNK, JUNK
)
ANY_TREES = trees(LEAVES, 0) | trees(LEAVES | ODD_NODES, 0)


@st.composite
def sentences(draw):
    """A consistent sentence, often with one field spoiled."""
    tree = draw(SOUND_TREES).fold(lambda node, children: node.replace(children=children, heads=()))
    count = len(tree.words())
    arcs = st.lists(st.builds(Arc, st.integers(0, count), LABELS), min_size=count, max_size=count)
    sentence = Sentence(tree.words(), tree.tags(), None, tree, draw(st.none() | arcs))
    field = draw(st.sampled_from([None, None, "words", "tags", "subtags", "tree", "arcs", "offsets"]))
    return sentence._replace(**{field: draw(JUNK | ANY_TREES)}) if field else sentence


@pytest.fixture(scope="module", params=["phrases", "dependencies"])
def parser(request):
    return cascade.load(Path(__file__).parents[1] / "model" / "format-1" / f"{request.param}.model")


def shape(tree):
    return [(node.label, node.word, len(node.children)) for node in tree.walk()]


@given(st.lists(SOUND_TREES, max_size=3))
def test_every_phrase_of_a_well_formed_tree_gets_a_head(parser, given_trees):
    found = parser.find_heads(given_trees)
    assert list(map(shape, found)) == list(map(shape, given_trees))
    phrases = [node for tree in found for node in tree.walk() if node.children]
    assert all(node.heads and set(node.heads) <= set(range(len(node.children))) for node in phrases)


@given(ANY_TREES)
def test_any_tree_keeps_its_shape_or_is_refused(parser, tree):
    with suppress(InputError):
        assert shape(parser.find_heads([tree])[0]) == shape(tree)


@given(sentences(), st.booleans(), st.sampled_from([None, None, *LAYERS]))
def test_any_sentence_is_parsed_or_refused(parser, sentence, keep_tags, until):
    with suppress(InputError):
        (analysis,) = parser.analyse([sentence], Options(keep_tags=keep_tags, until=until))
        assert [word for tree, _ in analysis.trees for word in tree.words()] == list(sentence.words)


@settings(max_examples=40)
@given(sentences())
def test_any_gold_is_scored_and_combined_or_refused(parser, sentence):
    with suppress(InputError):
        assert cascade.evaluate([sentence], parser=parser).to_json()
    with suppress(InputError):
        assert [len(s.words) for s in cascade.combine([[sentence]] * 2)] == [len(sentence.words)]


def doubled(times):
    tree = Tree("n", word="书")
    for _ in range(times):
        tree = Tree("np", [tree, tree])
    return tree


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.find_heads([Tree("TOP", [Tree("NP")])]), "the phrase 'NP' has no words"),
        (lambda p: p.find_heads([Tree("NP", [doubled(0)], "书")]), "the word '书' has children"),
        (lambda p: p.find_heads([doubled(60)]), f"more than {MAX_WORDS:,} words"),
        (lambda p: p.find_heads(doubled(1)), "the trees are a Tree, not a list"),
        (lambda p: p.analyse([["书"]], Options()), "one of the sentences is a list"),
        (lambda p: p.analyse([Sentence([1])], Options()), "the words are not all strings"),
        (lambda p: p.analyse([Sentence(["a", "b"], ["n"])], Options(keep_tags=True)), "2 words and 1 tags"),
        (lambda p: p.analyse([Sentence(["a"])], {"beam": 1}), "the options are a dict"),
        (lambda p: p.kbest(["a"], None), "kbest cannot be None"),
        (lambda p: p.with_beam(None), "beam cannot be None"),
        (lambda p: cascade.evaluate([Sentence(["a"], tree=doubled(1))], parser=p), "1 words and 2 leaves"),
        (lambda p: cascade.evaluate([Sentence(["a"], arcs=[Arc(2, "x")])], parser=p), "does not fit"),
        (lambda p: cascade.train([Sentence(["a"], tree=doubled(0))]), "not a file"),
    ],
)
def test_a_mistake_is_named(parser, call, message):
    with pytest.raises(InputError, match=message):
        call(parser)


def test_sentences_may_come_from_a_generator(parser):
    assert len(parser.analyse((Sentence([word]) for word in "ab"), Options())) == 2
