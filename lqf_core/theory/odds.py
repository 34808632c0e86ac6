"""The odds of Fisher's law: how much more evenly than chance a policy spreads its tasks.

For many buffers, a fraction x holds a task and r tasks per buffer wait behind those when the odds
are x²/((1 − x)·r). So the odds can be read off any mean-field state.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .moments import Moments
from .occupancy import Fisher
from .prediction import Floats
from .system import System

_LOG_LIMIT = 60.0
_SLOPE_SPAN = 1.01


def log_odds(x: Floats, empty: Floats, behind: Floats) -> Floats:
    ratio = 2 * np.log(x) - np.log(empty) - np.log(behind)
    return np.clip(np.nan_to_num(ratio, nan=_LOG_LIMIT), -_LOG_LIMIT, _LOG_LIMIT)


@dataclass(frozen=True, eq=False)
class Balanced:
    """One level, as a function of the tasks per buffer at that level and below.

    These are the states in which the flows between all levels balance at a load equal to the rate
    of service, as they would if the total were held fixed.
    """

    log_tasks: Floats
    odds: Floats

    def log_odds(self, tasks: Floats) -> Floats:
        return np.interp(np.log(tasks), self.log_tasks, self.odds)


@lru_cache(maxsize=16)
def balanced(system: System, level: int) -> Balanced:
    x = grid = 1 / (1 + np.exp(-np.linspace(-32, 32, 1281)))
    load, above = system.service(x), np.ones_like(x)
    # Below level 1 single tasks matter, and y of them are served at most y times as fast as one.
    slope = system.n * system.service(1 / system.n)
    for _ in range(level - 1):
        above, x = x, np.maximum(system.next_level(x, load), load * system.arrival(x) / slope)
    # A level goes on filling after those above it are full to the last digit.
    fuller = grid[grid > x[-1]]
    x = np.append(x, fuller)
    load, above = (np.append(values, np.ones_like(fuller)) for values in (load, above))
    behind = system.tasks_below(x, load)
    if not system.smooth:
        behind = np.maximum(behind, load * system.arrival(x) / slope)
    usable = (x + behind > 0) & np.isfinite(behind) & (x < above)
    if not usable.any():
        return Balanced(np.zeros(1), np.full(1, _LOG_LIMIT))
    x, above, behind = x[usable], above[usable], behind[usable]
    log_tasks = np.maximum.accumulate(np.log(x + behind))
    return Balanced(log_tasks, log_odds(x, above - x, behind))


@dataclass(frozen=True)
class Calibration:
    """How a level departs from balance at one time, according to the moment equations.

    With it, Fisher's law has the mean field's mean at the mean field's `queue`, the tasks per
    buffer at this level and below. Level 1 also gets the slope and the leftover variance of W's
    regression of F_1 on the queue, so its law is right as n grows.
    """

    curve: Balanced
    queue: float = 1.0
    shift: float = 0.0
    slope: float = 0.0
    widening: float = 1.0

    @classmethod
    def of(cls, system: System, solved: Moments, level: int) -> "Calibration":
        """From the moments at a single time."""
        curve = balanced(system, level)
        *higher, above, x = 1.0, *solved.x[0, :level]
        queue = solved.queue[0] - (sum(higher) + above - 1)
        if not (x * system.n > 1e-6 and queue > 1e-9 * solved.queue[0]):
            return cls(curve)
        single = x / (system.n * system.service(1 / system.n)) * system.service(solved.x[0, 0])
        floor = 1e-13 * x if system.smooth else single
        empty, behind = max(above - x, floor), max(queue - x, floor)
        around = queue * np.array([1 / _SLOPE_SPAN, 1, _SLOPE_SPAN])
        odds = curve.log_odds(around)
        shift = float(log_odds(x, empty, behind) - odds[1])
        regression = solved.covariance[0] / solved.queue_variance[0]
        if level > 1 or not math.isfinite(regression) or min(empty, behind) <= floor:
            return cls(curve, queue, shift)
        fisher_variance = 1 / (2 / x + 1 / empty + 1 / behind)
        leftover = solved.variance[0, 0] - regression * solved.covariance[0]
        wanted = regression / fisher_variance - 1 / behind
        slope = wanted - (odds[2] - odds[0]) / (around[2] - around[0])
        return cls(curve, queue, shift, slope, min(max(leftover / fisher_variance, 0.0), 10.0))

    def tilt(self, tasks: Floats) -> Floats:
        """What to add to the balanced log odds. It levels off far from the mean field's queue."""
        offset = 2 * self.queue * (tasks - self.queue) / (tasks + self.queue)
        return self.shift + self.slope * offset

    def fisher(self, buffers: Floats | int, totals: Floats, n: int) -> Fisher:
        both = self.curve.log_odds(totals / n) + self.tilt(totals / n)
        return Fisher(buffers, totals, np.exp(np.clip(both, -_LOG_LIMIT, _LOG_LIMIT)), self.widening)
