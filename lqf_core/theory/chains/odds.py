"""The odds of Fisher's law: how much more evenly than chance a policy spreads its tasks.

For many buffers, a fraction x holds a task and r tasks per buffer wait behind those when the odds
are x²/((1 − x)·r). So the odds can be read off any mean-field state.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..large_n.moments import Moments
from ..prediction import Floats
from ..system import System
from .occupancy import Fisher

_LOG_LIMIT = 60.0
_SLOPE_SPAN = 1.01
_LARGEST_BEND = 4.0  # in log odds: a slope measured at one state says nothing of distant ones
# With a lower shift, the balanced odds are far steeper than the level's own, and are not used.
_FAR_FROM_BALANCE = -4.0


def log_odds(x: Floats | float, empty: Floats | float, behind: Floats | float) -> Floats:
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


def _missed_tasks(system: System, x: Floats, load: Floats | float) -> Floats:
    """Tasks per buffer that wait below a level at x for finite n, and that the mean field misses.

    Scans serve a level of y tasks on average only while it is not empty, a share y/(1 + y) of the
    time. Without scans the result is a floor of no weight, which keeps logarithms steady.
    """
    n, scan = system.n, system.service.scan
    floor = 1e-4 * x / n
    if not scan:
        return floor
    inflow, sampled = load * system.arrival(x), float(system.service(1 / n)) - scan
    spare = scan + sampled - inflow
    root = np.sqrt(spare**2 + 4 * sampled * inflow)
    tasks = np.where(spare > 0, 2 * inflow / (spare + root), (root - spare) / (2 * sampled))
    return np.fmax(np.minimum(tasks / n, 1) - system.next_level(x, load), floor)


@lru_cache(maxsize=16)
def balanced(system: System, level: int) -> Balanced:
    x = grid = 1 / (1 + np.exp(-np.linspace(-32, 32, 1281)))
    load, above = system.service(x), np.ones_like(x)
    for _ in range(level - 1):
        below = system.next_level(x, load) + _missed_tasks(system, x, load)
        above, x = x, np.minimum(below, x)
    # A level goes on filling after those above it are full to the last digit.
    fuller = grid[grid > x[-1]]
    x = np.append(x, fuller)
    load, above = (np.append(values, np.ones_like(fuller)) for values in (load, above))
    behind = system.tasks_below(x, load) + _missed_tasks(system, x, load)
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
    buffer at this level and below. It also has the slope and the leftover variance of W's
    regression of the level on that queue, so the law is right as n grows.
    """

    curve: Balanced
    queue: float = 1.0
    shift: float = 0.0
    slope: float = 0.0
    widening: float = 1.0
    whole_slope: float = 0.0  # `slope` with that of the balanced odds

    @classmethod
    def of(cls, system: System, solved: Moments, level: int) -> "Calibration":
        """The calibration from the moments at a single time."""
        curve, k = balanced(system, level), level - 1
        fractions, variance, covariance = solved.x[0], solved.variance[0], solved.covariance[0]
        x, queue = fractions[k], solved.queue[0] - fractions[:k].sum()
        if not (x * system.n > 1e-6 and queue > 1e-9 * solved.queue[0]):
            return cls(curve)
        missed = float(_missed_tasks(system, x, system.lam))
        empty = max((fractions[k - 1] if k else 1) - x, 0) + 1e-4 * x / system.n
        behind = max(queue - x, 0) + missed
        queue = x + behind
        around = queue * np.array([1 / _SLOPE_SPAN, 1, _SLOPE_SPAN])
        odds = curve.log_odds(around)
        shift = float(log_odds(x, empty, behind) - odds[1])

        queue_variance = solved.queue_variance[0] + (variance - 2 * covariance)[:k].sum()
        if not queue_variance > 0 or min(empty, behind) < 2 * missed:
            return cls(curve, queue, shift)
        rises = covariance[k] / queue_variance
        above_rises = (covariance[k - 1] - variance[k - 1]) / queue_variance if k else 0
        fisher_variance = 1 / (2 / x + 1 / empty + 1 / behind)
        widening = min(max((variance[k] - rises * covariance[k]) / fisher_variance, 0), 10)
        wanted = rises / fisher_variance - 1 / behind - above_rises / empty
        slope = wanted - (odds[2] - odds[0]) / (around[2] - around[0])
        # Fisher's mean is off the mean field's by a part of one buffer. That comes with its
        # variance, and so must be undone while the start still pins the level down.
        n, spread = system.n, fisher_variance / system.n
        finite = max(1 - 1 / (n * x) + spread / x**2, 0.1) / (1 + spread / (empty * behind))
        shift += max(1 - widening, 0) * math.log(finite)
        return cls(curve, queue, shift, slope, widening, wanted)

    def tilt(self, tasks: Floats) -> Floats:
        """What to add to the balanced log odds. It levels off far from the mean field's queue."""
        return self.shift + self._bend(self.slope, tasks)

    def fisher(self, buffers: Floats | int, totals: Floats, n: int) -> Fisher:
        if self.shift > _FAR_FROM_BALANCE:
            both = self.curve.log_odds(totals / n) + self.tilt(totals / n)
        else:
            own = self.curve.log_odds(np.array(self.queue)) + self.shift
            both = own + self._bend(self.whole_slope, totals / n)
        return Fisher(
            buffers, totals, np.exp(np.clip(both, -_LOG_LIMIT, _LOG_LIMIT)), self.widening
        )

    def _bend(self, slope: float, tasks: Floats) -> Floats:
        offset = 2 * self.queue * (tasks - self.queue) / (tasks + self.queue)
        return _LARGEST_BEND * np.tanh(slope * offset / _LARGEST_BEND)
