import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.cli import run
from cascade.combination import Rates, combine, learn_rates
from cascade.errors import InputError
from cascade.evaluation import evaluate
from cascade.formats import read_treebank
from cascade.sentence import Arc, Sentence
from cascade.tree import Tree

RIGHT = "(TOP (S (NP (DT the) (NN bus)) (VP (VBZ stops))))"
WRONG = "(TOP (S (DT the) (NP (NN bus) (NNS stops))))"
SHORT = "(TOP (NP (NN rain)))"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `cascade combine` in a folder that holds the given files, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def command(arguments, status=0, **files):
        for name, lines in files.items():
            (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        assert run(["combine", *arguments.split()]) == status
        printed = capsys.readouterr()
        return (printed.out + printed.err).splitlines()

    return command


def flat(words):
    return Sentence(words, tree=Tree("TOP", [Tree("S", [Tree("x", word=word) for word in words])]))


def dependencies(text):
    words, heads, relations = zip(*(token.split("/") for token in text.split()), strict=True)
    return Sentence(words, ["X"] * len(words), arcs=list(map(Arc, map(int, heads), relations)))


def test_lines_stay_in_place_and_an_empty_parse_abstains(command):
    lines = command("a b c", a=[WRONG, "", "", SHORT], b=[RIGHT, "", "", SHORT], c=[RIGHT, "", WRONG, SHORT])
    assert lines == [RIGHT, "", WRONG, SHORT]


def test_learned_rates_let_a_good_parser_outvote_two_that_share_their_mistakes(command):
    poor = [WRONG, RIGHT, WRONG] * 10
    assert command("a b c", a=poor, b=poor, c=[RIGHT] * 30) == poor
    assert command("a b c --gold c --save-rates rates.json") == [RIGHT] * 30
    assert command("a b c --rates rates.json", a=[WRONG], b=[WRONG], c=[RIGHT]) == [RIGHT]
    assert Rates.load("rates.json").members[2].labels[""] == 1
    assert "rates.json: the rates are for 3 parsers" in command("a b --rates rates.json", 1)[0]


def test_conllu_keeps_what_is_not_voted(command):
    def parse(head, tag):
        return [
            "# text = au port",
            "1-2\tau\t_\t_\t_\t_\t_\t_\t_\t_",
            "1\tà\tà\tADP\t_\t_\t3\tcase\t_\t_",
            f"2\tle\tle\t{tag}\t_\tGender=Masc\t{head}\tdet\t_\t_",
            "3\tport\tport\tNOUN\t_\t_\t0\troot\t_\tSpaceAfter=No",
            "",
        ]

    assert command("a b c", a=parse(1, "PRON"), b=parse(3, "DET"), c=parse(3, "DET")) == parse(3, "DET")


def test_phrases_are_carried_over_to_the_winning_words(command):
    joined = "(TOP (S (NP (JJ old) (NNP New_York)) (VBZ sleeps)))"
    split = "(TOP (S (NP (JJ old) (NNP New) (NNP York)) (VBZ sleeps)))"
    cutting = "(TOP (S (NP (JJ old) (NNP New)) (NNP York) (VBZ sleeps)))"
    assert command("a b c", a=[joined], b=[cutting], c=[split]) == [split]
    assert command("a b", a=[joined], b=[cutting]) == [joined]


def test_the_network_can_find_words_that_no_one_member_has():
    members = [flat(text.split()) for text in ("ab c d e f", "a b cd e f", "ab cd e f", "ab cd ef")]
    assert combine([[members[0]], [members[1]], [members[3]]])[0].words == members[2].words


def test_arcs_are_carried_over_to_the_winning_words():
    first = dependencies("我/3/obj 去/0/root 北京/2/obj")
    second = dependencies("我/2/nsubj 去/0/root 北京/2/obl")
    split = dependencies("我/2/nsubj 去/0/root 北/4/compound 京/2/obl")
    (result,) = combine([[first], [split], [second]])
    assert (tuple(result.words), result.arcs) == (second.words, second.arcs)


@given(st.text("ab_", min_size=1, max_size=8), st.data())
def test_any_ways_of_splitting_give_a_tree_over_the_same_text(text, data):
    def split():
        cuts = sorted(data.draw(st.sets(st.integers(0, len(text)))) | {0, len(text)})
        return [text[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]

    def chain(words):
        return Sentence(words, arcs=[Arc(head, "a") for head in range(len(words))])

    members = [split() for _ in range(3)]
    (bracketed,) = combine([[flat(words)] for words in members])
    (attached,) = combine([[chain(words)] for words in members])
    assert bracketed.tree == flat(bracketed.words).tree
    assert "".join(bracketed.words) == "".join(attached.words) == text
    assert [arc.head for arc in attached.arcs].count(0) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a b", "b, line 2: sentence 2 has 'rain' where a, line 2 has 'the bus stops'"),
        ("a", "two parsers or more"),
        ("a c", "a: this holds brackets"),
        ("a a --rates b", "b: this is not a file of rates"),
        ("a a --rates nowhere", "nowhere: the rates cannot be read"),
        ("a a --beta 0.5", "give --gold"),
        ("a a --gold a --beta 2", "from 0 to 1"),
        ("a a --gold a --rates b", "one of the two"),
        ("a a --method loud", "standardized, corrected"),
        ("a a --to conllu", "cascade convert"),
        ("a a --out a", "a: "),
    ],
)
def test_mistakes_get_one_line(command, arguments, message):
    files = {"a": [RIGHT, RIGHT], "b": [RIGHT, SHORT], "c": ["1\tx\t_\tX\t_\t_\t0\troot\t_\t_", ""]}
    (line,) = command(arguments, 1, **files)
    assert message in line


def test_rates_outside_their_range_are_refused(tmp_path):
    path = tmp_path / "rates.json"
    rates = learn_rates([flat("ab")], [[flat("ab")]] * 2)
    rates.save(path)
    assert Rates.load(path) == rates
    path.write_text(path.read_text().replace('"weight": 1.0', '"weight": NaN'))
    with pytest.raises(InputError, match="from 0 to 1"):
        Rates.load(path)


def spoiled(gold, seeds, share):
    """Gold trees with phrases lost and made up. Outputs that have a seed in common share mistakes."""
    dice = [random.Random(seed) for seed in seeds]

    def spoil(node, below):
        children = [tree for trees in below for tree in trees]
        luck = min(die.random() for die in dice)
        if node.is_leaf or node.label == "TOP" or luck > share:
            return [node.replace(children=children, heads=())]
        return children if len(children) < 2 else [children[0], Tree(node.label, children[1:])]

    return [sentence._replace(tree=sentence.tree.fold(spoil)[0]) for sentence in gold]


def test_correlated_outputs_and_a_weaker_peer_beat_the_best_member(shared):
    def members(part):
        gold = list(read_treebank([shared / f"data/sinica/{part}.gold"]))[:300]
        peer = list(read_treebank([shared / f"peers/berkeley.sinica.{part}.mrg"]))[:300]
        return gold, [*(spoiled(gold, [0, 1, seed], 0.1) for seed in (2, 3, 4)), peer]

    rates = learn_rates(*members("dev"))
    gold, outputs = members("test")
    scores = [evaluate(gold, output).to_json()["f1"] for output in [combine(outputs, rates), *outputs]]
    assert scores[0] > max(scores[1:]) + 1
