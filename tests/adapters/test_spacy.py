import importlib
import pickle
import subprocess
import sys

import pytest
import spacy
from spacy.tokens import Doc, DocBin

from cascade import formats
from cascade.adapters.spacy import register_extensions
from cascade.errors import InputError
from cascade.sentence import Sentence
from cascade.tree import Tree

FIRST = "我们 喜欢 这 本 书 。"
SECOND = "他 看 报纸 。"


def pipeline(model_path, **config):
    nlp = spacy.blank("xx")
    nlp.add_pipe("cascade", config={"model": str(model_path), **config})
    return nlp


@pytest.fixture(scope="module")
def nlp(model_path):
    return pipeline(model_path)


@pytest.fixture
def parsed_as(nlp, parser, monkeypatch):
    """Makes a sentence with a chosen tree, to pin down what the attributes mean."""

    def parsed_as(*children):
        tree = Tree("TOP", children)
        monkeypatch.setattr(type(parser), "parse_many", lambda self, sentences, **options: [tree])
        return nlp(Doc(nlp.vocab, words=tree.words()))[:]

    return parsed_as


@pytest.fixture
def sentence(parsed_as):
    subject = Tree("NP", [Tree("A", word="old"), Tree("N", word="cats")])
    predicate = Tree("VP", [Tree("VG", [Tree("V", word="nap")])])
    return parsed_as(Tree("ROOF", [Tree("S", [subject, predicate])]))


def penn(parser, text, **options):
    tree = parser.parse(text.split(), **options)
    root = tree.children[0] if len(tree.children) == 1 else tree
    return formats.write_sentence(Sentence(tree.words(), tree=root), "penn").strip()


def parse_strings(doc):
    return [sentence._.parse_string for sentence in doc.sents]


def test_parse_string(sentence):
    assert sentence._.parse_string == "(ROOF (S (NP (A old) (N cats)) (VP (VG (V nap)))))"
    assert sentence[:2]._.parse_string == "(NP (A old) (N cats))"
    assert [token._.parse_string for token in sentence] == ["(A old)", "(N cats)", "(VP (VG (V nap)))"]


def test_constituents_come_parents_first_and_a_unary_chain_is_one(sentence):
    assert [(span.text, span._.labels) for span in sentence._.constituents] == [
        ("old cats nap", ("ROOF", "S")),
        ("old cats", ("NP",)),
        ("old", ()),
        ("cats", ()),
        ("nap", ("VP", "VG")),
    ]


def test_children_and_parents(sentence):
    subject, predicate = sentence._.children
    assert (subject, predicate) == (sentence[:2], sentence[2:])
    assert list(predicate._.children) == []
    assert sentence[0]._.parent == subject
    assert subject._.parent == sentence[2]._.parent == sentence
    assert sentence._.parent is None


def test_a_span_that_is_no_constituent_is_refused(sentence):
    with pytest.raises(InputError, match="'cats nap' is not a constituent"):
        sentence[1:]._.get("labels")


def test_a_partial_parse_hangs_from_top(parsed_as):
    sentence = parsed_as(Tree("N", word="cats"), Tree("P", word="("))
    assert sentence._.labels == ("TOP",)
    assert sentence._.parse_string == "(TOP (N cats) (P -LRB-))"


def test_depth_is_no_limit(parsed_as):
    tree = Tree("N", word="w")
    for _ in range(2000):
        tree = Tree("X", [Tree("N", word="w"), tree])
    sentence = parsed_as(tree)
    assert sentence._.parse_string.count("(X") == 2000
    assert sum(1 for _ in sentence._.constituents) == 4001


def test_a_document_without_sentences_is_split_at_its_full_stops(nlp, parser):
    assert parse_strings(nlp(f"{FIRST} {SECOND}")) == [penn(parser, FIRST), penn(parser, SECOND)]


def test_sentence_boundaries_are_kept(nlp, parser):
    words = f"{FIRST} {SECOND}".split()
    doc = nlp(Doc(nlp.vocab, words=words, sent_starts=[i in (0, 2) for i in range(len(words))]))
    assert parse_strings(doc) == [penn(parser, " ".join(part)) for part in (words[:2], words[2:])]


def test_only_empty_tags_are_filled(nlp, parser):
    words = SECOND.split()
    doc = nlp(Doc(nlp.vocab, words=words, tags=["mine", "", "", ""]))
    assert [token.tag_ for token in doc] == ["mine", *parser.parse(words).tags()[1:]]


def test_white_space_is_left_out(nlp, parser):
    doc = nlp("  他 \n 看 报纸 。\n\n")
    sentence = next(doc.sents)
    assert sentence._.parse_string == penn(parser, SECOND)
    assert [span.text for span in sentence._.constituents if len(span) == 1] == SECOND.split()
    assert (doc[0]._.parse_string, doc[0]._.labels, doc[0]._.parent) == ("", (), None)


def test_pipe_gives_what_single_calls_give(nlp):
    texts = [FIRST, "", f"{SECOND} {FIRST}", " \n", SECOND]
    expected = [parse_strings(nlp(text)) for text in texts]
    assert [parse_strings(doc) for doc in nlp.pipe(texts, batch_size=3)] == expected


def test_the_config_reaches_the_parser(model_path, parser, monkeypatch):
    nlp = pipeline(model_path, strategy="flat", beam=2)
    asked = []
    monkeypatch.setattr(
        type(parser), "parse_many", lambda self, sentences, **options: asked.append(options) or []
    )
    nlp("")
    assert asked == [{"strategy": "flat", "beam": 2}]
    with pytest.raises(InputError, match="no strategy 'best'"):
        pipeline(model_path, strategy="best")


def test_trees_survive_saving_joining_and_slicing(nlp):
    doc = nlp(f"{FIRST} {SECOND}")
    expected = parse_strings(doc)
    packed = DocBin(store_user_data=True, docs=[doc]).to_bytes()
    assert parse_strings(Doc(nlp.vocab).from_bytes(doc.to_bytes())) == expected
    assert parse_strings(next(DocBin().from_bytes(packed).get_docs(nlp.vocab))) == expected
    assert parse_strings(pickle.loads(pickle.dumps(doc))) == expected
    assert parse_strings(Doc.from_docs([nlp(FIRST), nlp(SECOND)])) == expected
    assert parse_strings(list(doc.sents)[1].as_doc(copy_user_data=True)) == expected[1:]


def test_a_saved_pipeline_loads_without_importing_cascade(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    script = "import spacy, sys; print(spacy.load(sys.argv[1])(sys.argv[2])[:]._.parse_string)"
    command = [sys.executable, "-X", "utf8", "-c", script, tmp_path, SECOND]
    assert subprocess.check_output(command, encoding="utf-8").strip() == nlp(SECOND)[:]._.parse_string


def test_a_tree_for_other_tokens_is_never_given(nlp):
    doc = nlp(FIRST)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[2:4])
    with pytest.raises(InputError, match="tokens have changed"):
        parse_strings(doc)


def test_an_unparsed_document_says_so():
    register_extensions()
    with pytest.raises(InputError, match="was not parsed"):
        spacy.blank("xx")(FIRST)[:]._.get("labels")


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "spacy.language", None)
    monkeypatch.delitem(sys.modules, "cascade.adapters.spacy")
    with pytest.raises(ImportError, match=r"\[spacy\]"):
        importlib.import_module("cascade.adapters.spacy")
