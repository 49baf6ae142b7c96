import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.errors import InputError
from cascade.formats import read_treebank
from cascade.options import MAX_WORDS
from cascade.profile import choose_profile, load_profile
from cascade.sentence import Arc, Sentence
from cascade.transforms.dependencies import as_tree, to_arcs, to_tree
from cascade.transforms.projectivity import LIFTED, dependents_of, lift, top_down
from cascade.tree import Tree

UD, CHINESE = load_profile("ud"), load_profile("ud-chinese")
RELATIONS = ["nsubj", "obj", "conj", "cc", "punct", "case", "mark", "cop", "nmod", "acl:relcl", "ccomp"]


def sentence_of(text):
    """From `word/TAG/head/relation` items."""
    words, tags, heads, relations = zip(*(item.split("/") for item in text.split()), strict=True)
    return Sentence(words, tags, arcs=list(map(Arc, map(int, heads), relations)))


def brackets(tree):
    return tree.children[0].fold(lambda node, parts: node.word or f"({node.label} {' '.join(parts)})")


def is_one_tree(arcs):
    dependents = dependents_of((arc.head for arc in arcs), len(arcs))
    return len(dependents[0]) == 1 and len(top_down(dependents)) == len(arcs)


@st.composite
def sentences(draw):
    order = draw(st.permutations(range(1, draw(st.integers(2, 12)))))
    arcs = {order[0]: Arc(0, "root")}
    for word in order[1:]:
        arcs[word] = Arc(draw(st.sampled_from(list(arcs))), draw(st.sampled_from(RELATIONS)))
    words = [draw(st.sampled_from("a,()的")) for _ in order]
    tags = [draw(st.sampled_from(["NOUN", "VERB", "ADP", "PART", "PUNCT"])) for _ in order]
    return Sentence(words, tags, arcs=[arcs[word] for word in sorted(arcs)])


@pytest.mark.parametrize(
    ("profile", "text", "expected"),
    [
        (
            CHINESE,
            "中国/PROPN/2/nsubj 重视/VERB/0/root 发展/VERB/2/xcomp 与/ADP/6/case 欧洲/PROPN/6/nmod "
            "国家/NOUN/8/det 的/PART/6/case:dec 关系/NOUN/3/dobj 。/PUNCT/2/punct",
            "(IP (NP 中国) (VP 重视 (VP 发展 (NP (DNP (PP 与 (NP 欧洲 国家)) 的) (NP 关系)))) 。)",
        ),
        (
            CHINESE,
            "在/ADP/2/case 家/NOUN/4/nmod 中/ADP/2/acl 读/VERB/0/root 他/PRON/6/nsubj 写/VERB/9/acl:relcl "
            "的/PART/6/acl:relcl 《/PUNCT/9/punct 故乡/NOUN/4/dobj 》/PUNCT/9/punct 。/PUNCT/4/punct",
            "(IP (VP (PP 在 (LCP (NP 家) 中)) 读 (NP (CP (IP (NP 他) (VP 写)) 的) (NP 《 故乡 》))) 。)",
        ),
        (
            UD,
            "Anna/PROPN/4/nsubj is/AUX/4/cop a/DET/4/det nurse/NOUN/0/root ./PUNCT/4/punct",
            "(S (NP Anna) (VP is (NP a nurse)) .)",
        ),
        (
            UD,
            "I/PRON/2/nsubj know/VERB/0/root that/SCONJ/5/mark he/PRON/5/nsubj left/VERB/2/ccomp",
            "(S (NP I) (VP know (SBAR that (S (NP he) (VP left)))))",
        ),
        (
            UD,
            "with/ADP/2/case tea/NOUN/0/root and/CCONJ/4/cc milk/NOUN/2/conj",
            "(PP with (NP (NP tea) and (NP milk)))",
        ),
        (
            UD,
            "with/ADP/2/case tea/NOUN/0/root and/CONJ/2/cc milk/NOUN/2/conj",
            "(PP with (NP (NP tea) and (NP milk)))",
        ),
        (
            UD,
            "in/ADP/2/case May/NOUN/0/root or/CCONJ/5/cc in/ADP/5/case June/NOUN/2/conj",
            "(PP (PP in (NP May)) or (PP in (NP June)))",
        ),
    ],
)
def test_phrases_read_naturally(profile, text, expected):
    sentence = sentence_of(text)
    tree = to_tree(sentence, profile)
    assert brackets(tree) == expected
    assert to_arcs(tree, profile) == sentence.arcs


