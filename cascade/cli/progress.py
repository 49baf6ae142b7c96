"""Training progress with the time left: a bar on a terminal, a line now and then in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from tqdm import tqdm

from cascade.cli.messages import say

_SHARE_BETWEEN_LINES = 0.1
_SECONDS_BETWEEN_LINES = 60


@contextmanager
def progress_on_stderr() -> Iterator[Callable[[str, float], None]]:
    """A function to call with what is being done and the share of all work that is done."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    clock = _Clock()
    with tqdm(total=1, bar_format="{percentage:3.0f}% |{bar:24}| {desc}", leave=False) as bar:

        def draw(what: str, share: float) -> None:
            bar.n = share
            bar.set_description_str(clock.describe(what, share))

        yield draw


class _Clock:
    def __init__(self) -> None:
        self.start = monotonic()

    def describe(self, what: str, share: float) -> str:
        spent = monotonic() - self.start
        left = f", about {tqdm.format_interval(spent * (1 - share) / share)} left" if 0.01 < share < 1 else ""
        return f"{what} ({tqdm.format_interval(spent)} spent{left})"


class _Lines(_Clock):
    due_share = 0.0
    due_time = 0.0

    def __call__(self, what: str, share: float) -> None:
        if share >= self.due_share or monotonic() >= self.due_time:
            self.due_share = share + _SHARE_BETWEEN_LINES
            self.due_time = monotonic() + _SECONDS_BETWEEN_LINES
            say(f"{share:4.0%} {self.describe(what, share)}")
