import json
from urllib.parse import quote, quote_plus

import pytest
import requests
from nltk.parse.corenlp import CoreNLPDependencyParser, CoreNLPParser

from cascade.adapters.nltk import to_nltk
from cascade.sentence import Arc, Sentence
from cascade.server import corenlp
from cascade.server.corenlp_request import read_properties, read_text, split_text

WORDS = "The mice did n't grow .".split()
CHINESE = "我们 喜欢 这 本 书 。".split()


def expected(parser, words):
    tree = to_nltk(parser.parse(words))
    tree.set_label("ROOT")
    return tree


def annotate(server, text, **properties):
    return server.post("/", params={"properties": json.dumps(properties)}, data=text.encode())


def test_nltk_parses_words_sentences_and_text(server, parsers):
    client, tree = CoreNLPParser(server.url), expected(parsers["en"], WORDS)
    assert list(client.parse(WORDS)) == [tree]
    assert list(client.raw_parse("The mice didn't grow.")) == [tree]
    assert list(client.parse_text("The mice\ndidn't grow. The mice didn't grow.")) == [tree, tree]


def test_nltk_gets_one_tree_for_each_sentence_that_it_sends(server):
    trees = CoreNLPParser(server.url).raw_parse_sents(["It grew. It died.", "Mice (all) slept"])
    assert [next(each).leaves() for each in trees] == [
        ["It", "grew", ".", "It", "died", "."],
        ["Mice", "-LRB-", "all", "-RRB-", "slept"],
    ]


def test_words_that_nltk_joined_with_spaces_are_kept(server):
    words = ["我们应该", "保护环境"]
    client = CoreNLPParser(f"{server.url}/?model=zh")
    raw, given, last = client.raw_parse_sents(["我们应该 保护环境。", " ".join(words), "他看报纸"])
    assert next(given).leaves() == words
    assert len(next(raw).leaves()) > 3 and "".join(next(last).leaves()) == "他看报纸"


@pytest.mark.parametrize(
    "line",
    [
        "Is it ready -LRB- yet -RRB- ?",
        "A well-known case -LSB- 3 -RSB- or -LCB- 4 -RCB- at Acme Inc.",
        "Is it a well-known case ?",
        "You cannot go , said the well-known man",
        "We 're gonna live in the U.S.",
        "`` It costs $5 ''",
        'He said " we cannot . "',
    ],
)
def test_nltk_gets_back_the_words_that_it_gave(server, line):
    assert next(CoreNLPParser(server.url).parse(line.split())).leaves() == line.split()


def test_nltk_tokenises_and_tags(server, parsers):
    client = CoreNLPParser(server.url, tagtype="pos")
    assert list(client.tokenize("The mice didn't grow.\n(Why?)")) == [*WORDS, "(", "Why", "?", ")"]
    words = ["It", "didn't", "grow", ".", "We", "left", "."]
    assert client.tag(words) == list(zip(words, parsers["en"].parse(words).tags(), strict=True))


@pytest.mark.parametrize(("model", "words"), [("zh", CHINESE), ("en", WORDS)])
def test_nltk_parses_dependencies(server, parsers, model, words):
    client = CoreNLPDependencyParser(f"{server.url}/?model={model}")
    (graph,) = client.parse(words, properties={"tokenize.whitespace": "true"})
    (sentence,) = server.parse(words=words, model=model, to="json")["sentences"]
    tree = sentence["trees"][0]
    assert [line.split("\t") for line in graph.to_conll(4).splitlines()] == [
        [word, tag, str(head), relation if head else "ROOT"]
        for word, tag, head, relation in zip(
            words, tree["tags"], tree["governors"], tree["relations"], strict=True
        )
    ]
    assert graph.root["word"] == words[tree["governors"].index(0)]


def test_nltk_gets_english_dependencies_with_penn_tags_and_lemmas(server):
    (graph,) = CoreNLPDependencyParser(server.url).raw_parse("The children opened the boxes.")
    assert set(graph.triples()) >= {
        (("opened", "VBD"), "nsubj", ("children", "NNS")),
        (("opened", "VBD"), "obj", ("boxes", "NNS")),
    }
    assert [graph.nodes[n]["lemma"] for n in (2, 3)] == ["child", "open"]


def test_english_has_lemmas_without_a_parse(server):
    (sentence,) = annotate(server, "The children were tired.", annotators="pos,lemma").json()["sentences"]
    assert [(t["pos"], t["lemma"]) for t in sentence["tokens"][1:3]] == [("NNS", "child"), ("VBD", "be")]


