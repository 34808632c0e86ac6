"""Progress with an ETA, on standard error: a bar in a terminal, and a rare line in a log."""

import sys
import time
from typing import Any, Self

from ..results.cells import duration
from .exits import say

_QUIET_SECONDS = 0.5  # quicker work shows nothing
_LOG_SECONDS = 10


class ProgressBar:
    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled
        self._began = self._logged = self._idle_until = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *problem: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def update(self, done: float) -> None:
        now, done = time.monotonic(), min(1.0, done)
        if done == 0:
            self._idle_until = now  # compiling says nothing about the pace
        if not self._enabled or now - self._began < _QUIET_SECONDS:
            return
        status = "preparing (a first run compiles for some seconds)"
        if done:
            status = f"{done:.0%}, ETA {duration((now - self._idle_until) * (1 - done) / done)}"
        if sys.stderr.isatty():
            self._draw(done, status)
        elif done < 1 and now - self._logged > max(_LOG_SECONDS, (now - self._began) / 10):
            self._logged = now
            say(status)

    def _draw(self, done: float, status: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress

            self._bar = Progress(
                BarColumn(26),
                "{task.description}",
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(status, total=1.0)
            self._bar.start()
        self._bar.update(self._task, completed=done, description=status)
