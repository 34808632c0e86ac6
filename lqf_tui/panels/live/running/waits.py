"""A path's waits and drops over time, in a fixed amount of memory."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lqf_core.charts.scales import Floats

if TYPE_CHECKING:
    from lqf_core.engine.queues.ledger import Ledger

WINDOWS = 128
FEWEST_TASKS = 100  # behind a 99th percentile
_LATELY_TASKS, _LATELY_WINDOWS = 500, 16


class Score(NamedTuple):
    """Of some stretch, in model time. A figure with too few tasks behind it is NaN."""

    arrivals: int
    wait_mean: float
    wait_p99: float
    loss: float


class Curves(NamedTuple):
    """At the end of each window. The last two are indexed [window, field of `Score`]."""

    times: Floats
    lately: Floats
    so_far: Floats


def score_of(total: "Ledger", before: "Ledger | None" = None) -> Score:
    if before is not None:
        names = ("arrivals", "dropped", "waited", "histogram")
        total = replace(total, **{x: getattr(total, x) - getattr(before, x) for x in names})
    arrivals, served = int(total.arrivals[0]), int(total.served[0])
    p99 = total.percentile(0.99) if served >= FEWEST_TASKS else None
    return Score(
        arrivals,
        float(total.waited[0] / served) if served else math.nan,
        math.nan if p99 is None else p99,
        float(total.dropped[0] / arrivals) if arrivals else math.nan,
    )


class WaitHistory:
    """The account since time 0, at the ends of `WINDOWS` equal windows; the first is at time 0.

    "Lately" reaches back over as many windows as hold some hundreds of tasks.
    """

    def __init__(self, span: float) -> None:
        self.span = span
        self.totals: list[Ledger] = []
        self._served: list[int] = []
        self._scores: list[tuple[Score, Score]] = []
        self.curves = self._curves()

    @property
    def due(self) -> float:
        """When the present window ends."""
        return len(self.totals) * (self.span / WINDOWS)

    def close_window(self, total: "Ledger") -> None:
        self._add(total)
        self.curves = self._curves()

    def widen(self) -> None:
        """Double the span of a full history."""
        kept, self.span = self.totals[::2], 2 * self.span
        self.totals, self._served, self._scores = [], [], []
        for total in kept:
            self._add(total)
        self.curves = self._curves()

    def _add(self, total: "Ledger") -> None:
        served, first = int(total.served[0]), len(self.totals) - 1
        while first > 0:
            far = len(self.totals) - first >= _LATELY_WINDOWS
            if served - self._served[first] >= (FEWEST_TASKS if far else _LATELY_TASKS):
                break
            first -= 1
        before = self.totals[first] if first > 0 else None
        self._scores.append((score_of(total, before), score_of(total)))
        self.totals.append(total)
        self._served.append(served)

    def _curves(self) -> Curves:
        scores = np.array(self._scores, float).reshape(-1, 2, len(Score._fields))
        times = np.arange(len(scores), dtype=np.float64) * (self.span / WINDOWS)
        return Curves(times, scores[:, 0], scores[:, 1])
