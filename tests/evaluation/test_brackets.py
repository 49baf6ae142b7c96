import json
import re
import subprocess
import sys

import pytest

from cascade.errors import InputError
from cascade.evaluation import evaluate, headline
from cascade.formats import read_treebank
from cascade.profile import choose_profile
from cascade.sentence import Sentence
from cascade.tree import Tree

GOLD = "(TOP (S (NP (DT The) (NN cat)) (VP (VBD sat) (PRT (RP down))) (. .)))"
# One wrong tag, a crossing bracket, ADVP for PRT, and the full stop inside the last phrase.
PARSE = "(TOP (S (DT The) (NP (NN cat) (NN sat)) (ADVP (RP down) (. .))))"
OTHER = "(TOP (S (NP (NP (NNS Dogs)) (PP (IN of) (NP (NN war)))) (VP (VBP bark))))"


@pytest.fixture
def score(write):
    def score(gold, parses, **options):
        return evaluate(write("gold", *gold), write("parses", *parses), **options).to_json()

    return score


def test_brackets_are_counted_as_evalb_counts_them(score):
    figures = score([GOLD], [PARSE])
    assert (figures["recall"], figures["precision"]) == pytest.approx((50, 200 / 3))
    summary = figures["evalb"]["All"]
    assert (summary["Average crossing"], summary["No crossing"], summary["Complete match"]) == (1, 0, 0)
    assert (summary["Tagging accuracy"], figures["tagging"]) == (75, 80)
    assert {label: row["matched"] for label, row in figures["by_label"].items()} == {
        "S": 1, "ADVP": 1, "NP": 0, "VP": 0,
    }  # fmt: skip
    assert figures["parseval_2010"]["without_heads"]["matched"] == 1
    assert list(figures["by_length"]) == ["1-10"]
    assert "heads" not in figures


@pytest.mark.parametrize("empty", ["", "(())", "(TOP)"])
def test_an_empty_parse_counts_against_recall(score, empty):
    figures = score([GOLD, OTHER], [empty, OTHER])
    assert (figures["sentences"], figures["unparsed"], figures["precision"]) == (2, 1, 100)
    assert figures["recall"] == 60
    assert figures["evalb"]["All"]["Complete match"] == 50


def test_punctuation_tagged_as_a_word_does_not_lose_the_sentence(score):
    assert score([GOLD], [GOLD.replace("(. .)", "(NN .)")])["f1"] == 100


def test_a_named_profile_brings_its_own_punctuation(score):
    gold, parse = (
        "(TOP (IP (NP (NN 雨)) (VP (VV 停)) (PU 。)))",
        "(TOP (IP (NP (NN 雨)) (VP (VV 停) (PU 。))))",
    )
    assert score([gold], [parse])["f1"] == pytest.approx(200 / 3)
    assert score([gold], [parse], profile="ctb")["f1"] == 100


def test_maximal_noun_phrases_are_those_inside_no_other(score):
    split = "(TOP (S (NP (NNS Dogs)) (PP (IN of) (NP (NN war))) (VP (VBP bark))))"
    mnp = score([OTHER, GOLD], [split, GOLD])["mnp"]
    assert (mnp["gold"], mnp["predicted"], mnp["matched"]) == (2, 3, 1)


def test_heads_and_complex_sentences(score):
    gold = "[fj-0-1 [dj-1 雨/n 停/v ] [dj-1 我/rN 走/v ] ]"
    figures = score([gold], [gold.replace("fj-0-1", "fj-0")])
    assert (figures["heads"]["phrases"], figures["heads"]["right"]) == (3, 2)
    assert figures["parseval_2010"]["without_heads"]["mean_f1"] == 100
    with_heads = figures["parseval_2010"]["with_heads"]
    assert (with_heads["simple"]["f1"], with_heads["complex"]["f1"], with_heads["mean_f1"]) == (100, 0, 50)


def test_calibration_is_the_gap_between_confidence_and_accuracy():
    def sentence(label, low=None, high=None):
        inner = Tree(label, [Tree("NN", word="a")], confidence=low)
        return Sentence(["a"], tree=Tree("TOP", [Tree("S", [inner], confidence=high)]))

    report = evaluate([sentence("NP")] * 2, [sentence("NP", 0.2, 1.0), sentence("VP", 0.2, 0.9)])
    assert report.to_json()["calibration"]["expected_error"] == pytest.approx((0.3 + 0.05) / 2)
    assert "Expected calibration error: 0.1750" in report.to_text()


