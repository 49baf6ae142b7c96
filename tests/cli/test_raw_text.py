import json
import subprocess
import sys

import pytest

import cascade

ENGLISH = 'Is it  cold?We said "no" (twice).\n\n  It costs $4.50, doesn\'t it?\n'


def rows(output):
    return [line.split("\t") for line in output.splitlines() if "\t" in line]


def test_offsets_count_from_the_start_of_the_file(cli):
    done = cli("parse", "-m", "en", "--from", "raw", "--to", "jsonl", stdin=ENGLISH)
    sentences = [json.loads(line) for line in done.lines if line]
    assert [s["text"] for s in sentences] == [s.text for s in cascade.load("en").split(ENGLISH)]
    assert len(sentences) == 3
    assert all([ENGLISH[start:end] for start, end in s["offsets"]] == s["words"] for s in sentences)


def test_conllu_has_the_source_also_by_way_of_json_lines(cli):
    direct, lines = (
        cli("parse", "-m", "en", "--from", "raw", "--to", to, stdin=ENGLISH).out for to in ("conllu", "jsonl")
    )
    assert [line for line in direct.splitlines() if line.startswith("#")][:4] == [
        "# sent_id = 1.1",
        "# text = Is it  cold?",
        "# sent_id = 1.2",
        '# text = We said "no" (twice).',
    ]
    assert [row[9] for row in rows(direct)[:4]] == [
        "_",
        r"SpacesAfter=\s\s",
        "SpaceAfter=No",
        "SpaceAfter=No",
    ]
    assert rows(cli("convert", "--to", "conllu", stdin=lines).out) == rows(direct)


def test_paragraphs_are_joined_without_a_space_in_chinese(cli):
    text = "我们学习语\n法。\n\n\n他用 Python\n写程序。\n"
    done = cli("parse", "--split", "paragraphs", "--to", "conllu", stdin=text)
    assert [line[9:] for line in done.lines if line.startswith("# text")] == [
        "我们学习语法。",
        "他用 Python写程序。",
    ]
    last = json.loads(cli("parse", "--split", "paragraphs", "--to", "jsonl", stdin=text).lines[1])
    assert [text[start:end] for start, end in last["offsets"]] == last["words"]


def test_a_plain_word_list_decides_words(cli, tmp_path):
    (tmp_path / "words.txt").write_text("法课\n", encoding="utf-8")
    options = "--from", "raw", "--to", "words", "--dictionary", tmp_path / "words.txt"
    assert "法课" in cli("parse", *options, stdin="我们上语法课。").out.split()


def test_a_phrase_model_keeps_its_tags_in_xpos(cli):
    tagged = "It/PRP is/VBZ sold/VBN in/IN Rome/NNP ./."
    parsed = cli("parse", "-m", "en", "--from", "tagged", "--to", "conllu", stdin=tagged).out
    assert [row[3] for row in rows(parsed)] == "PRON AUX VERB ADP PROPN PUNCT".split()
    assert [row[4] for row in rows(parsed)] == "PRP VBZ VBN IN NNP .".split()
    odd = parsed.replace("PROPN\tNNP", "X\tFW")
    kept = cli("parse", "-m", "en", "--from", "conllu", "--keep-tags", stdin=odd)
    hint = "this model calls every relation 'dep'; for English dependencies, use --model en-ud"
    assert kept.err == f"cascade: {hint}\n"
    assert [row[3:5] for row in rows(kept.out)] == [row[3:5] for row in rows(odd)]
    assert rows(cli("parse", "-m", "en", "--from", "conllu", stdin=odd).out)[4][3] != "X"


@pytest.mark.parametrize(
    ("options", "raw", "words"),
    [
        (["-m", "en"], ENGLISH, 'He wrote "a,b" and left .\n'),
        (["--ud2"], "我和他买了书。你呢？\n", "我 和 他 买 了 书 。\n"),
    ],
)
def test_the_official_validator_accepts_the_output(cli, tmp_path, options, raw, words):
    pytest.importorskip("udtools")
    bare = "".join(f"{n}\t{word}" + "\t_" * 8 + "\n" for n, word in enumerate(words.split(), 1))
    files = []
    # Blank lines in front give each file's sentences names of their own.
    for name, text in {"raw": raw, "words": "\n" * 10 + words, "conllu": "\n" * 20 + bare}.items():
        files.append(tmp_path / f"{name}.conllu")
        assert not cli(
            "parse", *options, "--from", name, "--to", "conllu", "-o", files[-1], stdin=text
        ).status
    command = [sys.executable, "-c", "import sys, udtools.cli; sys.exit(udtools.cli.main())"]
    done = subprocess.run([*command, "--lang", "ud", "--level", "2", *files], capture_output=True, text=True)
    assert done.returncode == 0 and "PASSED" in done.stderr, done.stderr


@pytest.mark.parametrize(
    ("options", "text", "advice"),
    [
        (["-m", "en"], "It rained, so we left.\nWe came back.\n", "--from raw"),
        (["-m", "en"], "We came back.\n", "--from raw"),
        (["--from", "raw", "--jobs", "2"], "We came back to the house.\n" * 200, "model en"),
        (["-m", "en"], "Dr. Ash came , etc.\nAsh et al.\n", None),
        ([], "Chapter One of the Book\n" + "我们 学习 语法 。\n" * 3, None),
    ],
    ids=range(5),
)
def test_text_that_was_not_meant_so_gets_one_warning(cli, options, text, advice):
    done = cli("parse", *options, stdin=text)
    assert done.status == 0 and done.err.count("\n") == bool(advice) and (advice or "") in done.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--split", "words"], "no way to split"),
        (["--split", "lines", "--from", "tagged"], "for raw text"),
        (["--split", "paragraphs", "--numbered"], "every line"),
        (["--keep-tags", "--from", "raw"], "has tags"),
        (["--ud2", "--to", "penn"], "--to conllu"),
    ],
)
def test_options_that_do_not_go_together(cli, options, cause):
    assert cli("parse", *options, stdin="好").refused(cause)


def test_a_tag_of_ud_version_2_guides_a_model_of_version_1(cli):
    def parsed(conjunction):
        tagged = zip("我 跟 他 走 。".split(), ["PRON", conjunction, "PRON", "VERB", "PUNCT"], strict=True)
        text = "".join(f"{n}\t{word}\t_\t{tag}" + "\t_" * 6 + "\n" for n, (word, tag) in enumerate(tagged, 1))
        done = cli("parse", "--from", "conllu", "--ud2", "--keep-tags", stdin=text)
        assert not done.err
        return done.out

    assert parsed("CCONJ") == parsed("CONJ")