@given(sentences(), st.sampled_from([UD, CHINESE]))
def test_projective_trees_lose_nothing(sentence, profile):
    arcs = [Arc(head, role.partition(LIFTED)[0]) for head, role in lift(sentence.arcs)]
    assert lift(arcs) == arcs
    assert to_arcs(to_tree(sentence._replace(arcs=arcs), profile), profile) == arcs


@given(sentences(), st.sampled_from([UD, CHINESE]))
def test_any_tree_keeps_its_words_and_relations(sentence, profile):
    tree = to_tree(sentence, profile)
    assert (tree.words(), tree.tags()) == (sentence.words, sentence.tags)
    for phrase in tree.phrases():
        assert len(phrase.heads) == 1 and phrase.children[phrase.heads[0]].role is None
        assert len(phrase.children) > 1 or phrase.children[0].is_leaf
    arcs = to_arcs(tree, profile)
    assert is_one_tree(arcs)
    assert [arc.relation for arc in arcs] == [arc.relation for arc in sentence.arcs]


def test_a_crossing_arc_is_lifted_and_restored():
    sentence = sentence_of("news/NOUN/2/nsubj came/VERB/0/root of/ADP/4/case war/NOUN/1/nmod")
    assert lift(sentence.arcs)[3] == Arc(2, "nmod↑nsubj")
    assert to_arcs(to_tree(sentence, UD)) == sentence.arcs


@given(sentences(), st.data())
def test_any_predicted_roles_give_valid_arcs(sentence, data):
    roles = st.sampled_from([None, "root", "obj", "conj", "cc↑conj", "obj↑obj", "root↑obj", "↑", "a↑b↑c"])

    def scramble(node, children):
        return node.replace(
            children=children, role=data.draw(roles), heads=node.heads[: data.draw(st.integers(0, 1))]
        )

    arcs = to_arcs(to_tree(sentence, UD).fold(scramble), data.draw(st.sampled_from([None, UD])))
    assert is_one_tree(arcs)
    assert all((head == 0) == (relation == "root") for head, relation in arcs)
    assert all(relation and LIFTED not in relation for _, relation in arcs)


def test_a_partial_parse_has_one_root_or_a_dummy_one():
    noun_phrase = Tree("NP", [Tree("DET", word="a"), Tree("NOUN", word="dog")], heads=[1])
    tree = Tree("TOP", [noun_phrase, Tree("VERB", word="ran")])
    assert to_arcs(tree, UD) == [(2, "dep"), (3, "dep"), (0, "root")]
    assert to_arcs(tree, UD, partial=True) == [(2, "dep"), (0, "root"), (0, "root")]
    assert to_arcs(Tree("TOP")) == []


def test_depth_is_no_limit():
    arcs = [Arc(word, "nmod" if word else "root") for word in range(MAX_WORDS)]
    assert to_arcs(to_tree(Sentence(["a"] * MAX_WORDS, ["NOUN"] * MAX_WORDS, arcs=arcs), UD)) == arcs


@pytest.mark.parametrize(("text", "message"), [("a/X/2/dep b/X/1/dep", "cycle"), ("a/X/5/dep", "outside")])
def test_what_is_not_a_tree_is_refused(text, message):
    with pytest.raises(InputError, match=f"line 7: .*{message}"):
        to_tree(sentence_of(text)._replace(line=7), UD)


@pytest.mark.parametrize("treebank", ["zh-gsd", "fr-sequoia", "hi-hdtb"])
def test_real_treebanks_come_back(shared, treebank):
    gold = list(read_treebank([shared / "data" / treebank / "dev.conllu"]))
    profile = choose_profile(gold)
    crossing = [sentence for sentence in gold if lift(sentence.arcs) != list(sentence.arcs)]
    changed = [s for s in gold if to_arcs(as_tree(s, profile), profile) != list(s.arcs)]
    assert all(sentence in crossing for sentence in changed)
    assert len(changed) <= len(crossing) / 2
