"""The backlog approximation: the total is a birth-death chain, and the levels follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...model.features import MARKOV, Support
from ...model.scenario import Scenario
from ..chains.backlog_model import LEVELS, BacklogModel
from ..chains.mixture import Mixture
from ..large_n.moments import moments
from ..long_run.predict import predict_long_run
from ..prediction import Floats, Law, Prediction, Unavailable
from ..scales import time_to_forget
from ..scope import require
from ..solvers.interpolation import interpolate
from ..system import System

SUPPORT = Support("backlog", MARKOV)
_MOST_SUPPORTS = 90
_NEGLIGIBLE_LOSS = 1e-3  # of the spare capacity
_NEGLIGIBLE_DROPS = 0.03  # of the root of the total


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    require(SUPPORT, scenario)
    if scenario.limit:
        if not _out_of_reach(scenario, scenario.limit, float(times[-1])):
            raise Unavailable("The backlog does not allow a limit that drops tasks.")
        scenario = scenario.replace(limit=None)
    system, n = System.of(scenario), scenario.n
    if scenario.lam >= 1 and not system.smooth and moments(system, times[-1:], 1).x[0, 0] > 0.999:
        raise Unavailable("The backlog does not allow a scanning server that overload has filled.")
    settled = time_to_forget(scenario)
    model = _model(system, float(times[-1]), settled)
    shown = min(levels, LEVELS)
    times = np.minimum(times, settled)
    supports = _supports(model, times)
    laws_at = lru_cache(len(supports) + 8)(lambda time: model.levels_at(time, shown))
    laws = [laws_at(time) for time in supports]

    counts = np.array([[law.moments for law in row] for row in laws])
    totals = np.array([[row[0].tasks.mean] for row in laws])
    means = np.hstack([counts[:, :, 0], totals]) / n
    # For large n the knots are far apart in units of sd. What the mean field leaves is smooth.
    means = interpolate(supports, means - _trend(model, supports, shown), times)
    means += _trend(model, times, shown)
    mean, sd = np.full((2, len(times), levels), np.nan)
    mean[:, :shown] = np.clip(means[:, :-1], 0, 1)
    sd[:, :shown] = np.sqrt(np.maximum(interpolate(supports, counts[:, :, 1], times), 0)) / n

    by_level: list[Law | None] = [None] * levels
    for k in range(shown):
        by_level[k] = _BacklogLaw(n, k, times, supports, laws_at, mean[:, k], sd[:, k])
    notes = ["backlog is a heuristic, with no proof."]
    if levels > shown:
        notes.append(f"backlog has no law below level {LEVELS}.")
    queue = np.maximum(means[:, -1], 0)
    return Prediction("backlog", ("backlog",) * levels, mean, sd, queue, (*by_level,), (*notes,))


def _out_of_reach(scenario: Scenario, limit: int, horizon: float) -> bool:
    """Whether the limit drops too few tasks to matter: up to the horizon, or ever."""
    n, system = scenario.n, System.of(scenario)
    if math.isfinite(horizon):
        times = horizon * np.linspace(0, 1, 17) ** 2
        free = moments(replace(system, limit=None), times, LEVELS).queue
        held = moments(system, times, LEVELS).queue
        # The mean field misses the swings of the total, which are no wider than a free walk's.
        clear = n * held.max() + 2 * math.sqrt(scenario.event_rate * horizon) < n * limit
        if clear and np.all(n * (free - held) <= _NEGLIGIBLE_DROPS * np.sqrt(n * free + 1)):
            return True
    loss = predict_long_run(scenario, rough=True).value("loss")
    rare = loss is not None and loss < _NEGLIGIBLE_LOSS * (1 - scenario.lam)
    return rare and len(scenario.start_counts) + 2 <= limit


_model = lru_cache(maxsize=4)(BacklogModel)


@dataclass(frozen=True, eq=False)
class _BacklogLaw:
    n: int
    column: int
    times: Floats
    supports: Floats
    laws_at: Callable[[float], list[Mixture]]
    mean: Floats
    sd: Floats

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        # The law's far tails are trimmed, so they are not asked for.
        tail = max((1 - confidence) / 2, 1e-8)
        scores = []
        for time in self.supports:
            law = self.laws_at(time)[self.column]
            mean, variance = law.moments
            quantiles = law.quantiles(np.array([tail, 1 - tail]))
            scores.append((quantiles - mean) / math.sqrt(variance + 1))
        between = interpolate(self.supports, np.array(scores), self.times).T
        counts = self.n * self.mean + between * np.sqrt((self.n * self.sd) ** 2 + 1)
        low, high = np.clip(np.ceil(counts - 1e-6), 0, self.n) / self.n + 0.0  # no negative zero
        return low, high

    def cdf(self, time_index: int, counts: Floats) -> Floats:
        return self.laws_at(self.times[time_index])[self.column].cdf(counts)


def _trend(model: BacklogModel, times: Floats, levels: int) -> Floats | float:
    if not model.path or not model.system.smooth:
        return 0.0
    solved = model.path(times, levels)
    return np.column_stack([solved.x, solved.queue])


def _supports(model: BacklogModel, times: Floats) -> Floats:
    """Where the law is worked out: at the times, or at the knots around them if those are fewer."""
    distinct = np.unique(times)
    if len(distinct) <= 2:
        return distinct
    knots = model.knots
    around = np.searchsorted(knots, distinct)[:, None] + np.arange(-2, 2)
    needed = knots[np.unique(np.clip(around, 0, len(knots) - 1))]
    needed = np.union1d(needed[:: 1 + len(needed) // _MOST_SUPPORTS], needed[-1:])
    return needed if len(needed) < len(distinct) else distinct
