"""Running fits side by side, reporting how far they are, and keeping the finished ones for a restart."""

import contextlib
import tempfile
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

from cascade.crf.fitting import Sequences, fit_crf
from cascade.files import atomic_write
from cascade.network.fitting import TrainingData, fit_network

Fitted = dict[str, np.ndarray]
Progress = Callable[[str, float], None]

_SECONDS_BETWEEN_REPORTS = 1.0


class Fitter:
    def __init__(
        self, costs: Mapping[str, float], jobs: int, checkpoints: Path | None, progress: Progress | None
    ) -> None:
        """`costs` has a rough cost for every fit to come, by name."""
        self._costs, self._jobs, self._checkpoints, self._progress = costs, jobs, checkpoints, progress
        self._shares = dict.fromkeys(costs, 0.0)

    def run(self, tasks: Mapping[str, Callable[[], Sequences | TrainingData]]) -> dict[str, Fitted]:
        """Fit the costliest first. A task's data is only made when a worker is about to need it."""
        results: dict[str, Fitted] = {}
        paths: dict[str, Path] = {}

        def calls(gauges: Path) -> Iterator[Any]:
            for name in sorted(tasks, key=lambda name: -self._costs[name]):
                problem = tasks[name]()
                if self._checkpoints:
                    paths[name] = self._checkpoints / f"{name}-{joblib.hash(problem)}.npz"
                    if finished := _read_checkpoint(paths[name]):
                        results[name], self._shares[name] = finished, 1.0
                        continue
                yield joblib.delayed(_fit)(name, problem, gauges / name)

        with tempfile.TemporaryDirectory() as gauges, self._watching(Path(gauges)), warnings.catch_warnings():
            # joblib replaces a worker that a large fit has left large, which is as it should be.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
            pool = joblib.Parallel(
                self._jobs,
                return_as="generator_unordered",
                batch_size=1,
                pre_dispatch="n_jobs",
                max_nbytes=None,
            )
            for name, fitted in pool(calls(Path(gauges))):
                results[name], self._shares[name] = fitted, 1.0
                if name in paths:
                    paths[name].parent.mkdir(exist_ok=True)
                    with atomic_write(paths[name]) as file:
                        np.savez(file, allow_pickle=False, **fitted)
        return results

    @contextlib.contextmanager
    def _watching(self, gauges: Path) -> Iterator[None]:
        finished = threading.Event()

        def watch(progress: Progress) -> None:
            while not finished.wait(_SECONDS_BETWEEN_REPORTS):
                for gauge in gauges.iterdir():
                    self._shares[gauge.name] = max(self._shares[gauge.name], gauge.stat().st_size / 100)
                running = [name for name, share in self._shares.items() if 0 < share < 1]
                done = sum(self._costs[name] * share for name, share in self._shares.items())
                progress("fitting " + ", ".join(running), 0.98 * done / sum(self._costs.values()))

        watcher = threading.Thread(target=watch, args=[self._progress], daemon=True)
        if self._progress:
            watcher.start()
        try:
            yield
        finally:
            finished.set()
            if self._progress:
                watcher.join()


def remove_checkpoints(folder: Path) -> None:
    """Only what a `Fitter` wrote there, and then the folder if it is empty."""
    for path in folder.glob("*-" + "[0-9a-f]" * 32 + ".npz"):
        path.unlink()
    with contextlib.suppress(OSError):
        folder.rmdir()


def _read_checkpoint(path: Path) -> Fitted | None:
    try:
        with np.load(path) as saved:
            return dict(saved)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _fit(name: str, problem: Sequences | TrainingData, gauge: Path) -> tuple[str, Fitted]:
    """The gauge file grows by a byte for each percent. A worker on another machine cannot write it."""
    shown = 0

    def report(share: float) -> None:
        nonlocal shown
        if (percent := min(int(share * 100) + 1, 99)) > shown:
            with contextlib.suppress(OSError), gauge.open("ab") as file:
                file.write(b"." * (percent - shown))
            shown = percent

    report(0)
    # With one thread, the sums come out the same however many cores there are.
    with threadpool_limits(1):
        return name, fit_network(problem, report) if isinstance(problem, TrainingData) else fit_crf(
            problem, report
        )
