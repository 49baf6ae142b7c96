import json
import shutil
from itertools import groupby

import pytest

from cascade.formats import read_treebank
from cascade.options import MAX_WORDS

FIRST = "中国 重视 发展 与 欧洲 国家 的 关系 。"
SECOND = "我 的 老师 买 了 两 本 杂志 。"
TEXT = f"{FIRST}\n\n{SECOND}\n"
TOO_LONG = "好 " * (MAX_WORDS + 1)


@pytest.fixture
def parse(cli, model_path):
    return lambda *arguments, stdin=TEXT: cli("parse", "--model", model_path, *arguments, stdin=stdin)


def records(outcome):
    assert outcome.status == 0, outcome.err
    return [json.loads(line) for line in outcome.lines if line]


def rows(outcome):
    return [line.split("\t") for line in outcome.lines if line[:1].isdigit()]


@pytest.mark.parametrize("format", ["penn", "tct", "jsonl"])
def test_each_line_gets_the_parsers_tree(parse, parser, tmp_path, format):
    assert parse("--to", format, "--heads", "--out", tmp_path / "trees")[:2] == (0, "")
    trees = [sentence.tree for sentence in read_treebank([tmp_path / "trees"], keep_blank=True)]
    assert trees == [parser.parse(FIRST.split()), None, parser.parse(SECOND.split())]


def test_files_and_stdin_agree(parse, tmp_path):
    (tmp_path / "a").write_text(f"{FIRST}\n\n", encoding="utf-16")
    (tmp_path / "b").write_text(SECOND, encoding="utf-8")
    assert parse(tmp_path / "a", tmp_path / "b").out == parse(tmp_path).out == parse().out != ""
    assert parse("--encoding", "gb18030", stdin=TEXT.encode("gb18030")).out == parse().out


def test_no_input_gives_no_output(parse):
    assert parse(stdin="") == parse("--jobs", 2, stdin="") == (0, "", "")


def test_options_reach_the_parser(parse, parser):
    found = records(parse("--strategy", "flat", "--beam", 1, "--kbest", 1, "--confidence", "--to", "jsonl"))
    ((tree, score),) = parser.kbest(FIRST.split(), 1, strategy="flat", beam=1, confidence=True)
    assert found[0]["score"] == pytest.approx(score)
    assert [phrase["confidence"] for phrase in found[0]["phrases"][1:]] == pytest.approx(
        [phrase.confidence for phrase in tree.phrases()]
    )


def test_kbest_trees_name_their_line(parse, tmp_path):
    found = records(parse("--kbest", 3, "--to", "jsonl"))
    by_line = {line: list(group) for line, group in groupby(found, lambda record: record["id"])}
    assert list(by_line) == ["1", "3"] and len(found) > 2
    assert all(record["words"] == SECOND.split() for record in by_line["3"])
    assert [line.split()[0] for line in parse("--kbest", 3).lines if line] == [r["id"] for r in found]

    (tmp_path / "a").write_text(FIRST, encoding="utf-8")
    found = records(parse(tmp_path / "a", "-", "--kbest", 1, "--to", "jsonl"))
    assert [record["id"] for record in found] == [f"{tmp_path / 'a'}:1", "<stdin>:1", "<stdin>:3"]


def test_sentence_numbers_are_carried(parse):
    assert parse("--numbered", stdin=f"17 {FIRST}\n").out == "17 " + parse(stdin=FIRST).out


def test_a_dictionary_gives_its_tags(parse, tmp_path):
    (tmp_path / "words").write_text("杂志 a\n", encoding="utf-8")
    assert "杂志/a " not in parse("--to", "tagged").out
    assert "杂志/a " in parse("--to", "tagged", "--dictionary", tmp_path / "words").out


@pytest.mark.parametrize("jobs", [1, 2])
def test_given_tags_are_kept_and_unseen_ones_warn_once(parse, jobs):
    text = "".join(f"1/2/odd{n} 来/v 。/wE\n" for n in range(2000))
    outcome = parse("--from", "tagged", "--to", "tagged", "--jobs", jobs, stdin=text)
    assert outcome.out == text
    assert outcome.err.count("warning") == 1


