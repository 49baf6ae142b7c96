"""What only a real process shows: pipes, signals, locales and workers."""

import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals, limits and devices")

LINE = "我 买 了 杂志 。\n".encode()


@pytest.fixture
def parse(start, model_path):
    return lambda *arguments, **settings: start("parse", "--model", model_path, *arguments, **settings)


def send(process, data):
    process.stdin.write(data)
    process.stdin.flush()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_typed_line_is_answered_in_utf8_whatever_the_locale(parse, jobs):
    hostile = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    process = parse("--to", "words", "--jobs", jobs, env=hostile)
    for keys in (LINE, LINE + LINE[:4], LINE[4:]):
        send(process, keys)
        assert process.stdout.readline() == LINE
    assert process.communicate()[0] == b"" and process.returncode == 0


def test_parsing_imports_nothing_that_it_does_not_need(parse):
    imports = parse(env={"PYTHONPROFILEIMPORTTIME": "1"}).communicate(LINE)[1].decode().split()
    assert {"numba", "sklearn", "scipy.linalg", "distributed", "rich"} & set(imports) == {"numba"}


@pytest.mark.parametrize(("number", "jobs"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_leaves_the_earlier_file_and_nothing_else(parse, tmp_path, number, jobs):
    out = tmp_path / "trees"
    out.write_text("earlier")
    process = parse("--out", out, "--jobs", jobs, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    send(process, LINE)
    wait_until(lambda: any(draft.exists() and draft.stat().st_size for draft in tmp_path.glob(".*")))
    workers = psutil.Process(process.pid).children()
    process.send_signal(number)
    assert process.wait() == 128 + number
    assert process.stderr.read() == b""
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
    assert all(map(has_ended, workers))


def test_workers_do_not_outlive_a_killed_parent(parse):
    process = parse("--jobs", 2)
    send(process, LINE)
    process.stdout.readline()
    workers = psutil.Process(process.pid).children()
    assert len(workers) == 2
    process.kill()
    wait_until(lambda: all(map(has_ended, workers)))


def test_a_dead_worker_is_a_clear_error(parse, corpus):
    process = parse(corpus, corpus, "--jobs", 2)
    process.stdout.readline()
    psutil.Process(process.pid).children()[0].kill()
    complaint = process.communicate()[1].decode()
    assert process.returncode == 1
    assert complaint.count("\n") == 1 and "worker process died" in complaint


def test_a_closed_pipe_ends_quietly(parse, corpus):
    process = parse(corpus, "--jobs", 2)
    process.stdout.readline()
    process.stdout.close()
    assert process.stderr.read() == b""
    assert process.wait() == 128 + signal.SIGPIPE


def test_a_full_disk_takes_one_line(start, samples, tmp_path):
    import resource

    command = ("convert", samples / "sample.tct", "--to", "penn")
    out = tmp_path / "trees"
    out.write_text("earlier")
    limited = start(
        *command, "-o", out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))
    )
    with Path("/dev/full").open("wb") as full:
        redirected = start(*command, stdout=full)
    for process in (limited, redirected):
        complaint = process.communicate()[1].decode()
        assert process.returncode == 1
        assert complaint.count("\n") == 1 and "cannot be written" in complaint
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
