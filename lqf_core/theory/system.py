"""A scenario reduced to what the theory needs, and its mean-field equilibrium."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..model.scenario import Scenario
from .prediction import Floats
from .ranks import RankLaw

_LEVELS_SUMMED = 400


@dataclass(frozen=True)
class System:
    """n buffers at the load `lam`, with the laws A of `arrival` and G of `service`."""

    n: int
    lam: float
    arrival: RankLaw
    service: RankLaw
    start_counts: tuple[int, ...] = ()
    limit: int | None = None

    @classmethod
    def of(cls, scenario: Scenario, lam: float | None = None, d: int | None = None) -> "System":
        """The scenario as it starts, or with another load and d."""
        n, replacing = scenario.n, not scenario.without_replacement
        choices = scenario.definition.choices(d or scenario.d, scenario.p or 0.0)
        arrival, service = (RankLaw.of(each._replace(replace=replacing), n) for each in choices)
        lam = scenario.lam if lam is None else lam
        return cls(n, lam, arrival, service, scenario.start_counts, scenario.limit)

    @property
    def independent(self) -> bool:
        """Whether the buffers are separate M/M/1 queues."""
        return self.arrival.uniform and self.service.uniform

    @property
    def smooth(self) -> bool:
        """Whether the drift has derivatives, which a normal law needs."""
        return not (self.arrival.scan or self.service.scan)

    def binomial(self, horizon: float) -> bool:
        """Whether the buffers are independent and alike: they start equal, or have forgotten."""
        alike = math.isinf(horizon) or all(count == self.n for count in self.start_counts)
        return self.independent and alike

    def without_choice(self) -> "System":
        return replace(self, arrival=RankLaw(), service=RankLaw())

    def start(self, depth: int) -> Floats:
        """F_1 … F_depth at time 0."""
        counts = self.start_counts[:depth]
        return np.pad(np.array(counts, dtype=float) / self.n, (0, depth - len(counts)))

    def next_level(self, x: ArrayLike, load: ArrayLike) -> Floats:
        """The level below x at which the flows between them balance: G(next) = load·A(x)."""
        return self.service.inverse(np.multiply(load, self.arrival(x)))

    def equilibrium(self, depth: int) -> Floats:
        """F_1 … F_depth at the fixed point of the mean field."""
        levels = np.zeros(depth)
        x: ArrayLike = 1.0
        for k in range(depth):
            levels[k] = x = self.next_level(x, self.lam)
            if not levels[k]:
                break
        return levels

    def limited_equilibrium(self, limit: int) -> Floats:
        """F_1 … F_limit where G(F_k) = λ·[A(F_{k−1}) − A(F_limit)].

        A guess at the last level gives each one above, and level 0 must come out at 1.
        """
        low, high = -700.0, 0.0
        for _ in range(11):
            logs = np.linspace(low, high, 65)
            levels = [np.exp(logs)]
            dropped = self.arrival(levels[0])
            for _ in range(limit):
                joining = self.service(levels[-1]) / self.lam + dropped
                levels.append(self.arrival.inverse(np.minimum(joining, 1)))
            if joining[0] >= 1:  # the last level stays empty
                return self.equilibrium(limit)
            under = min(int(np.sum(joining < 1)), len(logs) - 1)
            low, high = logs[under - 1], logs[under]
        return np.array(levels)[-2::-1, under - 1]

    def equilibrium_depth(self, share: float, most: int) -> int:
        """The first level of the fixed point that is under `share` of level 1, or else `most`."""
        if self.lam >= 1:
            return most
        if self.independent:
            return min(most, 2 + int(math.log(share) / math.log(self.lam)))
        x = first = self.next_level(1.0, self.lam)
        for depth in range(1, most):
            if x <= share * first:
                return depth
            x = self.next_level(x, self.lam)
        return most

    def tasks_below(self, x: ArrayLike, load: ArrayLike) -> Floats:
        """The sum of the levels below one at x, all in balance at this load.

        Level 0 is at 1, so x = 1 gives the queue at the fixed point.
        """
        load = np.asarray(load, dtype=float)
        if self.independent:
            return np.multiply(x, load / (1 - load))
        level = self.next_level(x, load)
        total = np.zeros_like(level)
        for _ in range(_LEVELS_SUMMED):
            total = total + level
            level = self.next_level(level, load)
            if np.all(level <= 1e-13 * total):
                return total
        # Levels this many lie so close together that their sum is an integral.
        angles = np.linspace(0, np.pi / 2, 513)[1::2]
        y = level[..., None] * np.sin(angles) ** 2
        gaps = np.maximum(y - self.next_level(y, load[..., None]), 1e-300)
        return total + level * (y / gaps * np.sin(2 * angles)).mean(axis=-1) * np.pi / 2