def test_raw_lines_are_split_into_sentences(parse):
    first, second = FIRST.replace(" ", ""), SECOND.replace(" ", "")
    found = records(parse("--from", "raw", "--numbered", "--to", "jsonl", stdin=f"7 {first}{second}\n"))
    assert [(record["id"], "".join(record["words"])) for record in found] == [("7.1", first), ("7.2", second)]
    assert len(found[0]["words"]) > 3


def test_conllu_is_filled_in_and_its_own_tags_ignored(cli, dependency_model_path, samples):
    original = (samples / "sample.conllu").read_text(encoding="utf-8")
    table = [line.split("\t") for line in original.split("\n")]
    filled = (3, 4, 6, 7)

    def blanked(table):
        return [["_" if row[0].isdigit() and n in filled else v for n, v in enumerate(row)] for row in table]

    outcome = cli("parse", samples / "sample.conllu", "-m", dependency_model_path)
    assert blanked(line.split("\t") for line in outcome.out.split("\n")) == blanked(table)
    assert sum(row[6] == "0" for row in rows(outcome)) == 60
    bare = "\n".join(map("\t".join, blanked(table)))
    assert cli("parse", "--from", "conllu", "-m", dependency_model_path, stdin=bare).out == outcome.out


@pytest.mark.parametrize("format", ["penn", "tct", "pretty"])
def test_relations_show_in_brackets_only_on_request(cli, dependency_model_path, format):
    command = ("parse", "-m", dependency_model_path, "--to", format)
    assert "punct" not in cli(*command, stdin="The dog slept .").out
    assert "punct" in cli(*command, "--roles", stdin="The dog slept .").out


def test_a_partial_parse_has_a_root_for_each_piece(parse):
    assert [row[6] for row in rows(parse("--until", "tags", "--to", "conllu", stdin=FIRST))] == ["0"] * 9
    assert [row[6] for row in rows(parse("--to", "conllu", stdin=FIRST))].count("0") == 1


def test_the_page_steps_through_the_cascade(parse, parser):
    page = parse("--to", "html", stdin=FIRST).out
    assert page.count("<figure") == len(parser.steps(FIRST.split())) > 1
    assert ">odd<" in parse("--to", "html", "--from", "tagged", stdin="我/odd 来/v").out


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("format", "bad"), [("words", TOO_LONG), ("raw", "a " * 10_001)], ids=["words", "raw"]
)
def test_a_bad_line_stops_after_the_good_ones_or_leaves_a_blank(parse, jobs, format, bad):
    good = parse("--from", format, stdin=FIRST).out
    text = f"{FIRST}\n{bad}\n{FIRST}\n"
    stopped = parse("--from", format, "--jobs", jobs, stdin=text)
    assert stopped.refused("line 2") and stopped.out == good
    skipped = parse("--from", format, "--jobs", jobs, "--skip-bad", stdin=text)
    assert skipped[:2] == (0, f"{good}\n{good}") and "skipped 1 bad sentence" in skipped.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--to", "xml"], "no output format 'xml'"),
        (["--from", "xml"], "no input format 'xml'"),
        (["--kbest", 0], "kbest cannot be 0"),
        (["--jobs", 0], "jobs cannot be 0"),
        (["--jobs", 2, "--scheduler", ""], "give only one"),
        (["--model", "absent"], "no such model"),
        (["-", "absent"], "absent: there is no such file"),
        (["--out", "absent/trees"], "no folder"),
    ],
)
def test_mistakes_are_refused_before_any_output(parse, arguments, cause):
    outcome = parse(*arguments)
    assert outcome.refused(cause) and outcome.out == ""


@pytest.mark.parametrize("name", ["text", "model", "dictionary"])
def test_nothing_that_is_read_is_overwritten(cli, model_path, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shutil.copy(model_path, "model")
    (tmp_path / "text").write_text(TEXT, encoding="utf-8")
    (tmp_path / "dictionary").write_text("杂志 n\n", encoding="utf-8")
    before = (tmp_path / name).read_bytes()
    assert cli("parse", "text", "-m", "model", "--dictionary", "dictionary", "-o", name).refused("an input")
    assert (tmp_path / name).read_bytes() == before
