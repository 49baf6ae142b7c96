import pytest

from cascade.sentence import Step
from cascade.tree import Tree


@pytest.fixture
def steps():
    """The stages of a parse of 我们 喜欢 这 本 书 。, whose frame keeps only the head of 这 本 书."""
    tagged = zip(["我们", "喜欢", "这", "本", "书", "。"], ["r", "v", "r", "q", "n", "w"], strict=True)
    we, like, this, volume, book, stop = leaves = [Tree(tag, word=word) for word, tag in tagged]
    noun_phrase = Tree("np", [Tree("mp", [this, volume], heads=[1]), book], heads=[1])
    clause = Tree("dj", [we, Tree("vp", [like, noun_phrase], heads=[0]), stop], heads=[1])
    return [
        Step("Tags", Tree("TOP", leaves)),
        Step("Maximal noun phrases", Tree("TOP", [we, like, noun_phrase, stop])),
        Step("Frame", Tree("TOP", [we, like, book, stop])),
        Step("Level 1", Tree("TOP", [we, Tree("vp", [like, book], heads=[0]), stop])),
        Step("Graft", Tree("TOP", [clause], heads=[0])),
    ]


@pytest.fixture
def tree(steps):
    return steps[-1].tree


@pytest.fixture
def annotated_tree():
    subject = Tree("NP", [Tree("N", word="cats")], heads=[0], role="agent", confidence=0.874)
    return Tree("TOP", [Tree("S", [subject, Tree("V", word="nap")], heads=[1], confidence=1.0)], heads=[0])


@pytest.fixture
def deep_tree():
    """3,000 words, each nested one level below the last."""
    tree = Tree("N", word="w")
    for _ in range(2999):
        tree = Tree("X", [Tree("N", word="w"), tree], heads=[0])
    return Tree("TOP", [tree])
