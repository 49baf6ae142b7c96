from dataclasses import replace

import pytest

import cascade
from cascade.profile.files import load_profile
from cascade.transforms.universal import to_version_2, universal_tags


@pytest.mark.parametrize(
    ("name", "tree", "expected"),
    [
        (
            "penn",
            "(S (PRP It) (VP (VBZ has) (VP (VBN put) (NP (DT this)) (PP (TO to) (NP (DT that) (NN use))))))",
            "PRON AUX VERB PRON ADP DET NOUN",
        ),
        ("ctb", "(IP (NP (PN 我)) (VP (VV 去) (AS 过) (NP (NR 北京))) (PU 。))", "PRON VERB AUX PROPN PUNCT"),
        (
            "sinica",
            "(S (NP (Nhaa 我)) (Dbb 會) (VC2 買) (Nab 書) (PERIODCATEGORY 。))",
            "PRON AUX VERB NOUN PUNCT",
        ),
        ("tct", "(dj (rN 他) (vp (v 学) (vN 管理)) (wE 。))", "PRON VERB NOUN PUNCT"),
    ],
)
def test_each_scheme_has_its_ud_tags_also_as_format_1_stored_it(tmp_path, name, tree, expected):
    (tmp_path / "tree.mrg").write_text(tree, encoding="utf-8")
    [sentence], profile = cascade.read_treebank([tmp_path / "tree.mrg"]), load_profile(name)
    older = replace(profile, name="mine", ud_tags={}, ud_exceptions=())
    assert (
        universal_tags(profile).of(sentence.tree)
        == universal_tags(older).of(sentence.tree)
        == expected.split()
    )


def test_version_1_labels_get_their_version_2_names():
    tags = "NOUN ADV VERB NOUN CONJ NOUN NOUN".split()
    heads, old = [3, 3, 0, 3, 4, 4, 3], "nsubjpass neg root dobj cc nmod nmod:tmod".split()
    tags, arcs = to_version_2(tags, list(map(cascade.Arc, heads, old)))
    assert [arc.relation for arc in arcs] == "nsubj:pass advmod root obj cc nmod obl:tmod".split()
    assert tags[4] == "CCONJ" and [arc.head for arc in arcs] == heads
