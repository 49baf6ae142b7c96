"""Files on disk: where the bundled data is, and writing so that a failure leaves the earlier file whole."""

import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal

from cascade.errors import InputError

_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/dev/fd/\d+|/proc/\w+/fd/\d+")
_PACKAGE = Path(__file__).parent


def data_folder(name: Literal["features", "models", "treebank"]) -> Path:
    """Inside the package in a wheel, beside it in a checkout."""
    packaged = _PACKAGE / "data" / name
    return packaged if packaged.is_dir() else _PACKAGE.parent / name


@contextmanager
def atomic_write(path: str | Path) -> Iterator[BinaryIO]:
    """Give a binary file that takes the place of `path` only if the block ends without an error.

    Permissions and symbolic links are kept. Pipes, devices and "-" (stdout) are written directly.
    """
    check_output(path)
    try:
        if str(path) == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_stream(Path(path)):
            # Appending, because /dev/stdout may be a file that the shell opened with >>.
            with Path(path).open("ab") as stream:
                yield stream
        else:
            with _replacing(Path(path).resolve()) as file:
                yield file
    except OSError as error:
        about_another_file = error.filename is not None and not str(error.filename).endswith(".part")
        if isinstance(error, ConnectionError) or not error.strerror or about_another_file:
            raise
        raise _unwritable(path, error) from error


def check_output(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or is one of the inputs."""
    if str(path) == "-":
        return
    try:
        if _is_stream(Path(path)):
            return
        target = Path(os.path.realpath(path))
        if target.is_dir() or str(path).endswith(os.sep):
            raise InputError("the output is a folder", "give the name of a file", path)
        if not target.parent.is_dir():
            raise InputError(f"there is no folder {target.parent}", "create it or choose another", path)
        if target.exists():
            if any(_is_read_from(target, source) for source in inputs):
                raise InputError("the output is also an input", "write to another file", path)
            if not os.access(target, os.W_OK):
                raise InputError("the output is read-only", "write to another file", path)
        probe = _draft_name(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = _draft_name(target)
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _draft_name(target: Path) -> Path:
    # Beside the target, since a rename is atomic only within one file system.
    return target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.part")


def _is_stream(path: Path) -> bool:
    if _DESCRIPTOR.fullmatch(str(path)):
        return True
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _is_read_from(target: Path, source: str | Path) -> bool:
    try:
        if str(source) == "-":
            return os.path.samestat(target.stat(), os.fstat(sys.stdin.fileno()))
        return target.samefile(source) or Path(source).resolve() in target.parents
    except (OSError, ValueError):
        return False


def _unwritable(path: str | Path, error: OSError) -> InputError:
    cause = f"the output cannot be written ({error.strerror})"
    return InputError(cause, "any earlier file is unchanged: make room or write somewhere else", path)
