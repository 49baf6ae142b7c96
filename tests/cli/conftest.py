import io
import os
import subprocess
import sys
from typing import NamedTuple

import pytest

from cascade.cli import run
from cascade.files import data_folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return self.out.split("\n")[:-1]

    def refused(self, cause):
        """Whether the command failed with one line that names this cause."""
        return self.status != 0 and self.err.count("\n") == 1 and cause in self.err


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command line in this process."""

    def call(*arguments, stdin=""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsys.readouterr()
        return Outcome(run(list(map(str, arguments))), *capsys.readouterr())

    return call


@pytest.fixture
def start():
    """Starts a command line as a process of its own, with pipes."""
    started = []

    def call(*arguments, env=(), **settings):
        settings = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | settings
        command = [sys.executable, "-m", "cascade", *map(str, arguments)]
        started.append(subprocess.Popen(command, env=os.environ | dict(env), **settings))
        return started[-1]

    yield call
    for process in started:
        with process:
            process.kill()


@pytest.fixture(scope="session")
def samples():
    return data_folder("treebank")


@pytest.fixture(scope="session")
def corpus(samples, tmp_path_factory):
    """Many batches of lines, no two alike, with blank ones among them."""
    lines = (samples / "sample.txt").read_text(encoding="utf-8").splitlines()
    path = tmp_path_factory.mktemp("corpus") / "corpus.txt"
    text = "".join(f"{n} {lines[n % len(lines)]}\n" if n % 97 else "\n" for n in range(1, 2501))
    path.write_text(text, encoding="utf-8")
    return path
