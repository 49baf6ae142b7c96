import http.client
import json
import os
import shutil
import signal
import socket
import sys
import time
from contextlib import suppress
from unittest.mock import Mock

import psutil
import pytest

from cascade.cli import run
from cascade.errors import CascadeWarning, InputError
from cascade.model.archive import find_model
from cascade.server.listening import listen
from cascade.server.models import default_models, load_models

WORDS = "We saw the cells with a microscope .".split()


def test_a_taken_port_is_a_one_line_error(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert run(["serve", "--port", str(port)]) == 1
    message = f"cascade: error: port {port} of 127.0.0.1 is taken; choose another with --port\n"
    assert capsys.readouterr().err == message


def test_a_missing_library_names_the_extra(monkeypatch, capsys):
    import cascade.server

    monkeypatch.setitem(sys.modules, "uvicorn", None)
    monkeypatch.delitem(sys.modules, "cascade.server.running", raising=False)
    monkeypatch.delattr(cascade.server, "running", raising=False)
    assert run(["serve", "--port", "0"]) == 1
    assert "[serve]" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_only_an_address_that_others_can_reach_gets_a_warning(monkeypatch):
    monkeypatch.setattr(socket, "create_server", Mock())
    for host in ("127.0.0.1", "::1", "localhost"):
        listen(host, 0)
    for host in ("0.0.0.0", "::"):
        with pytest.warns(CascadeWarning, match="other machines can reach"):
            listen(host, 0)


def test_models_with_an_encoder_are_loaded_only_when_named(monkeypatch):
    names = ["en", "en-large", "en-ud", "zh", "zh-ctb", "zh-ctb-large", "zh-large"]
    monkeypatch.setattr("cascade.server.models.bundled_models", lambda: dict.fromkeys(names))
    assert default_models() == ["zh", "zh-ctb", "en", "en-ud"]


def test_two_models_cannot_share_a_name(tmp_path):
    shutil.copy(find_model("zh"), tmp_path / "en.model")
    with pytest.raises(InputError, match="two models would be named 'en'"):
        load_models(["en", str(tmp_path / "en.model")], None)


@pytest.mark.skipif(sys.platform == "win32", reason="needs groups of processes")
def test_workers_are_replaced_and_sigterm_lets_accepted_work_finish(started, parsers):
    line = f"{parsers['en'].parse(WORDS)}\n"
    with started("--model", "en", "--jobs", 2) as server:
        parent = psutil.Process(server.process.pid)

        def workers():
            return [child for child in parent.children() if "spawn_main" in " ".join(child.cmdline())]

        assert len(workers()) == 2
        workers()[0].kill()
        assert server.parse(sentences=[WORDS] * 900)["output"] == line * 900
        assert len(alive := workers()) == 2

        # Held workers keep the request waiting until the server has stopped listening.
        for worker in alive:
            worker.suspend()
        try:
            client = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
            client.request("POST", "/parse", json.dumps({"words": WORDS}))
            wait_until(lambda: server.get("/health").json()["waiting"] == 1)
            os.killpg(server.process.pid, signal.SIGTERM)
            wait_until(lambda: all(c.status != psutil.CONN_LISTEN for c in parent.net_connections()))
        finally:
            for worker in alive:
                with suppress(psutil.NoSuchProcess):
                    worker.resume()
        assert json.load(client.getresponse())["output"] == line
        assert (server.process.wait(60), server.process.stderr.read()) == (0, "")
        assert not any(worker.is_running() for worker in alive)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
