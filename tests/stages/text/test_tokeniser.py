import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.errors import ModelError
from cascade.files import data_folder
from cascade.formats import read_treebank
from cascade.sentence import Sentence
from cascade.stages.text.tokeniser import Tokeniser


def fitted(*lines):
    return Tokeniser.fit([Sentence(line.split()) for line in lines] * 2)


ENGLISH = fitted("Ann 's wild - type mice ( Fig. 2 ) grew 1.5 mm and / or died .", "We left , he ran .")


@pytest.mark.parametrize(
    "expected",
    [
        "Tom| 's well| -| known cat| .",
        "See Fig. 3| , (| 2.75 cm| )| .",
        "I do| n't| , and he ca| n’t| .",
        "Wait| ... see https://example.org/a-b| .",
        "नमस्ते| , cafe\u0301| !",
    ],
)
def test_cuts_follow_the_treebank(expected):
    assert ENGLISH(expected.replace("| ", "")) == expected.replace("|", "").split()


def test_another_treebank_cuts_differently():
    french = fitted("l' ami d' Anne est sous-chef aujourd'hui .", "l' eau d' ici .")
    assert french("l'arc-en-ciel, aujourd'hui") == ["l'", "arc-en-ciel", ",", "aujourd'hui"]


def test_conllu_spacing_and_multiword_tokens():
    tokeniser = Tokeniser.fit(read_treebank([data_folder("treebank") / "sample.conllu"]))
    assert tokeniser("He didn't (yet).") == ["He", "did", "n't", "(", "yet", ")", "."]


@given(st.text() | st.text("aN't.-1 ’\u200d\u0301İ…"))
def test_no_character_is_lost_or_altered(text):
    words = ENGLISH(text)
    assert "".join(words) == "".join(text.split())
    assert all(words)


def test_json_round_trip():
    text = "Bob's 3.5 mice don't (Fig. 1)."
    assert Tokeniser.from_json(json.loads(json.dumps(ENGLISH.to_json())))(text) == ENGLISH(text)


@pytest.mark.parametrize(
    "data", [None, {}, {"joins": {"a": 1}, "clitics": []}, {"joins": {}, "clitics": [""]}]
)
def test_damage_is_refused(data):
    with pytest.raises(ModelError, match="damaged"):
        Tokeniser.from_json(data)