def test_a_language_chooses_the_model_of_its_name(server, parsers):
    (tree,) = CoreNLPParser(server.url).raw_parse("他看报纸。", {"pipelineLanguage": "Chinese"})
    assert tree == expected(parsers["zh"], parsers["zh"].segment("他看报纸。")[0])


def test_nltk_is_told_that_there_are_no_named_entities(server):
    with pytest.raises(requests.HTTPError) as caught:
        CoreNLPParser(server.url, tagtype="ner").tag(WORDS)
    assert "no annotator 'ner'" in caught.value.response.json()["error"]


@pytest.mark.parametrize(
    ("properties", "cause"),
    [
        ({"annotators": "tokenize, parse, coref,sentiment"}, "no annotator 'coref', 'sentiment'"),
        ({"annotators": "tokenize,pos,lemma", "model": "en"}, "no annotator 'lemma'"),
        ({"outputFormat": "serialized"}, "no outputFormat 'serialized'"),
        ({"model": "en", "pos.model": "models/en.model"}, "no model named 'models/en.model'"),
        ({"pipelineLanguage": "german"}, "no model named 'de'"),
        ({"ssplit.newlineIsSentenceBreak": "ALWAYS"}, "cannot be 'ALWAYS'; choose always, never or two"),
    ],
)
def test_what_is_lacking_is_refused_by_name(server, properties, cause):
    response = annotate(server, "Mice grew.", **properties)
    assert response.status_code == 422 and cause in response.json()["error"]


def test_the_limits_apply(server):
    assert annotate(server, "mice " * 1001).status_code == 422
    assert annotate(server, "mice " * 200_001).status_code == 413


def test_offsets_count_utf16_units(server):
    text = " 😀 Mice  grew 𠀀.\n\nYes "
    sentences = annotate(server, text, annotators="tokenize").json()["sentences"]
    tokens, units = [token for each in sentences for token in each["tokens"]], text.encode("utf-16-le")
    assert [sentence["index"] for sentence in sentences] == [0, 1]
    for token in tokens:
        start, end = token["characterOffsetBegin"], token["characterOffsetEnd"]
        assert units[2 * start : 2 * end].decode("utf-16-le") == token["originalText"]
    assert tokens[0]["before"] + "".join(token["word"] + token["after"] for token in tokens) == text


def test_offsets_in_code_points_are_added_on_request(server):
    def tokens(**properties):
        return annotate(server, "😀 Mice", annotators="tokenize", **properties).json()["sentences"][0][
            "tokens"
        ]

    mice = tokens(**{"tokenize.codepoint": "true"})[1]
    assert (mice["codepointOffsetBegin"], mice["codepointOffsetEnd"], mice["characterOffsetEnd"]) == (2, 6, 7)
    assert "codepointOffsetBegin" not in tokens()[1]


@pytest.mark.parametrize(
    "properties",
    [
        {"tokenize.language": "Whitespace"},
        {"tokenize.language": "whitespace", "tokenize.whitespace": "false"},
        {"tokenize.class": "WhitespaceTokenizer", "tokenize.language": "en"},
    ],
)
def test_the_whitespace_tokenizer_has_other_names(parsers, properties):
    (sentence,) = split_text("I can't go,now .", properties, parsers["en"])
    assert sentence.words == ["I", "can't", "go,now", "."]


@pytest.mark.parametrize("query", ["properties=None", "pipelineLanguage=default", "props=%7B%7D"])
def test_a_client_may_ask_for_the_defaults(server, query):
    assert server.post(f"/?{query}", data=b"Dogs bark.").json() == server.post("/", data=b"Dogs bark.").json()


def test_only_what_was_asked_for_is_given(server):
    def keys(annotators):
        (sentence,) = annotate(server, "Mice grew.", annotators=annotators).json()["sentences"]
        return {"pos", "lemma", "parse", "basicDependencies"} & {*sentence, *sentence["tokens"][0]}

    assert keys("tokenize,ssplit") == set()
    assert keys("pos") == {"pos"}
    assert keys("depparse") == {"pos", "basicDependencies"}
    assert keys("lemma,parse") == {"pos", "lemma", "parse", "basicDependencies"}


def test_the_checks_that_clients_wait_for_pass(server):
    assert [server.get(path).status_code for path in ("/live", "/ready", "/health")] == [200] * 3
    assert server.get("/ping").text == "pong\n"


