import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.errors import InputError
from cascade.files import data_folder
from cascade.formats import read_treebank
from cascade.profile import Profile, choose_profile, load_profile
from cascade.profile.files import bundled_names
from cascade.sentence import Arc, Sentence
from cascade.transforms.dependencies import as_tree, to_arcs


def sample(name):
    return list(read_treebank([data_folder("treebank") / name]))


def disguised(sentence):
    """The same sentence in a scheme that no profile knows."""
    if sentence.tree is None:
        arcs = [Arc(head, f"_{relation}") for head, relation in sentence.arcs]
        return sentence._replace(tags=[f"_{tag}" for tag in sentence.tags], arcs=arcs)
    tree = sentence.tree.fold(lambda node, children: node.replace(label=f"_{node.label}", children=children))
    return sentence._replace(tree=tree.replace(label="TOP"), tags=tree.tags())


@pytest.mark.parametrize("name", bundled_names())
def test_a_profile_survives_json_and_pickle(name):
    profile = load_profile(name)
    profile.is_verb("VV")
    assert Profile.from_json(json.loads(json.dumps(profile.to_json(), sort_keys=True))) == profile
    assert pickle.loads(pickle.dumps(profile)) == profile


def test_predicates():
    penn, sinica = load_profile("penn"), load_profile("sinica")
    assert [penn.is_verb(tag) for tag in ("VBZ", "NN", "VBZ")] == [True, False, True]
    assert penn.is_subordinator("Because", "IN") and not penn.is_subordinator("of", "IN")
    assert penn.is_punctuation("-LRB-") and not penn.unscored("-LRB-")
    assert [sinica.coarse(tag) for tag in ("VC2[+NEG]", "P21", "DE")] == ["VC", "P", "DE"]
    assert sinica.is_noun_phrase("NP[+theme]") and not sinica.is_noun_phrase("NP‧的")


@pytest.mark.parametrize(("file", "name"), [("sample.tct", "tct"), ("sample.conllu", "ud")])
def test_the_samples_are_detected(file, name):
    assert choose_profile(sample(file)).name == name


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("data/sinica/dev.sinica", "sinica"),
        ("data/craft/dev.mrg", "penn"),
        ("data/zh-gsd/dev.conllu", "ud-chinese"),
        ("data/hi-hdtb/dev.conllu", "ud"),
        ("inputs/sgml.fid", "ctb"),
    ],
)
def test_real_treebanks_are_detected(shared, file, name):
    assert choose_profile(list(read_treebank([shared / file]))).name == name


def test_an_unknown_phrase_treebank_is_inferred():
    profile = choose_profile([disguised(sentence) for sentence in sample("sample.tct")])
    assert profile.name == "inferred"
    assert (profile.noun_label, profile.verb_label, profile.clause_label) == ("_np", "_vp", "_dj")
    assert profile.is_punctuation("_wE") and profile.is_conjunction("_cC")
    assert profile.is_verb("_v") and profile.is_noun("_n") and not profile.is_verb("_n")
    assert Profile.from_json(profile.to_json()) == profile


def test_head_rules_are_inferred_without_marked_heads(shared):
    sentences = [disguised(sentence) for sentence in read_treebank([shared / "data/craft/dev.mrg"])]
    profile = choose_profile(sentences)
    assert profile.head_child("_S", ["_NP", "_VP", "_."]) == 1
    assert profile.head_child("_PP", ["_IN", "_NP"]) == 0
    assert profile.head_child("_VP", ["_VBD", "_NP", "_PP"]) == 0
    assert profile.head_child("_NP", ["_DT", "_JJ", "_NN", "_NN"]) == 3


def test_an_unknown_dependency_treebank_is_inferred():
    sentences = [disguised(sentence) for sentence in sample("sample.conllu")]
    profile = choose_profile(sentences)
    assert profile.is_verb("_VERB") and profile.is_noun("_NOUN") and profile.is_punctuation("_PUNCT")
    assert [phrase.label for phrase in as_tree(sentences[2], profile).phrases()] == ["S", "NP", "VP", "NP"]
    assert all(to_arcs(as_tree(sentence, profile), profile) == sentence.arcs for sentence in sentences)


def test_a_file_extends_a_bundled_profile(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('extends = "penn"\n[head_rules]\nPP = ["right NP"]\n', encoding="utf-8-sig")
    profile = choose_profile([], path)
    assert profile.name == "mine"
    assert profile.head_child("PP", ["IN", "NP"]) == 1
    assert profile.head_child("VP", ["VB", "NP"]) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("verb = []", "did you mean 'verbs'"),
        ('verbs = "V"', "profile.verbs must be a list"),
        ("verbs = [", "not valid TOML"),
        ('extends = "nothing"', "cannot extend"),
        ('noun_label = "a b"', "must be one word"),
        ('paired_marks = [["("]]', "must be a list of length 2"),
        ('commas = ["/"]', "among profile.dividing_marks"),
        ('head_rules = { NP = ["up NN"] }', "'left' or 'right'"),
        ("attachments = [{ layer = true }]", "a whole number"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        load_profile(path)
    assert caught.value.file == str(path)


def test_likely_mistakes():
    with pytest.raises(InputError, match="one of ctb, penn"):
        choose_profile([], "pen")
    with pytest.raises(InputError, match="is for dependency treebanks"):
        choose_profile(sample("sample.tct"), "ud")
    with pytest.raises(InputError, match="mixed"):
        choose_profile([*sample("sample.tct"), Sentence(["a"], ["X"], arcs=[Arc(0, "root")])])


PLAIN = load_profile("ud").to_json()
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=5,
)


@given(st.sampled_from(sorted(PLAIN)), JSON)
def test_any_json_is_refused_or_usable(key, value):
    try:
        profile = Profile.from_json(PLAIN | {key: value})
    except InputError:
        return
    sentence = Sentence(["a", "b"], ["NOUN", "VERB"], arcs=[Arc(2, "nsubj"), Arc(0, "root")])
    assert as_tree(sentence, profile).words() == ["a", "b"]
