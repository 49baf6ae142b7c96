import json
import re
import socket
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import requests

from cascade.cli import run
from cascade.model.archive import find_model
from cascade.server import limits
from cascade.server.schema import FORMATS, ParseRequest

LINES = ["The mice ( n = 4 ) grew slowly .", "", "We saw the cells with a microscope ."]
SENTENCES = [line.split() for line in LINES]
WORDS = SENTENCES[2]
MANUAL = (Path(__file__).parents[2] / "docs" / "server.md").read_text(encoding="utf-8")


@pytest.fixture
def command_line(tmp_path, parsers, monkeypatch):
    monkeypatch.setattr("cascade.load", lambda path, **_: parsers[path.stem])

    def command_line(text, *arguments):
        source, out = tmp_path / "in.txt", tmp_path / "out.txt"
        source.write_text(text, encoding="utf-8")
        assert run(["parse", str(source), "--model", "en", "--out", str(out), *arguments]) == 0
        return out.read_text(encoding="utf-8")

    return command_line


@pytest.mark.parametrize("to", FORMATS[1:])
@pytest.mark.parametrize("kbest", [None, 3])
def test_every_format_is_what_the_command_writes(server, command_line, to, kbest):
    answer = server.parse(sentences=SENTENCES, model="en", to=to, kbest=kbest)
    assert answer["output"] == command_line("\n".join(LINES), "--to", to, *["--kbest", "3"] * bool(kbest))
    assert answer["sentences"] == [{"words": words} for words in SENTENCES]


@pytest.mark.parametrize(
    "options",
    [
        {"heads": True, "roles": True, "confidence": True},
        {"strategy": "flat", "beam": 1},
        {"until": "chunks"},
    ],
)
def test_options_mean_what_they_do_on_the_command_line(server, command_line, options):
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()]
    output = server.parse(sentences=SENTENCES, model="en", **options)["output"]
    assert output == command_line("\n".join(LINES), *flags)


@pytest.mark.parametrize("to", ["penn", "jsonl", "conllu"])
def test_raw_text_is_written_as_the_command_writes_it(server, command_line, to):
    text = "The mice grew. They didn't sleep.\nWe saw it."
    output = server.parse(text=text, model="en", to=to, split="lines")["output"]
    assert output == command_line(text, "--split", "lines", "--to", to)


def test_version_2_labels_are_written_as_the_command_writes_them(server, command_line):
    words = "我们 喜欢 书 和 报纸 。".split()
    output = server.parse(words=words, to="conllu", ud2=True)["output"]
    assert output == command_line(" ".join(words), "--model", "zh", "--ud2")


@pytest.mark.parametrize(
    ("model", "text"), [("en", " Mice 😀 grew.\r\n\n They didn't."), ("zh", "他看报纸。 我们😀学习。")]
)
def test_offsets_lead_back_to_the_text(server, model, text):
    sentences = server.parse(text=text, model=model)["sentences"]
    assert len(sentences) == 2
    for sentence in sentences:
        assert [text[start:end] for start, end in sentence["offsets"]] == sentence["words"]
        assert text[sentence["offsets"][0][0] : sentence["offsets"][-1][1]] == sentence["text"]


def test_json_trees_are_those_of_the_python_api(server, parsers):
    words = "他 买 了 一 本 关于 欧洲 历史 的 书 。".split()
    answer = server.parse(words=words, to="json", kbest=3, confidence=True)
    expected = parsers["zh"].kbest(words, 3, confidence=True)
    assert answer["model"] == "zh" and len(expected) > 1
    for got, (tree, score) in zip(answer["sentences"][0]["trees"], expected, strict=True):
        assert (got["penn"], got["tags"], got["score"]) == (str(tree), tree.tags(), pytest.approx(score))
        assert list(zip(got["governors"], got["relations"], strict=True)) == tree.dependencies()
        assert [(p["label"], p["start"], p["end"], p["confidence"]) for p in got["phrases"]] == [
            (node.label, start, end, pytest.approx(node.confidence)) for start, end, node in tree.spans()
        ]


