import errno
import logging
import subprocess
import sys
import warnings
from importlib.metadata import version

import pytest

import cascade.pipeline
from cascade.errors import CascadeWarning
from cascade.pipeline import Summary

VERBS = ("train", "parse", "evaluate", "tune", "convert", "combine", "info", "serve")


def test_help_lists_every_verb_and_imports_nothing_heavy():
    script = (
        "import sys; from cascade.cli import run; run(['--help']);"
        "print(sorted({'numpy', 'numba', 'rich', 'sklearn', 'dask'} & set(sys.modules)))"
    )
    shown = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert all(f"\n  {verb} " in shown for verb in VERBS)
    assert shown.endswith("[]\n")


@pytest.mark.parametrize("verb", VERBS)
def test_the_manual_names_every_option(cli, samples, verb):
    manual = "".join(page.read_text(encoding="utf-8") for page in samples.with_name("docs").glob("*.md"))
    options = {word for word in cli(verb, "--help").out.split() if word[:2] == "--" and word[-1].isalpha()}
    assert len(options) > 1
    assert {option for option in options if option not in manual} == set()


def test_version(cli):
    assert cli("--version") == (0, f"cascade {version('cascade-parser')}\n", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["pars"], "cascade --help"),
        (["parse", "--beam", "wide"], "cascade parse --help"),
        (["train", "some.mrg"], "--out"),
    ],
)
def test_a_wrong_command_line_takes_one_line(cli, arguments, cause):
    outcome = cli(*arguments)
    assert outcome.refused(cause) and outcome.status == 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (MemoryError(), "out of memory"),
        (OSError(errno.ENOSPC, "No space left on device", "trees"), "trees: no space left on device; free"),
        (PermissionError(errno.EACCES, "Permission denied", "a\nb\x1b"), r"a\nb\x1b: permission denied"),
    ],
)
def test_faults_of_the_machine_take_one_line(cli, monkeypatch, fault, cause):
    def fail(*arguments, **options):
        raise fault

    monkeypatch.setattr(cascade.pipeline, "convert_files", fail)
    assert cli("convert", "--to", "penn").refused(cause)


def test_notes_warnings_and_counts_take_one_line_each(cli, monkeypatch):
    def work(*arguments, **options):
        logging.getLogger("cascade").info("a note")
        for message in ("odd", "odd", "odder"):
            warnings.warn(message, CascadeWarning, stacklevel=1)
        return Summary(sentences=1200, stalled=3, skipped=2)

    monkeypatch.setattr(cascade.pipeline, "convert_files", work)
    assert cli("convert", "--to", "penn").err.splitlines() == [
        "cascade: a note",
        "cascade: warning: odd",
        "cascade: warning: odder",
        "cascade: the cascade stalled on 3 of 1,200 sentences, and joined the phrases it had",
        "cascade: skipped 2 bad sentences",
    ]
