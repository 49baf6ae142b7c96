"""Which model answers a request, and what is said if it is for another language."""

import json

import pytest
from nltk.parse.corenlp import CoreNLPParser

from cascade.errors import CascadeWarning
from cascade.server import corenlp
from cascade.server.choice import choose
from cascade.server.corenlp_models import Defaults, choose_models

CHINESE = "我们明天去北京看朋友，然后一起回家吃饭。"
ENGLISH = "We saw the cells with a microscope."
FRENCH = "Nous avons vu les cellules et le noyau dans une boîte."
STRICT = Defaults("en", strict=True)


@pytest.mark.parametrize(
    "fields",
    [
        {"text": ENGLISH},
        {"text": "Dogs bark."},
        {"words": ENGLISH.split()},
        {"sentences": [[], {"words": ENGLISH.split()}]},
    ],
)
def test_english_goes_to_the_english_model(server, fields):
    answer = server.parse(**fields)
    assert answer == server.parse(**fields, model="en") and "warning" not in answer


def test_english_dependencies_go_to_the_model_that_learned_them(server, parsers):
    assert server.parse(text=ENGLISH, to="conllu") == server.parse(text=ENGLISH, to="conllu", model="en-ud")
    assert server.parse(text=ENGLISH, to="conllu", model="en")["model"] == "en"
    assert choose_models(parsers, Defaults("zh"), {}, ["depparse"], ENGLISH) == ("en", "en-ud", None)


def test_without_en_ud_english_dependencies_come_from_phrases(parsers):
    loaded = {name: parsers[name] for name in ("zh", "en")}
    assert choose_models(loaded, Defaults("en"), {}, ["depparse"], ENGLISH) == ("en", "en", None)
    assert choose(loaded, None, "zh", ENGLISH, arcs=True) == ("en", None)


def test_chinese_from_nltk_is_segmented(server, parsers):
    assert list(CoreNLPParser(server.url).tokenize(CHINESE)) == parsers["zh-ctb"].segment(CHINESE)[0]


def test_a_named_model_is_kept_and_the_answer_warns(server):
    for to in ("penn", "json"):
        answer = server.parse(text=ENGLISH, model="zh", to=to)
        assert answer["model"] == "zh" and "send it to the model en" in answer["warning"]
    assert "model zh or zh-ctb" in server.post("/?model=en", data=CHINESE.encode()).json()["warning"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("default", "text"),
    [("zh", "我用iPhone 15 Pro拍照。"), ("zh", "2024"), ("zh", ""), ("en", "We flew to 北京 in the spring.")],
)
def test_a_foreign_name_changes_nothing(parsers, default, text):
    assert choose(parsers, None, default, text) == (default, None)


@pytest.mark.parametrize(
    ("loaded", "text", "said"),
    [
        (["en"], CHINESE, "the text looks like Chinese, but the model en is for English; start the server"),
        (["en", "zh"], FRENCH, "the text looks like French"),
        (["zh", "en"], "Hello.", "the text looks like English"),
        (["en", "zh"], ENGLISH * 30 + CHINESE, "part of the text looks like Chinese"),
        (["zh", "en"], CHINESE * 30 + ENGLISH, "part of the text looks like English"),
    ],
    ids=["not loaded", "French", "one word", "Chinese later", "English later"],
)
def test_otherwise_the_default_answers_and_the_log_warns(parsers, loaded, text, said):
    with pytest.warns(CascadeWarning, match=said):
        model, warning = choose({name: parsers[name] for name in loaded}, None, loaded[0], text)
    assert model == loaded[0] and said in warning


@pytest.mark.parametrize(
    ("defaults", "properties", "annotators", "models"),
    [
        (Defaults("en"), {"pipelineLanguage": "zh"}, "pos parse", "zh zh"),
        (Defaults("en"), {"tokenize.language": "zh"}, "pos parse", "zh-ctb zh-ctb"),
        (Defaults("en"), {"tokenize.language": "Chinese"}, "depparse", "zh zh"),
        (Defaults("en"), {"tokenize.language": "de"}, "pos", "en en"),
        (Defaults("zh"), {"tokenize.language": "zh"}, "pos", "zh zh"),
        (Defaults("en"), {}, "pos lemma depparse", "en en-ud"),
        (Defaults("en"), {}, "parse depparse", "en en-ud"),
        (Defaults("en"), {}, "pos lemma", "en en-ud"),
        (Defaults("en"), {}, "pos lemma parse", "en en"),
        (Defaults("en"), {"tokenize.language": "en"}, "depparse", "en en-ud"),
        (Defaults("zh"), {"pipelineLanguage": "English"}, "depparse", "en en-ud"),
        (Defaults("en"), {"pipelineLanguage": "en-ud"}, "depparse", "en-ud en-ud"),
        (Defaults("en"), {"model": "en"}, "depparse", "en en"),
        (Defaults("en-ud"), {}, "parse depparse", "en-ud en-ud"),
        (Defaults("zh-ctb"), {}, "depparse", "zh-ctb zh-ctb"),
        (STRICT, {"pipelineLanguage": "en"}, "depparse", "en en-ud"),
        (STRICT, {"pipelineLanguage": "zh"}, "pos", "zh-ctb zh-ctb"),
        (STRICT, {"pipelineLanguage": "Chinese"}, "pos depparse", "zh zh"),
        (STRICT, {"pipelineLanguage": "zh"}, "parse depparse", "zh-ctb zh"),
        (STRICT, {"pipelineLanguage": "zh-ctb"}, "depparse", "zh-ctb zh-ctb"),
        (STRICT, {"pipelineLanguage": "zh", "model": "zh"}, "pos", "zh zh"),
    ],
)
def test_corenlps_properties_choose_the_models(parsers, defaults, properties, annotators, models):
    assert choose_models(parsers, defaults, properties, annotators.split(), "") == (*models.split(), None)


def test_a_language_finds_its_model_under_any_name(parsers):
    loaded = {"mine": parsers["en"], "zh-ctb": parsers["zh-ctb"]}
    for language, model in ("zh", "zh-ctb"), ("english", "mine"):
        assert (
            choose_models(loaded, Defaults("mine"), {"pipelineLanguage": language}, ["pos"], "").main == model
        )


def answered(parsers, defaults, query, text):
    task = corenlp.read_task(parsers, defaults, query, "", text.encode())
    return json.loads(task.answer(task.job(parsers, task.sentences)))["sentences"]


def test_a_strict_server_gives_treebank_trees_with_universal_dependencies(parsers):
    (sentence,) = answered(parsers, STRICT, b"pipelineLanguage=zh", CHINESE)
    words = [token["word"] for token in sentence["tokens"]]
    assert [token["pos"] for token in sentence["tokens"]] == parsers["zh-ctb"].parse(words).tags()
    assert "(PN 我们)" in sentence["parse"]
    arcs = sorted((arc["dependent"], arc["governor"]) for arc in sentence["basicDependencies"])
    assert arcs == [(n, arc.head) for n, arc in enumerate(parsers["zh"].parse(words).dependencies(), 1)]
    assert "nsubj" in [arc["dep"] for arc in sentence["basicDependencies"]]


def test_a_blank_line_ends_no_sentence_on_a_strict_server(parsers):
    asked = [(Defaults("en"), b""), (STRICT, b""), (STRICT, b"ssplit.newlineIsSentenceBreak=two")]
    assert [len(answered(parsers, *each, "Title\n\nThe dog barks.")) for each in asked] == [2, 1, 2]
