"""The history of a live run's counts and waits, in a fixed amount of memory.

Each covers model time from 0 to its `span`. When it is full, the span doubles and neighbours merge.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lqf_core.charts.scales import Floats, clipped

if TYPE_CHECKING:
    from lqf_core.engine.queues.ledger import Ledger

SAMPLES = 4096
WINDOWS = 128
_FEWEST_TASKS = 100  # behind a 99th percentile
_LATELY_TASKS, _LATELY_WINDOWS = 500, 16


class Envelope(NamedTuple):
    """Per column of a plot: its last time and counts, and the least and greatest within it.

    Counts are indexed [column, path, level - 1].
    """

    times: Floats
    last: Floats
    least: Floats
    greatest: Floats


class CountHistory:
    """Counts at evenly spaced times. Merged samples keep their extremes, so no spike is lost."""

    def __init__(self, span: float, paths: int, width: int) -> None:
        self.span = span
        self.filled = 0
        self.times = np.arange(SAMPLES + 1, dtype=np.float64) * (span / SAMPLES)  # recorded or not
        self.last, self._least, self._greatest = np.zeros((3, SAMPLES + 1, paths, width))

    def due(self, until: float) -> Floats:
        """The times of the samples still to be taken up to `until`, within the present span."""
        return self.times[self.filled : self.times.searchsorted(until, "right")]

    def record(self, counts: Floats) -> None:
        """Add the next samples, indexed [sample, path, level - 1]."""
        new = slice(self.filled, self.filled + len(counts))
        self.last[new] = self._least[new] = self._greatest[new] = counts
        self.filled = new.stop

    def widen(self) -> None:
        """Double the span of a full history."""
        kept = slice(1, SAMPLES // 2 + 1)
        self.last[kept] = self.last[2::2].copy()
        self._least[kept] = np.minimum(self._least[1::2], self._least[2::2])
        self._greatest[kept] = np.maximum(self._greatest[1::2], self._greatest[2::2])
        self.span, self.times, self.filled = 2 * self.span, 2 * self.times, kept.stop

    def envelope(self, start: float, stop: float, columns: int, paths: int) -> Envelope:
        """The first `paths` paths between two times, cut into at most about `columns` columns."""
        edges = (start + (stop - start) / columns * np.arange(columns + 2)) * (SAMPLES / self.span)
        edges[-1] = math.ceil(edges[-2])  # one more column lets the line run off the frame
        ends = np.unique(clipped(edges, 0, self.filled - 1).astype(int))
        starts = np.concatenate([[0], ends[:-1] + 1 - ends[0]])
        seen = slice(ends[0], ends[-1] + 1)
        return Envelope(
            ends * (self.span / SAMPLES),
            self.last[ends, :paths],
            np.minimum.reduceat(self._least[seen, :paths], starts),
            np.maximum.reduceat(self._greatest[seen, :paths], starts),
        )


class WaitStats(NamedTuple):
    """The waits and drops of a period, in model time. With too few tasks, a value is NaN."""

    wait_mean: float
    wait_p99: float
    loss: float

    @classmethod
    def of(cls, total: "Ledger", before: "Ledger | None" = None) -> "WaitStats":
        if before is not None:
            names = ("arrivals", "dropped", "waited", "histogram")
            total = replace(total, **{x: getattr(total, x) - getattr(before, x) for x in names})
        arrivals, served = int(total.arrivals[0]), int(total.served[0])
        p99 = total.percentile(0.99) if served >= _FEWEST_TASKS else None
        return cls(
            float(total.waited[0] / served) if served else math.nan,
            math.nan if p99 is None else p99,
            float(total.dropped[0] / arrivals) if arrivals else math.nan,
        )


class WaitCurves(NamedTuple):
    """The waits at the end of each window, indexed [window, field of `WaitStats`]."""

    times: Floats
    lately: Floats
    so_far: Floats


class WaitHistory:
    """The ledger since time 0, at the ends of `WINDOWS` equal windows; the first is at time 0.

    "Lately" reaches back over as many windows as hold some hundreds of tasks.
    """

    def __init__(self, span: float) -> None:
        self.span = span
        self._totals: list[Ledger] = []
        self._served: list[int] = []
        self._stats: list[tuple[WaitStats, WaitStats]] = []
        self.curves = self._curves()

    @property
    def due(self) -> float:
        """When the present window ends."""
        return len(self._totals) * (self.span / WINDOWS)

    def close_window(self, total: "Ledger") -> None:
        self._add(total)
        self.curves = self._curves()

    def widen(self) -> None:
        """Double the span of a full history."""
        kept, self.span = self._totals[::2], 2 * self.span
        self._totals, self._served, self._stats = [], [], []
        for total in kept:
            self._add(total)
        self.curves = self._curves()

    def _add(self, total: "Ledger") -> None:
        served, first = int(total.served[0]), len(self._totals) - 1
        while first > 0:
            far = len(self._totals) - first >= _LATELY_WINDOWS
            if served - self._served[first] >= (_FEWEST_TASKS if far else _LATELY_TASKS):
                break
            first -= 1
        before = self._totals[first] if first > 0 else None
        self._stats.append((WaitStats.of(total, before), WaitStats.of(total)))
        self._totals.append(total)
        self._served.append(served)

    def _curves(self) -> WaitCurves:
        stats = np.array(self._stats, float).reshape(-1, 2, len(WaitStats._fields))
        times = np.arange(len(stats), dtype=np.float64) * (self.span / WINDOWS)
        return WaitCurves(times, stats[:, 0], stats[:, 1])
