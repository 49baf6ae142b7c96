import pytest

from cascade.profile import load_profile
from cascade.transforms.head_rules import mark_heads
from cascade.tree import Tree


def phrase(label, tags, heads=()):
    return Tree(label, [Tree(tag, word="w") for tag in tags.split()], heads=heads)


@pytest.mark.parametrize(
    ("profile", "label", "tags", "head"),
    [
        ("penn", "NP", "DT NN NNS", 2),
        ("penn", "NP", "NP PP", 0),
        ("penn", "NML", "NN HYPH NN", 2),
        ("penn", "WHADVP", "WRB RB", 1),
        ("penn", "CAPTION", "LST S S", 1),
        ("penn", "PRN", "-LRB- CD -RRB-", 1),
        ("ctb", "IP", "NP VP PU", 1),
        ("ctb", "LCP", "NP LC", 1),
        ("tct", "vp", "vM v n", 1),
        ("sinica", "unheard-of", "Nab Nab PERIODCATEGORY", 1),
    ],
)
def test_rules_find_the_head(profile, label, tags, head):
    tree = mark_heads(Tree("TOP", [phrase(label, tags)]), load_profile(profile))
    assert (tree.heads, tree.children[0].heads) == ((0,), (head,))


def test_marked_heads_are_kept():
    tree = Tree("TOP", [Tree("S", [phrase("NP", "DT NN", heads=[0]), phrase("VP", "VB NN")])])
    assert mark_heads(tree, load_profile("penn")) == tree
