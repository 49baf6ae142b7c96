"""Whatever one slip does to a tree, it is read or skipped, and the others are read as they were."""

import random
import re

import pytest

from cascade.errors import InputError
from cascade.formats import read_treebank

TREES = {
    "one a line": "(TOP (S (NP (DT the) (NN cat{n})) (VP (VBD sat)) (. .)))\n",
    "no root": "(S (NP (DT the) (NN cat{n})) (VP (VBD sat)) (. .))\n",
    "numbered": "{n} (S (NP (DT the) (NN cat{n})) (VP (VBD sat)))\n",
    "indented": "( (S (NP (DT the)\n         (NN cat{n}))\n     (VP (VBD sat))))\n\n",
    "under a root": "(ROOT\n  (S\n    (NP (DT the) (NN cat{n}))\n    (VP (VBD sat))))\n",
    "wrapped": "(S (NP (NN (kucing{n}))) (VP (VB (duduk)) (NP (*))) (Z (.)))\n",
    "psd": "( (IP (NP *pro*)\n\t(N cat{n}-cat)\n\t(VB sat-sit) (. .-.))\n  (ID A,.{n}))\n\n",
    "floresta": "#{n} A-{n} O gato (sic)\n(STA+fcl (SUBJ+np (>N+art O)\n     (H+n gato{n}))\n   (,) (.))\n\n",
    "lemma leaves": "(\n  (S\n    (sn\n      (n gatos{n} gato))\n    (v comen comer)))\n",
    "discbracket": "(ROOT (S (VP (N 0=das{n}) (V 2=lesen)) (V 1=will)))\n",
    "export": "#BOS {n}\nDer\tART\t--\tNK\t500\nHund{n}\tNN\t--\tNK\t500\n#500\tNP\t--\t--\t0\n#EOS {n}\n",
    "tiger": '<s id="{n}">\n<terminals>\n<t id="a" word="Hund{n}" pos="NN"/>\n</terminals>\n'
    '<nt id="b" cat="NP"><edge idref="a"/></nt>\n</s>\n',
    "conllu": "# sent_id = {n}\n1\tcats{n}\t_\tN\t_\t_\t2\tsubj\t_\t_\n2\tsit\t_\tV\t_\t_\t0\troot\t_\t_\n\n",
}
COUNT = 9
TOKEN = re.compile(r"[()<>]|[^\s()<>]+")


def damaged(tree, chance):
    """One token is lost or doubled, a bracket is added, or the tree is cut short."""
    heading = re.match(r"#[ \d].*\n(?:1\t)?|<s |", tree).end()
    start, end = chance.choice([token.span() for token in TOKEN.finditer(tree, heading)])
    ending = tree[len(tree.rstrip()) :]
    return chance.choice(
        [
            tree[:start] + tree[end:],
            tree[:end] + " " + tree[start:],
            tree[:end] + chance.choice("()") + tree[end:],
            tree[:end] + ending,
        ]
    )


@pytest.mark.parametrize("layout", TREES)
def test_trees_read_and_skipped_are_the_trees_in_the_file(saved, layout):
    trees = [TREES[layout].format(n=n) for n in range(COUNT)]
    whole = [list(sentence.words) for sentence in read_treebank([saved("".join(trees))])]
    assert len(whole) == COUNT
    chance, refused = random.Random(0), 0
    for _ in range(100):
        hit = chance.sample(range(COUNT), 2)
        text = "".join(damaged(tree, chance) if n in hit else tree for n, tree in enumerate(trees))
        errors = []
        read = list(read_treebank([saved(text)], on_bad=errors.append))
        assert len(read) + len(errors) == COUNT, text
        assert all(error.line for error in errors)
        words = [list(sentence.words) for sentence in read]
        assert all(whole[n] in words for n in range(COUNT) if n not in hit), text
        assert {len(each) for each in words} == {len(whole[0])} or layout in ("conllu", "wrapped", "psd"), (
            text
        )
        refused += len(errors)
    assert refused > 50


@pytest.mark.parametrize("line", ["[dj [np ] 来/v ]", "S(agent:NP()|Head:VA:來)#"])
def test_a_phrase_that_lost_its_words_is_an_error(trees_in, line):
    with pytest.raises(InputError, match="is empty"):
        trees_in(line, "tct" if "[" in line else "sinica")


@pytest.mark.parametrize("root", ["TOP", ""])
def test_trees_that_share_a_line_are_counted_each(saved, root):
    good, errors = f"({root} (S (VB go))) ", []
    assert len(list(read_treebank([saved(good + good[:-2] + good * 2)], on_bad=errors.append))) == 3
    assert len(errors) == 1
