"""`cascade parse --to conllu` with the bundled models."""

import re

import pytest


def test_en_ud_fills_every_column_from_raw_text(cli):
    outcome = cli(
        "parse", "-m", "en-ud", "--from", "raw", "--to", "conllu", stdin="She didn't open the boxes."
    )
    assert [" ".join(line.split("\t")[:8]) for line in outcome.out.splitlines() if line[:1].isdigit()] == [
        "1 She she PRON PRP Case=Nom|Gender=Fem|Number=Sing|Person=3|PronType=Prs 4 nsubj",
        "2-3 didn't _ _ _ _ _ _",
        "2 did do AUX VBD Mood=Ind|Number=Sing|Person=3|Tense=Past|VerbForm=Fin 4 aux",
        "3 n't not PART RB Polarity=Neg 4 advmod",
        "4 open open VERB VB VerbForm=Inf 0 root",
        "5 the the DET DT Definite=Def|PronType=Art 6 det",
        "6 boxes box NOUN NNS Number=Plur 4 obj",
        "7 . . PUNCT . _ 4 punct",
    ]


@pytest.mark.parametrize(
    ("name", "options", "advised"),
    [
        ("en", ["--to", "conllu"], "en-ud"),
        ("en", ["--ud2"], "en-ud"),
        ("zh-ctb", ["--to", "conllu"], "zh"),
        ("en", [], None),
        ("en", ["--to", "conllu", "--roles"], None),
        ("en", ["--to", "conllu", "--until", "tags"], None),
        ("en-ud", ["--to", "conllu"], None),
    ],
)
def test_a_model_without_relations_points_to_one_with_them(cli, name, options, advised):
    outcome = cli("parse", "-m", name, *options, stdin="猫 睡 了" if name == "zh-ctb" else "The cat slept .")
    assert re.findall(r"use --model (\S+)", outcome.err) == ([advised] if advised else [])
    assert "--model" not in outcome.out