def test_nltk_keeps_a_word_with_a_space_whole():
    sentence = Sentence(["Hà Nội", "đẹp"], offsets=[(0, 6), (7, 10)])
    annotation = corenlp.Annotation(["N", "A"], None, [Arc(2, "nsubj"), Arc(0, "root")])
    answer = json.loads(corenlp._answer("Hà Nội đẹp", [sentence], True, [annotation]))
    graph = CoreNLPDependencyParser().make_tree(answer["sentences"][0])
    assert list(graph.triples()) == [(("đẹp", "A"), "nsubj", ("Hà\xa0Nội", "N"))]


@pytest.mark.parametrize(
    "query",
    [
        b'properties={"annotators":"tokenize,pos","ssplit.eolonly":true}',
        b"properties={'annotators': 'tokenize,pos', 'ssplit.eolonly': True}",
        b'properties={annotators: "tokenize,pos", ssplit.eolonly=true}',
        b"annotators=tokenize%2Cpos&ssplit.eolonly=true",
        b"annotators=tokenize%252Cpos&ssplit.eolonly=true&properties=None",
        b"annotators=tokenize,pos&properties={'annotators': None, 'ssplit.eolonly': True}",
        b'props={"annotators":"tokenize,pos","ssplit.eolonly":true}',
        b"properties=" + quote(quote('{"annotators": "tokenize,pos", "ssplit.eolonly": true}')).encode(),
        b"props=" + quote(quote_plus("{'annotators': 'tokenize,pos', 'ssplit.eolonly': True}")).encode(),
    ],
)
def test_properties_are_read_as_clients_write_them(query):
    properties = read_properties(query)
    assert (properties["annotators"], properties["ssplit.eolonly"].lower()) == ("tokenize,pos", "true")


def test_unreadable_requests_are_refused(server):
    assert "not a JSON object" in server.post("/?properties=[1]", data=b"a").json()["error"]
    assert "not a JSON object" in server.post("/?properties={a", data=b"a").json()["error"]
    assert "not text in 'utf-8'" in server.post("/", data=b"caf\xe9").json()["error"]
    for charset in ("hex", "punycode", "unheard-of"):
        response = server.post("/", data=b"ab", headers={"Content-Type": f"text/plain; charset={charset}"})
        assert f"not text in '{charset}'" in response.json()["error"]


@pytest.mark.parametrize(
    ("body", "content_type", "text"),
    [
        ("书".encode("gbk"), "text/plain; charset=GBK", "书"),
        (b"\xef\xbb\xbfa", "", " a"),
        ("书".encode("utf-16"), "", "书"),
        ("Hi".encode("utf-32"), "", "Hi"),
        ("Hi".encode("utf-16"), "text/plain; charset=UTF-16", "Hi"),
        ("Hi".encode("utf-16-be"), "text/plain; charset=UTF-16", "Hi"),
        ("Hi".encode("utf-16-le"), "text/plain; charset=UTF-16LE", "Hi"),
        ("Hi".encode("utf-32-be"), "text/plain; charset=utf32", "Hi"),
        (b"The%20dog%20barks.", "", "The dog barks."),
        (b"The+dog+barks.", "", "The dog barks."),
        (b"%E4%B9%A6", "", "书"),
        *((plain.encode(), "", plain) for plain in ("C++", "1+1=2", "a+b", "100%", "5%de", "a%20b c+d")),
        (b"1+1%20", "text/plain", "1+1%20"),
        (b"a+caf%C3%A9", "application/x-www-form-urlencoded", "a café"),
        (b"C++ is 100%", "application/x-www-form-urlencoded", "C++ is 100%"),
    ],
)
def test_the_body_is_decoded_as_it_says(body, content_type, text):
    assert read_text(body, content_type) == text


@pytest.mark.parametrize("whitespace", ["true", "false"])
@pytest.mark.parametrize(
    ("properties", "lengths"),
    [
        ({}, [3, 3, 1]),
        ({"ssplit.eolonly": "true"}, [4, 2, 1]),
        ({"ssplit.isOneSentence": "true"}, [7]),
        ({"ssplit.newlineIsSentenceBreak": "always"}, [3, 1, 2, 1]),
        ({"ssplit.newlineIsSentenceBreak": "never"}, [3, 4]),
        ({"ssplit.newlineIsSentenceBreak": "two_consecutive"}, [3, 3, 1]),
    ],
)
def test_sentences_end_where_the_properties_say(parsers, whitespace, properties, lengths):
    text = "Mice grew . They\nall slept\r\n\r\nwell"
    sentences = split_text(text, properties | {"tokenize.whitespace": whitespace}, parsers["en"])
    assert [len(sentence.words) for sentence in sentences] == lengths
    assert [text[start:end] for sentence in sentences for start, end in sentence.offsets] == text.split()
