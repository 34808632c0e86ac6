"""Progress on standard error: a bar in a terminal, and a rare line in a log."""

import sys
import time
from bisect import bisect_right
from typing import Any, Self

from ..charts.glyphs import printable
from ..results.cells import duration
from .exits import legible, say

_QUIET_SECONDS = 0.5  # quicker work shows nothing
_LOG_SECONDS = 10
_WATCH_SECONDS = 1.5  # of steady progress, before there is an estimate
_AGREEMENT = 1.3  # the most by which the pace of two stretches may differ


class TimeLeft:
    """An estimate of the time left, made only while the work keeps an even pace."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []  # times, each with the share then done

    def estimate(self, now: float, done: float, paced: bool = True) -> float | None:
        if not (paced and done):  # compiling and guessing say nothing about the pace
            self._marks.clear()
            return None
        marks = self._marks
        if not marks or now - marks[-1][0] > max(0.1, (now - marks[0][0]) / 100):
            marks.append((now, done))
        # Only the last two thirds count, so that a slow start is forgotten.
        span = now - marks[0][0]
        first, middle = (marks[bisect_right(marks, (now - span * k / 3, 2.0)) - 1] for k in (2, 1))
        if span < _WATCH_SECONDS or not first[0] < middle[0] < now:
            return None
        earlier = (middle[1] - first[1]) / (middle[0] - first[0])
        later = (done - middle[1]) / (now - middle[0])
        if not 0 < max(earlier, later) <= _AGREEMENT * min(earlier, later):
            return None
        return (1 - done) / ((earlier + later) / 2)


class ProgressBar:
    def __init__(self, enabled: bool = True) -> None:
        self._enabled, self._time_left = enabled, TimeLeft()
        self._began = self._logged = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *problem: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def update(self, done: float, status: str = "", paced: bool = True) -> None:
        now, done = time.monotonic(), min(1.0, done)
        left = self._time_left.estimate(now, done, paced)
        if not self._enabled or now - self._began < _QUIET_SECONDS:
            return
        words = status or "preparing (a first run compiles for some seconds)"
        if done:
            clock = f"ETA {duration(left)}" if left else f"{duration(now - self._began)} so far"
            words = ", ".join(filter(None, (f"{int(100 * done)}%" if paced else "", clock, status)))
        if sys.stderr.isatty():
            self._draw(done, legible(printable(words), sys.stderr.encoding))
        elif done < 1 and now - self._logged > max(_LOG_SECONDS, (now - self._began) / 10):
            self._logged = now
            say(words)

    def _draw(self, done: float, words: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            self._bar = Progress(
                BarColumn(20),
                TextColumn("{task.description}", markup=False),
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(words, total=1.0)
            self._bar.start()
        self._bar.update(self._task, completed=done, description=words)
