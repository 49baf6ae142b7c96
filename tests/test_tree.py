import pickle

import pytest

from cascade import Arc, Tree

NP = Tree("NP", [Tree("DT", word="the", role="det"), Tree("NN", word="sea")], heads=[1], role="obj")
TREE = Tree("TOP", [Tree("S", [Tree("VB", word="see"), NP], heads=[0])], heads=[0])


def test_spans_phrases_heads_and_dependencies():
    assert [(start, end, phrase.label) for start, end, phrase in TREE.spans()] == [(0, 3, "S"), (1, 3, "NP")]
    assert TREE.phrases("NP") == [NP] and NP.head_leaf().word == "sea"
    assert TREE.dependencies() == [Arc(0, "root"), Arc(3, "det"), Arc(1, "obj")]
    assert str(TREE) == "(TOP (S (VB see) (NP (DT the) (NN sea))))"


def test_a_tree_cannot_be_changed_and_equality_sees_every_field():
    with pytest.raises(AttributeError):
        NP.label = "VP"
    assert NP.replace() == NP and hash(NP.replace()) == hash(NP)
    assert all(NP.replace(**change) != NP for change in ({"heads": [0]}, {"role": None}, {"confidence": 0.5}))


def test_depth_is_no_limit():
    tree = Tree("w", word="0")
    for n in range(1, 5000):
        tree = Tree("X", [tree, Tree("w", word=str(n))], heads=[0])
    assert pickle.loads(pickle.dumps(tree)) == tree
    assert len(tree.spans()) == 4999 and str(tree).count("(X") == repr(tree).count("(X") == 4999