def test_the_bootstrap_tells_a_real_lead_from_noise(score, write):
    gold = [GOLD] * 40

    def comparison(mistakes):
        other = write("other", *[PARSE] * mistakes, *gold[mistakes:])
        return score(gold, gold, against=other)["comparison"]

    assert comparison(20)["significant"] and comparison(20)["p_value"] < 0.01
    assert comparison(20)["low"] < comparison(20)["difference"] < comparison(20)["high"]
    assert comparison(20) == comparison(20)
    assert not comparison(1)["significant"]
    assert comparison(0)["p_value"] == 1


def test_words_line_up_in_folded_form():
    def sentence(*words):
        return [Sentence(words, tree=Tree("TOP", [Tree("NP", [Tree("NN", word=w) for w in words])]))]

    assert evaluate(sentence("-LRB-", "10_mg", ","), sentence("(", "10\u2009mg", "，")).to_json()["f1"] == 100


@pytest.mark.parametrize(
    ("gold", "parses"),
    [
        ([GOLD, "", OTHER], [GOLD, OTHER]),
        ([GOLD, "", OTHER], [GOLD, "", OTHER, ""]),
        ([GOLD, OTHER, ""], ["", GOLD, "", "", OTHER]),
    ],
)
def test_blank_lines_between_trees_are_not_sentences(score, gold, parses):
    figures = score(gold, parses)
    assert (figures["sentences"], figures["f1"]) == (2, 100)


@pytest.mark.parametrize(
    ("gold", "parses", "message"),
    [
        (
            [GOLD, OTHER, GOLD],
            [GOLD, GOLD],
            r"parses, line 2: sentence 2 has 'The cat.*gold, line 2 has 'Dogs",
        ),
        ([GOLD, OTHER], [GOLD], r"gold, line 2: sentence 2 has no counterpart in .*parses"),
        ([GOLD], [GOLD, OTHER], r"parses, line 2: sentence 2 has no counterpart in .*gold"),
        ([GOLD, "", OTHER, "", GOLD], [GOLD, OTHER], r"gold, line 5: sentence 3 has no counterpart"),
        ([GOLD, ""], [GOLD, OTHER], r"parses, line 2: .*blank line"),
        ([GOLD], ["1\tThe\t_\tDET\t_\t_\t0\troot\t_\t_", ""], "holds dependencies"),
        ([], [GOLD], "gold"),
    ],
)
def test_files_that_do_not_line_up_are_refused(score, gold, parses, message):
    with pytest.raises(InputError, match=message):
        score(gold, parses)


def test_headline(write):
    gold, parses = (list(read_treebank([write(name, line)])) for name, line in [("a", GOLD), ("b", PARSE)])
    expected = {"f1": 400 / 7, "precision": 200 / 3, "recall": 50, "tagging": 80}
    assert headline(gold, parses, choose_profile(gold)) == pytest.approx(expected)


def evalb_report(shared, treebank):
    rows, _, summary = (shared / f"peers/evalb.{treebank}.test.txt").read_text().partition("=== Summary ===")
    return [row.split() for row in rows.splitlines() if re.match(r" *\d+ +\d+ +\d ", row)], summary


def test_evalbs_summary_of_sinica_is_reproduced(shared):
    report = evaluate(shared / "data/sinica/test.gold", shared / "peers/berkeley.sinica.test.mrg")
    assert evalb_report(shared, "sinica")[1] in report.to_text()


def test_craft_differs_from_evalb_only_by_the_sentences_that_it_drops(shared):
    files = shared / "data/craft/test.gold", shared / "peers/berkeley.craft.test.mrg"
    corpora = [list(read_treebank([file], keep_blank=True)) for file in files]
    rows, summary = evalb_report(shared, "craft")
    kept = [[s for s, row in zip(corpus, rows, strict=True) if row[2] == "0"] for corpus in corpora]
    assert len(corpora[0]) - len(kept[0]) == 35
    measures = re.compile(r"^(?!Number of (?:sentence|Error)).* = .*", re.MULTILINE)
    assert measures.findall(evaluate(*kept).to_text())[:20] == measures.findall(summary)

    yardstick = json.loads(subprocess.check_output([sys.executable, shared / "tools/score", *files]))
    figures = evaluate(*corpora).to_json()
    assert {name: round(figures[name], 2) for name in yardstick} == yardstick
