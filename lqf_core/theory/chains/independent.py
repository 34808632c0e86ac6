"""The exact law where buffers do not interact: d = 1, or a single buffer.

Each buffer is then an M/M/1 queue, and if all start alike, m_k is binomial.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.special import betainc

from ...model.scenario import Scenario
from ..large_n.moments import moments
from ..prediction import Floats, Prediction, Unavailable
from ..scales import time_to_forget
from ..solvers.interpolation import interpolate
from ..system import System
from .total_chain import TotalLaw, TotalPath


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    system, n = System.of(scenario), scenario.n
    if n == 1:
        system = system.without_choice()
    if not system.binomial(times[-1]):
        raise Unavailable("The exact law needs d = 1 or n = 1, and buffers that start alike.")
    try:
        solved = moments(system, times, levels)
        mean, queue = solved.x, solved.queue
    except Unavailable:
        if system.limit or system.lam >= 1:
            raise
        mean, queue = _deep_queue(system, times, levels, time_to_forget(scenario))
    laws = tuple(_BinomialLaw(n, column) for column in mean.T)
    return Prediction(
        "exact",
        ("exact",) * levels,
        mean,
        np.sqrt(mean * (1 - mean) / n),
        queue,
        laws,
        ("The buffers are independent, so the binomial law is exact.",),
        bound=0.0,
    )


def _deep_queue(
    system: System, times: Floats, levels: int, settled: float
) -> tuple[Floats, Floats]:
    """P(length >= k) and the mean length, for a queue too deep to follow level by level."""
    start = TotalLaw.point(len(system.start_counts))
    times = np.minimum(times, settled)
    path = TotalPath(start, 0.0, times[-1], system.lam, lambda _: np.sign)
    knots = np.array(path.knots)
    rows = [
        [*(1 - law.below(np.arange(0.5, levels, dtype=float))), law.mean]
        for law in map(path, knots)
    ]
    values = interpolate(knots, np.array(rows), times)
    return np.clip(values[:, :-1], 0, 1), values[:, -1]


@dataclass(frozen=True, eq=False)
class _BinomialLaw:
    n: int
    chance: Floats

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        tail = (1 - confidence) / 2
        return self._quantile(tail), self._quantile(1 - tail)

    def cdf(self, time_index: int, counts: Floats) -> Floats:
        return self._below(counts, self.chance[time_index])

    def _below(self, counts: Floats, chance: Floats) -> Floats:
        inside = np.clip(counts, 0, self.n - 1)
        below = 1 - betainc(inside + 1, self.n - inside, chance)
        return np.where(counts < 0, 0.0, np.where(counts >= self.n, 1.0, below))

    def _quantile(self, level: float) -> Floats:
        """The quantile, by bisection near the normal one: skew moves it by under z²/6 counts."""
        z = NormalDist().inv_cdf(level)
        guess = np.round(
            self.n * self.chance + z * np.sqrt(self.n * self.chance * (1 - self.chance))
        )
        reach = 2 ** math.ceil(math.log2(3 + z**2 / 3))
        low, high = guess - reach, guess + reach
        while np.any(high - low > 1):
            middle = (low + high) / 2
            reached = self._below(middle, self.chance) >= level
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.clip(high, 0, self.n) / self.n
