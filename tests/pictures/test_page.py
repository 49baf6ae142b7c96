import pytest

from cascade.pictures import html_page
from cascade.sentence import Step
from cascade.tree import Tree


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens the page for some sentences. It must fetch nothing, throw nothing and open no dialog."""
    file = tmp_path / "trees.html"
    page = browser.new_page(viewport={"width": 1000, "height": 1000}, offline=True)
    events = []
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", events.append)
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))

    def open_page(*sentences):
        file.write_text("".join(html_page(sentences)), encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield open_page
    page.close()
    assert events == [file.as_uri()]


def shown(scope, layer):
    return scope.locator(f".{layer} text:visible").all_text_contents()


def current(page):
    return page.locator("[aria-current=true]").all_text_contents()


def test_a_sentence_is_written_before_the_next_is_read(steps):
    sentences = iter([steps, []])
    pieces = html_page(sentences)
    assert next(pieces).startswith("<!doctype html>")
    assert "喜欢" in next(pieces)
    assert list(sentences) == [[]]


def test_depth_is_no_limit(deep_tree):
    assert "".join(html_page([[Step("Graft", deep_tree)]])).count(">X</text>") == 2999


def test_arrow_keys_step_through_the_cascade(open_page, steps):
    page = open_page(steps)
    assert current(page) == ["Graft"]
    for step in steps:
        page.keyboard.press("ArrowRight")
        assert current(page) == [step.title]
        assert shown(page, "words") == step.tree.words()
        assert sorted(shown(page, "phrases")) == sorted(phrase.label for phrase in step.tree.phrases())
    page.keyboard.press("ArrowLeft")
    assert current(page) == ["Level 1"]


def test_buttons_and_keys_move_only_their_own_sentence(open_page, steps):
    page = open_page(steps, steps)
    second = page.locator("section").last
    second.get_by_role("button", name="Frame").click()
    assert current(page) == ["Graft", "Frame"]
    second.get_by_label("Next step").click()
    assert shown(second, "phrases") == ["vp"]
    second.get_by_label("Previous step").click()
    page.keyboard.press("ArrowLeft")
    assert current(page) == ["Graft", "Maximal noun phrases"]


def test_keys_follow_the_reader_down_the_page(open_page, steps):
    page = open_page(*[steps] * 6)
    page.keyboard.press("ArrowRight")
    page.locator("section").nth(3).evaluate("section => section.scrollIntoView()")
    page.keyboard.press("ArrowLeft")
    assert current(page) == ["Tags", "Graft", "Graft", "Level 1", "Graft", "Graft"]


def test_words_stay_put_and_new_phrases_are_highlighted(open_page, steps):
    page = open_page(steps)
    positions, highlights = [], []
    for title in ("Tags", "Maximal noun phrases", "Graft"):
        page.get_by_role("button", name=title).click()
        positions.append(page.locator(".words:visible").bounding_box())
        highlights.append(page.locator(".fresh rect:visible").count())
    assert positions[0] == positions[1] == positions[2]
    assert highlights == [0, 2, 2]


def test_a_tall_wide_tree_opens_with_its_words_in_view(open_page):
    tree = frame = Tree("N", word="word")
    for _ in range(80):
        tree = Tree("X", [frame, tree], heads=[0])
    page = open_page([Step("Frame", frame), Step("Graft", tree)])
    for _ in range(2):
        box = page.locator(".words text:visible").first.bounding_box()
        assert 0 < box["x"] < 950 and 0 < box["y"] < 980
        page.keyboard.press("ArrowRight")


def test_one_step_is_just_a_tree_and_none_is_a_blank_line(open_page, tree):
    page = open_page([], [Step("Tree", tree)])
    page.keyboard.press("ArrowRight")
    assert shown(page, "words") == tree.words()
    assert page.locator("button, .fresh").count() == 0
    assert page.locator("hr + section .number").text_content() == "2"


def test_markup_stays_text(open_page):
    words = ["<script>", "alert(1)", "</script>", "</svg>", "<img src=x onerror=alert(2)>", "&lt;", "<!--"]
    tree = Tree("TOP", [Tree("<b>", [Tree(word, word=word) for word in words])])
    page = open_page([Step("<script>alert(3)</script>", tree), Step("Graft", tree)])
    page.keyboard.press("ArrowRight")
    assert current(page) == ["<script>alert(3)</script>"]
    assert shown(page, "words") == shown(page, "tags") == words
    assert page.locator("h2 bdi").text_content() == " ".join(words)
    assert page.locator("body script, img, b").count() == 0


def test_labels_neither_collide_nor_leave_the_picture(open_page):
    words = ["WWWWWWWW", "mammogram", "中华人民共和国", "i", "100%", "……", "HOMOGENOUS"]
    phrases = [
        Tree("WHADVP", [Tree("N", word=word, role="nmod:tmod")], heads=[0], role="agent", confidence=0.5)
        for word in words
    ]
    page = open_page([Step("Tree", Tree("TOP", [Tree("S", phrases)]))])
    frame = page.locator("svg").bounding_box()
    rows = {}
    for text in page.locator("svg text").all():
        box = text.bounding_box()
        baseline = text.get_attribute("y")
        rows.setdefault(baseline, []).append((box["x"], box["x"] + box["width"]))
    assert len(rows) == 6
    for row in rows.values():
        edges = [
            frame["x"],
            *(edge for extent in sorted(row) for edge in extent),
            frame["x"] + frame["width"],
        ]
        assert edges == sorted(edges)


def test_colours_follow_the_system(open_page, steps):
    page = open_page(steps)

    def brightness(selector, style):
        colour = page.locator(selector).first.evaluate(f"element => getComputedStyle(element).{style}")
        return sum(map(int, colour.removeprefix("rgb(").removesuffix(")").split(","))) / 3

    assert brightness("section", "backgroundColor") - brightness(".words", "fill") > 150
    page.emulate_media(color_scheme="dark")
    assert brightness(".words", "fill") - brightness("section", "backgroundColor") > 150
