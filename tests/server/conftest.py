import re
import subprocess
import sys
from contextlib import contextmanager

import pytest
import requests

import cascade


class Server:
    """`cascade serve` in a process of its own, on a free port of the loopback interface."""

    def __init__(self, process):
        self.process = process
        said = process.stderr.readline()
        assert (found := re.search(r"listening on (http://127\.0\.0\.1:(\d+))", said)), said
        self.url, self.port = found[1], int(found[2])
        said = next(line for line in process.stderr if "compiling" not in line)
        assert said == "cascade: ready\n"

    def get(self, path):
        return requests.get(self.url + path, timeout=60)

    def post(self, path, **arguments):
        return requests.post(self.url + path, timeout=60, **arguments)

    def parse(self, **fields):
        response = self.post("/parse", json=fields)
        assert response.status_code == 200, response.text
        return response.json()


@contextmanager
def _started(*arguments):
    command = [sys.executable, "-m", "cascade", "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            yield Server(process)
        finally:
            process.kill()


@pytest.fixture(scope="session", autouse=True)
def _no_proxy():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def started():
    return _started


@pytest.fixture(scope="session")
def server():
    """With the bundled models."""
    with _started() as server:
        yield server


@pytest.fixture(scope="session")
def parsers():
    return {name: cascade.load(name) for name in ("zh", "zh-ctb", "en", "en-ud")}
