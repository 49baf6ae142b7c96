import importlib
import sys

import nltk
import pytest

from cascade.adapters.nltk import NltkParser, from_nltk, to_nltk
from cascade.errors import InputError
from cascade.tree import Tree

WORDS = ["我们", "喜欢", "这", "本", "书", "。"]
CLAUSE = Tree("S", [Tree("NP", [Tree("N", word="cats")]), Tree("V", word="nap")])


def test_to_nltk():
    assert to_nltk(Tree("TOP", [CLAUSE])) == nltk.Tree.fromstring("(TOP (S (NP (N cats)) (V nap)))")


@pytest.mark.parametrize("wrapper", ["{}", "({})", "(ROOT {})", "(TOP {})"])
def test_from_nltk_puts_any_root_under_top(wrapper):
    tree = nltk.Tree.fromstring(wrapper.format("(S (NP (N cats)) (V nap))"))
    assert from_nltk(tree) == Tree("TOP", [CLAUSE])


def test_from_nltk_takes_a_chunkers_tree():
    chunked = nltk.RegexpParser("NP: {<N>}").parse([("cats", "N"), ("nap", "V")])
    assert from_nltk(chunked) == Tree("TOP", [CLAUSE])


@pytest.mark.parametrize("words", [[], ["("], ["-LRB-", "a b", ")"]])
def test_words_survive_the_round_trip(words):
    tree = Tree("TOP", [Tree("X", word=word) for word in words])
    assert to_nltk(tree).leaves() == words
    assert from_nltk(to_nltk(tree)) == tree


def test_depth_is_no_limit():
    tree = CLAUSE
    for _ in range(3000):
        tree = Tree("S", [Tree("V", word="think"), tree])
    assert from_nltk(to_nltk(tree)) == Tree("TOP", [tree])


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        (nltk.Tree.fromstring("(S cats (V nap))"), "'cats' has no tag"),
        (nltk.Tree.fromstring("(S (NP) (V nap))"), "'NP' has no words"),
        ("(S (V nap))", "not a str"),
    ],
)
def test_from_nltk_names_what_it_cannot_take(tree, cause):
    with pytest.raises(InputError, match=cause):
        from_nltk(tree)


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "nltk", None)
    monkeypatch.delitem(sys.modules, "cascade.adapters.nltk")
    with pytest.raises(ImportError, match=r"nltk is not installed.*\[nltk\]"):
        importlib.import_module("cascade.adapters.nltk")


def test_the_adapter_is_an_nltk_parser(parser):
    adapter = NltkParser(parser)
    expected = to_nltk(parser.parse(WORDS))
    assert isinstance(adapter, nltk.parse.ParserI)
    assert adapter.parse_one(WORDS) == expected
    assert adapter.parse_all(WORDS) == [expected]
    assert [next(trees).leaves() for trees in adapter.parse_sents([WORDS, WORDS[:2]])] == [WORDS, WORDS[:2]]


def test_kbest_trees_come_best_first(frozen_parser):
    expected = [to_nltk(scored.tree) for scored in frozen_parser.kbest(WORDS, 3, strategy="flat")]
    assert len(expected) > 1
    assert NltkParser(frozen_parser, kbest=3, strategy="flat").parse_all(WORDS) == expected


def test_options_reach_the_parser(parser):
    assert NltkParser(parser, until="tags").parse_one(WORDS).height() == 3
    with pytest.raises(InputError, match="beam"):
        NltkParser(parser, beam=0)
