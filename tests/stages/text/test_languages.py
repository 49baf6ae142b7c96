import pytest

import cascade
from cascade.stages.text.languages import language_of_text


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("I like your garden .", "English"),
        ("我们 用 Python 写 程序 。", "Chinese"),
        ("Le chat dort dans la cuisine et il ronfle.", "French"),
        ("これは私の本です。", "Japanese"),
        ("Мы читаем книгу.", "Cyrillic script"),
        ("Ludwig van Beethoven", None),
        ("de novo synthesis", None),
        ("1 , 2 .", None),
    ],
)
def test_only_a_plain_case_is_named(text, language):
    assert language_of_text(text) == language


def test_words_that_neighbouring_languages_share_prove_nothing():
    assert (
        language_of_text("le comite\u0301 de la cite\u0301 a e\u0301te\u0301 cre\u0301e\u0301") != "Italian"
    )
    assert language_of_text("la carte de El Paso y est", "French") is None


def test_a_parser_warns_once():
    parser = cascade.load("en")
    with pytest.warns(cascade.CascadeWarning, match="use the model zh or zh-ctb") as caught:
        parser.parse_text("我们学习语法。")
        parser.parse(["我们", "学习"])
    assert len(caught) == 1
