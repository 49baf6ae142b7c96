"""The bundled models: their cards, their schemes, and everyday sentences that they did not learn from."""

import functools
import tomllib
from itertools import islice
from pathlib import Path

import pytest

import cascade
from cascade.model.archive import bundled_models, describe_model, find_model
from cascade.parser import open_model

ROOT = Path(__file__).parents[1]
NAMES = ["zh", "zh-large", "zh-ctb", "zh-ctb-large", "en", "en-large", "en-ud"]
load = functools.cache(cascade.load)


def parse(model, text):
    (sentence,) = load(model).parse_text(text)
    return sentence.tree


@pytest.mark.parametrize("name", NAMES)
def test_a_model_is_small_and_has_the_card_that_lies_beside_it(name):
    about, card = describe_model(name), tomllib.loads((ROOT / f"models/{name}.toml").read_text("utf-8"))
    assert find_model(name).stat().st_size <= (15_000_000 if name.endswith("-large") else 20_000_000)
    assert about["card"] == {field: " ".join(text.split()) for field, text in card.items()}
    assert set(card) == {"data", "credit", "licence", "limits"} and about["dev"]


def test_the_models_leave_room_in_a_wheel_of_100_mb():
    assert sorted(bundled_models()) == sorted(NAMES)
    assert sum(path.stat().st_size for path in bundled_models().values()) < 98_000_000


@pytest.mark.parametrize(
    ("name", "encoder"),
    [
        ("en-large", "FacebookAI/roberta-base"),
        ("zh-large", "google-bert/bert-base-chinese"),
        ("zh-ctb-large", "google-bert/bert-base-chinese"),
    ],
)
def test_a_large_model_opens_without_its_encoder_and_credits_it(name, encoder):
    assert open_model(name).encoder.pretrained.name == encoder
    assert encoder in describe_model(name)["card"]["credit"]
    assert encoder in (ROOT / "NOTICE").read_text("utf-8")


@pytest.mark.parametrize("name", NAMES)
def test_the_package_declares_a_models_licence(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert describe_model(name)["card"]["licence"].replace(" ", "-") in project["license"].split(" AND ")


@pytest.mark.parametrize(
    ("name", "treebank", "measure", "floor"),
    [
        ("zh", "zh-gsd/dev.conllu", "las", 75),
        ("zh", "zh-beginner/dev.conllu", "uas", 63),
        ("zh-ctb", "mctb-zh/dev.mrg", "f1", 75),
        ("en-ud", "en-ewt/dev.conllu", "las", 80),
        ("en-ud", "en-gum/dev.conllu", "las", 80),
        ("en", "craft/dev.mrg", "f1", 80),
        ("en", "mctb-en/dev.gold", "f1", 74),
    ],
)
@pytest.mark.filterwarnings("ignore::cascade.CascadeWarning")
def test_accuracy(shared, name, treebank, measure, floor):
    gold = list(islice(cascade.read_treebank([shared / "data" / treebank]), 300))
    assert cascade.evaluate(gold, parser=load(name)).to_json()[measure] > floor


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("I trust you.", "PRP VBP PRP ."),
        ("The enzyme can't bind the receptor.", "DT NN MD RB VB DT NN ."),
        ('We call these cells "founders" in this paper.', "PRP VBP DT NNS `` NNS '' IN DT NN ."),
        ("Wash the slides in cold water.", "VB DT NNS IN JJ NN ."),
        ("It costs $4.50.", "PRP VBZ $ CD ."),
    ],
)
def test_everyday_english_tags(text, tags):
    assert parse("en", text).tags() == tags.split()


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Does the protein enter the nucleus?", "SQ"),
        ("Where did you put my keys?", "SBARQ"),
        ("Arrows indicate the stained cells.", "S"),
        ("Error bars represent the standard deviation.", "S"),
        ("we had a lovely time", "S"),
    ],
)
def test_an_english_sentence_is_a_clause_and_no_caption(text, label):
    assert [child.label for child in parse("en", text).children] == [label]


@pytest.mark.parametrize("name", ["zh", "zh-ctb"])
@pytest.mark.parametrize("words", ["我 爱 这 座 城市 。", "你们 明天 想 喝 什么 茶 ？"])
def test_everyday_chinese_words(name, words):
    assert parse(name, words.replace(" ", "")).words() == words.split()


def test_a_chinese_question_has_the_penn_chinese_treebanks_shape():
    wanted = "(TOP (CP (IP (NP (PN 你们)) (VP (VV 认识) (NP (PN 他)))) (SP 吗) (PU ？)))"
    assert str(parse("zh-ctb", "你们认识他吗？")) == wanted


@pytest.mark.parametrize("name", ["zh", "zh-ctb"])
def test_both_chinese_scripts_get_the_same_tree(name):
    texts = [
        "这 本 书 （ 第二 版 ） 里 没有 汉语 的 例子 ， 对 吗 ？",
        "這 本 書 ( 第二 版 ) 裡 沒有 漢語 的 例子 , 對 嗎 ?",
    ]
    one, other = load(name).parse_many(text.split() for text in texts)
    assert (one.words(), other.words()) == (texts[0].split(), texts[1].split())
    assert one.dependencies() == other.dependencies()
    assert [node.label for node in one.walk()] == [node.label for node in other.walk()]
