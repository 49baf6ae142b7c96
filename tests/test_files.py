import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cascade.errors import InputError
from cascade.files import atomic_write, check_output


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"earlier")
    return path


def run_writer(path, body, before="pass", **options):
    script = f"import os, resource\nfrom cascade.files import atomic_write\n{before}\n"
    script += f"with atomic_write({str(path)!r}) as file: {body}"
    return subprocess.run([sys.executable, "-c", script], stderr=subprocess.PIPE, timeout=60, **options)


def test_the_file_changes_only_at_the_end_and_keeps_its_permissions_and_links(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link")
    link.symlink_to(earlier)
    with atomic_write(link) as file:
        file.write(b"later")
        file.flush()
        assert earlier.read_bytes() == b"earlier"
    assert (earlier.read_bytes(), earlier.stat().st_mode & 0o777, link.is_symlink()) == (
        b"later",
        0o640,
        True,
    )
    assert sorted(earlier.parent.iterdir()) == [link, earlier]


def test_ctrl_c_leaves_the_earlier_file_and_nothing_else(earlier):
    with pytest.raises(KeyboardInterrupt), atomic_write(earlier) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (earlier.read_bytes(), list(earlier.parent.iterdir())) == (b"earlier", [earlier])


def test_a_kill_leaves_the_earlier_file(earlier):
    result = run_writer(earlier, "file.write(b'half'); file.flush(); os.kill(os.getpid(), 9)")
    assert (result.returncode, earlier.read_bytes()) == (-signal.SIGKILL, b"earlier")


def test_running_out_of_room_leaves_the_earlier_file(earlier):
    result = run_writer(
        earlier, "file.write(bytes(2000))", "resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))"
    )
    assert f"InputError: {earlier}: the output cannot be written".encode() in result.stderr
    assert (earlier.read_bytes(), list(earlier.parent.iterdir())) == (b"earlier", [earlier])


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_stdout_is_written_in_place(earlier, name):
    with earlier.open("ab") as redirected:
        run_writer(name, "file.write(b' later')", stdout=redirected, check=True)
    assert earlier.read_bytes() == b"earlier later"


def test_a_named_pipe_stays_a_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(pipe) as file:
            file.write(b"through")
        assert (reader.read(), pipe.is_fifo()) == (b"through", True)


def test_other_errors_are_not_blamed_on_the_output(earlier):
    with pytest.raises(FileNotFoundError), atomic_write(earlier):
        earlier.with_name("absent").read_bytes()


def test_outputs_that_cannot_be_used(earlier):
    folder = earlier.parent
    (folder / "alias").hardlink_to(earlier)
    for path, inputs, cause in [
        (earlier, [folder / "absent", folder / "alias"], "also an input"),
        (earlier, [folder], "also an input"),
        (folder, [], "is a folder"),
        (folder / "absent" / "out", [], "there is no folder"),
        (earlier / "out", [], "there is no folder"),
        (folder / ("x" * 300), [], "cannot be written"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_output(path, inputs)


def test_checking_leaves_nothing_behind(tmp_path):
    check_output(tmp_path / "new", ["-", Path("absent")])
    assert not list(tmp_path.iterdir())
