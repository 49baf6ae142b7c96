"""The component among others: what it fills in, and what it does with a document that fails."""

import pytest
import spacy
from spacy.tokens import Doc

import cascade
from cascade.errors import InputError
from cascade.options import MAX_WORDS

FIRST = "我们 喜欢 这 本 书 。"
SECOND = "他 看 报纸 。"
TOO_LONG = "书 " * (MAX_WORDS + 1)


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.blank("xx")
    nlp.add_pipe("cascade", name="syntax")
    return nlp


@pytest.fixture(scope="module")
def expected():
    """A sentence's tags, heads and relations by the Python API, in spaCy's terms."""
    parser = cascade.load()

    def expected(text):
        words = text.split()
        tree = parser.parse(words)
        return [
            (tag, words[head - 1], relation) if head else (tag, word, "ROOT")
            for word, tag, (head, relation) in zip(words, tree.tags(), tree.dependencies(), strict=True)
        ]

    return expected


def filled(tokens):
    return [(token.pos_, token.head.text, token.dep_) for token in tokens if not token.is_space]


def test_a_dependency_model_fills_pos_head_and_dep(nlp, expected):
    doc = nlp(f"{FIRST} {SECOND}")
    assert [filled(sentence) for sentence in doc.sents] == [expected(FIRST), expected(SECOND)]
    assert [list(sentence.root.subtree) for sentence in doc.sents] == [list(s) for s in doc.sents]
    assert [sentence._.parse_string.count("。") for sentence in doc.sents] == [1, 1]


def test_white_space_keeps_its_sentence(nlp, expected):
    words = ["\n", "\t", " ", "他", "\n", "看", "报纸", "。", "\n\n", *FIRST.split()]
    doc = nlp(Doc(nlp.vocab, words=words, sent_starts=[i in (0, 2, 9) for i in range(len(words))]))
    assert [sentence.start for sentence in doc.sents] == [0, 2, 9]
    assert filled(doc) == expected(SECOND) + expected(FIRST)
    assert [(doc[i].pos_, doc[i].head.i, doc[i].dep_) for i in (2, 4)] == [("SPACE", 3, "dep")] * 2


def test_what_an_earlier_component_filled_is_kept(nlp, expected):
    words = SECOND.split()
    doc = nlp(Doc(nlp.vocab, words=words, pos=["X", "", "", ""]))
    assert [token.pos_ for token in doc] == ["X", *(tag for tag, _, _ in expected(SECOND)[1:])]

    own = Doc(nlp.vocab, words=words, heads=[3, 3, 3, 3], deps=["a", "b", "c", "ROOT"])
    assert [(token.head.i, token.dep_) for token in nlp(own)] == [(3, "a"), (3, "b"), (3, "c"), (3, "ROOT")]


def test_a_phrase_structure_model_leaves_dependencies_to_others():
    nlp = spacy.blank("en")
    nlp.add_pipe("cascade", config={"model": "en"})
    doc = nlp("The mice grew.")
    assert doc.has_annotation("TAG") and not doc.has_annotation("DEP")


def test_without_a_handler_an_error_is_raised(nlp):
    with pytest.raises(InputError, match="limit"):
        list(nlp.pipe([FIRST, TOO_LONG]))


@pytest.mark.parametrize("handler_first", [False, True])
def test_the_error_handler_gets_only_the_document_that_failed(handler_first):
    nlp, failures = spacy.blank("xx"), []

    def note(name, component, docs, error):
        failures.append((name, [len(doc) for doc in docs], type(error)))

    steps = [lambda: nlp.add_pipe("cascade", name="syntax"), lambda: nlp.set_error_handler(note)]
    for step in reversed(steps) if handler_first else steps:
        step()
    docs = list(nlp.pipe([FIRST, TOO_LONG, SECOND]))
    assert [doc.text for doc in docs if doc[:]._.parse_string] == [FIRST, SECOND]
    nlp(TOO_LONG)
    assert failures == [("syntax", [MAX_WORDS + 1], InputError)] * 2
