"""The time and the memory that a command takes."""

import contextlib
import subprocess
import time
from collections.abc import Mapping
from typing import NamedTuple

import psutil
from common import COMMAND


class Cost(NamedTuple):
    seconds: float
    megabytes: int  # the peak of the resident memory, summed over the process and its workers


def measure(*arguments: object, environment: Mapping[str, str] | None = None, every: float = 0.2) -> Cost:
    """Run `cascade` with these arguments, looking at its memory `every` so many seconds."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, env=environment)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
            process.wait(every)
    seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"cascade {arguments[0]} failed")
    return Cost(seconds, round(peak / 1e6))


def quickest(runs: int, *arguments: object) -> float:
    """The least of several wall times, with nothing watching."""

    def once() -> float:
        started = time.perf_counter()
        subprocess.run([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - started

    return min(once() for _ in range(runs))