def test_tags_and_identifiers_are_kept(server):
    tags = ["NN"] * len(WORDS)
    tagged = " ".join(f"{word}/NN" for word in WORDS)
    assert server.parse(words=WORDS, tags=tags, model="en", to="tagged")["output"] == f"{tagged}\n"
    given = [{"id": "a1", "words": WORDS, "tags": tags}, WORDS]
    first, second = server.parse(sentences=given, model="en", to="tagged")["output"].splitlines()
    assert first == f"a1 {tagged}" and "./." in second


def test_nothing_to_parse_is_no_error(server):
    assert server.parse(text=" \n") == {"model": "zh", "sentences": [], "output": ""}
    assert server.parse(words=[], to="json")["sentences"] == [{"words": [], "trees": []}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_from_windows_is_read(server, encoding):
    body = json.dumps({"words": ["书"], "beam": 2.0}, ensure_ascii=False).encode(encoding)
    assert server.post("/parse", data=body).json()["sentences"] == [{"words": ["书"]}]


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"", 422, "cannot be used"),
        (b"The mice grew.", 422, "cannot be used"),
        (b'{"text": "caf\xe9"}', 422, "UTF-8"),
        ({"text": "\ud83d"}, 422, "cannot be used"),
        ({}, 422, "exactly one"),
        ({"text": "a", "words": ["a"]}, 422, "exactly one"),
        ({"text": "a", "tags": ["N"]}, 422, '"tags" go with'),
        ({"text": "a", "bean": 2}, 422, "bean"),
        ({"words": "a b"}, 422, "words"),
        ({"sentences": [["a"], ["a", " "]]}, 422, "in sentence 2, number 2"),
        ({"words": ["a", "b"], "tags": ["N"]}, 422, "2 words and 1 tags"),
        ({"text": "a", "to": "xml"}, 422, "json, penn"),
        ({"text": "a", "ud2": True}, 422, '"to": "conllu"'),
        ({"text": "a", "split": "never"}, 422, "paragraphs"),
        ({"text": "a", "strategy": "best"}, 422, "no strategy"),
        ({"text": "a", "model": str(find_model("en"))}, 422, "choose one of zh, zh-ctb, en"),
        ({"text": "a", "kbest": limits.MAX_KBEST + 1}, 422, f"<= {limits.MAX_KBEST}"),
        ({"words": ["a"] * (limits.MAX_SENTENCE_WORDS + 1)}, 422, "sentence 1 has 1,001 words"),
        ({"words": ["a"] * 251, "kbest": 32}, 422, "250 with 32 trees"),
        ({"text": ". " * 300_000}, 413, "300,000 words"),
        ({"sentences": [["a"] * 100] * 100, "kbest": 26}, 413, "260,000 words"),
        ({"words": ["a" * limits.MAX_DRAWN_CHARACTERS], "to": "pretty"}, 413, "to draw"),
        ({"text": "a" * limits.MAX_BODY_BYTES}, 413, "1,000,000 bytes"),
        (iter([b" " * limits.MAX_BODY_BYTES, b"{}"]), 413, "1,000,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_is_refused_in_json(server, body, status, cause):
    response = server.post("/parse", **{"json" if isinstance(body, dict) else "data": body})
    assert response.status_code == status and cause in response.json()["error"]


def test_a_large_body_is_refused_before_it_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as client:
        client.sendall(b"POST /parse HTTP/1.1\r\nHost: here\r\nContent-Length: 5000000000\r\n\r\n")
        assert client.recv(100).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize(
    ("path", "chunked", "status"), [("/", False, 413), ("/parse", True, 413), ("/elsewhere", False, 404)]
)
def test_a_client_that_sends_all_before_it_reads_gets_the_refusal(server, path, chunked, status):
    body = b"a " * 10_000_000
    with pytest.raises(urllib.error.HTTPError) as caught:
        urllib.request.urlopen(server.url + path, data=iter([body]) if chunked else body, timeout=60)
    with caught.value as response:
        assert response.code == status and json.load(response)["error"]


def test_a_connection_serves_on_after_a_refusal(server):
    with requests.Session() as session:
        for body in (iter([b" " * (limits.MAX_BODY_BYTES + 1)]), b" " * (limits.MAX_BODY_BYTES + 1)):
            assert session.post(f"{server.url}/parse", data=body, timeout=20).status_code == 413
            assert session.get(f"{server.url}/elsewhere", timeout=20).status_code == 404
        assert session.get(f"{server.url}/health", timeout=20).status_code == 200


@pytest.mark.parametrize("path", ["/", "/health", "/ready", "/live", "/ping", "/models", "/openapi.json"])
def test_head_is_get_without_the_body(server, path):
    head, got = requests.head(server.url + path, timeout=60), server.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == got.headers["content-length"]
    assert "access-control-allow-origin" not in got.headers


def test_a_wrong_route_is_refused_in_json(server):
    responses = [server.get("/docs"), server.get("/parse")]
    assert [response.status_code for response in responses] == [404, 405]
    assert all("/openapi.json" in response.json()["error"] for response in responses)


def test_concurrent_clients_each_get_their_own_trees(server, parsers):
    asked = [
        ([*WORDS[: 3 + n % 5], str(n)], ("zh", "en")[n % 2], (None, 2)[n % 3 == 0], n % 7 == 0)
        for n in range(48)
    ]

    def ask(words, model, kbest, bad):
        fields = {"words": words + [""] * bad, "model": model, "kbest": kbest, "to": "json"}
        answer = server.post("/parse", json=fields).json()
        return None if "error" in answer else [tree["penn"] for tree in answer["sentences"][0]["trees"]]

    with ThreadPoolExecutor(16) as clients:
        answers = list(clients.map(ask, *zip(*asked, strict=True)))
    assert answers == [
        None if bad else [str(tree) for tree, _ in parsers[model].kbest(words, kbest or 1)]
        for words, model, kbest, bad in asked
    ]


def test_models_are_listed_without_their_paths(server):
    response = server.get("/models")
    listed = [(m["name"], m["default"], m["dependency"]) for m in response.json()["models"]]
    assert listed == [
        ("zh", True, True),
        ("zh-ctb", False, False),
        ("en", False, False),
        ("en-ud", False, True),
    ]
    assert response.json()["models"][0]["card"]["licence"]
    assert str(find_model("en").parent) not in response.text


def test_the_description_is_whole_and_its_routes_answer(server):
    response = server.get("/openapi.json")
    schemas = response.json()["components"]["schemas"]
    assert set(re.findall(r'"#/components/schemas/(\w+)"', response.text)) == set(schemas)
    assert schemas["ParseRequest"]["properties"]["to"]["enum"] == list(FORMATS)
    for path, methods in response.json()["paths"].items():
        for method, operation in methods.items():
            assert str(getattr(server, method)(path).status_code) in operation["responses"]


def test_the_manual_states_every_field_and_limit():
    assert [name for name in ParseRequest.__struct_fields__ if f"`{name}`" not in MANUAL] == []
    stated = re.findall(r"\d[\d,]*\d|\d", MANUAL.split("## Limits")[1])
    values = {name: f"{value:,}" for name, value in vars(limits).items() if isinstance(value, int)}
    assert [name for name, value in values.items() if value not in stated] == []


def test_the_python_examples_of_the_manual_run(server, capsys):
    examples = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    for code in examples:
        exec(code.replace("http://127.0.0.1:9000", server.url), {})
    printed = capsys.readouterr().out
    assert "(TOP " in printed and "(ROOT" in printed
