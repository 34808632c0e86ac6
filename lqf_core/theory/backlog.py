"""The backlog approximation: the total is a birth-death chain, and the levels follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.scenario import Scenario
from .backlog_model import LEVELS, BacklogModel
from .mixture import Mixture
from .prediction import Floats, Law, Prediction
from .scales import time_to_forget
from .system import System

_FEW_TIMES = 24  # for more than these, summaries are interpolated between the model's knots


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    system, n = System.of(scenario), scenario.n
    model = _model(system, float(times[-1]), time_to_forget(scenario))
    shown = min(levels, LEVELS)
    supports = np.unique(times)
    if len(supports) > _FEW_TIMES:
        supports = model.knots
    laws_at = lru_cache(len(supports) + 8)(lambda time: model.levels_at(time, shown))
    laws = [laws_at(time) for time in supports]

    counts = np.array([[law.moments for law in row] for row in laws])
    totals = np.array([[row[0].tasks.mean] for row in laws])
    means = np.hstack([counts[:, :, 0], totals]) / n
    # For large n the knots are far apart in units of sd. What the mean field leaves is smooth.
    means = _interpolate(supports, means - _trend(model, supports, shown), times)
    means += _trend(model, times, shown)
    mean, sd = np.full((2, len(times), levels), np.nan)
    mean[:, :shown] = np.clip(means[:, :-1], 0, 1)
    sd[:, :shown] = np.sqrt(np.maximum(_interpolate(supports, counts[:, :, 1], times), 0)) / n

    by_level: list[Law | None] = [None] * levels
    for k in range(shown):
        by_level[k] = _BacklogLaw(n, k, times, supports, laws_at, mean[:, k], sd[:, k])
    notes = ["backlog is a heuristic, with no proof."]
    if levels > shown:
        notes.append(f"backlog has no law below level {LEVELS}.")
    queue = np.maximum(means[:, -1], 0)
    return Prediction("backlog", ("backlog",) * levels, mean, sd, queue, (*by_level,), (*notes,))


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
        between = _interpolate(self.supports, np.array(scores), self.times, nodes=2).T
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


def _interpolate(supports: Floats, values: Floats, times: Floats, nodes: int = 4) -> Floats:
    """Rows of `values` at `times`, by the polynomial through the nearest supports."""
    nodes = min(nodes, len(supports))
    first = np.clip(np.searchsorted(supports, times) - nodes // 2, 0, len(supports) - nodes)
    result = np.zeros((len(times), values.shape[1]))
    for i in range(nodes):
        weight = np.ones(len(times))
        for j in set(range(nodes)) - {i}:
            weight *= (times - supports[first + j]) / (supports[first + i] - supports[first + j])
        result += weight[:, None] * values[first + i]
    return result
