import json
import subprocess
import sys

import pytest

from cascade.errors import InputError
from cascade.evaluation import evaluate, headline
from cascade.formats import read_treebank
from cascade.profile import choose_profile
from cascade.sentence import Sentence
from cascade.transforms.dependencies import to_tree

WORDS = [("She", "PRON"), ("said", "VERB"), ("rain", "NOUN"), ("fell", "VERB")]


def conllu(*arcs):
    rows = enumerate(zip(WORDS, map(str.split, arcs), strict=True), 1)
    return [f"{n}\t{word}\t_\t{tag}\t_\t_\t{head}\t{label}\t_\t_" for n, ((word, tag), (head, label)) in rows]


@pytest.fixture
def gold(write):
    return write("gold.conllu", *conllu("2 nsubj", "0 root", "4 nsubj", "2 ccomp"), "")


def test_attachment_scores_ignore_subtypes_and_tell_clauses_apart(gold, write):
    parse = write("parse.conllu", *conllu("2 nsubj:pass", "0 root", "2 nsubj", "2 advcl"), "")
    report = evaluate(gold, parse, against=gold)
    figures = report.to_json()
    assert [figures[name] for name in ("uas", "las", "label_accuracy", "upos")] == [75, 50, 75, 100]
    inside, between = figures["clauses"]["inside"], figures["clauses"]["between"]
    assert (inside["words"], inside["uas"], between["words"], between["uas"]) == (2, 50, 2, 100)
    assert figures["by_label"]["nsubj"]["f1"] == 50
    assert "LAS 50.00 against 100.00" in report.to_text()


def test_an_empty_parse_has_every_word_wrong(gold):
    sentences = list(read_treebank([gold])) * 2
    figures = evaluate(sentences, [sentences[0], Sentence(())]).to_json()
    assert (figures["unparsed"], figures["uas"], figures["las"]) == (1, 50, 50)


def test_headed_trees_are_scored_by_their_arcs(gold):
    sentences = list(read_treebank([gold]))
    profile = choose_profile(sentences)
    parses = [Sentence(s.words, tree=to_tree(s, profile)) for s in sentences]
    assert headline(sentences, parses, profile) == {"uas": 100, "las": 100, "upos": 100}


def test_brackets_without_heads_cannot_be_scored_as_dependencies(gold, write):
    with pytest.raises(InputError, match="--to conllu"):
        evaluate(gold, write("parse.mrg", "(TOP (S (A She) (B said) (C rain) (D fell)))"))


@pytest.mark.parametrize("treebank", ["zh-gsd", "hi-hdtb", "fr-sequoia"])
def test_scores_equal_the_yardstick(shared, treebank):
    files = shared / f"data/{treebank}/test.conllu", shared / f"peers/udpipe.{treebank}.test.conllu"
    yardstick = json.loads(subprocess.check_output([sys.executable, shared / "tools/score", *files]))
    figures = evaluate(*files).to_json()
    assert {name: round(figures[name], 2) for name in yardstick} == yardstick
