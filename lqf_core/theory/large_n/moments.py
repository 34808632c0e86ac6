"""The mean field x, its covariance W and its 1/n correction V, at any time and in equilibrium.

F has mean x + V/n and covariance W/n, up to smaller terms. Times are model times.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..prediction import Floats, Unavailable
from ..solvers.stiff import Trajectory
from ..system import System
from .moment_equations import MomentEquations

_NEGLIGIBLE = 1e-9  # of level 1: deeper levels than this are cut off
_LEVELS_WITH_COVARIANCE = 64  # the cost of W grows as the fourth power of this
_MOST_LEVELS = 20_000
_MOST_LIMITED = 1000  # in equilibrium under a limit, which has no formula


class Moments(NamedTuple):
    """Per time. What comes from W and V is NaN where they could not be had."""

    x: Floats  # [time, level - 1], as are the next three
    variance: Floats  # the diagonal of W
    correction: Floats  # V
    covariance: Floats  # of each level with the sum of itself and all below
    queue: Floats  # x summed over all levels
    queue_correction: Floats  # V summed over all levels
    queue_variance: Floats  # the sum of all of W

    @property
    def has_variance(self) -> bool:
        return not np.isnan(self.variance).any()


@dataclass(frozen=True, eq=False)
class MomentPath:
    """The moments at any time up to a horizon. `knots` are the solver's steps."""

    outputs: Callable[[Floats], Floats]
    knots: Floats
    binomial: bool

    def __call__(self, times: Floats, levels: int) -> Moments:
        values = self.outputs(times)
        x, variance, correction, covariance = (
            part[:, :levels] for part in np.hsplit(values[:, :-3], 4)
        )
        queue, queue_correction, queue_variance = values[:, -3:].T
        x = np.clip(x, 0, 1)
        if self.binomial:
            variance, correction, queue_correction = x * (1 - x), 0 * x, 0 * queue
        return Moments(
            x,
            np.maximum(variance, 0),
            correction,
            covariance,
            np.maximum(queue, 0),
            queue_correction,
            queue_variance,
        )


def moments(system: System, times: Floats, levels: int) -> Moments:
    return moment_path(system, float(times[-1]), levels)(times, levels)


def moment_path(system: System, horizon: float, levels: int) -> MomentPath:
    """The solution up to `horizon`, or the equilibrium if that is infinite."""
    # A few levels more cost nothing, and let the approximations share one solution.
    path = _solve(system, horizon, max(levels, 4))
    if isinstance(path, str):
        raise Unavailable(path)
    return path


@lru_cache(maxsize=8)
def _solve(system: System, horizon: float, levels: int) -> MomentPath | str:
    """The path, or why there is none: a failure takes longest, so it is remembered too."""
    limit = system.limit or _MOST_LEVELS + levels + 8
    significant = min(_significant_depth(system, horizon), limit)
    if significant > (_MOST_LIMITED if system.limit and math.isinf(horizon) else _MOST_LEVELS):
        return "The mean field would need too many levels here."
    binomial = system.binomial(horizon)
    covered = 0 if binomial or significant > _LEVELS_WITH_COVARIANCE else max(significant, 6)
    depth = min(max(significant, levels + 8), limit)
    equations = MomentEquations(system, depth, min(covered, depth), levels)
    if 0 < horizon < math.inf:
        try:
            trajectory = _follow(equations, horizon)
        except Unavailable as reason:
            return str(reason)
        return MomentPath(trajectory, trajectory.nodes[:, 0], binomial)
    values = equations.outputs((equations.fixed_point() if horizon else equations.start)[None])
    if horizon and depth != system.limit:
        values[:, -3] = system.tasks_below(1.0, system.lam)
    return MomentPath(lambda times: values.repeat(len(times), 0), np.array([horizon]), binomial)


def _follow(equations: MomentEquations, horizon: float) -> Trajectory:
    """An overload fills level after level, each too abruptly for W. The means are still had."""
    try:
        return equations.solve(horizon)
    except Unavailable:
        if not equations.covered or equations.system.lam < 1:
            raise
    return MomentEquations(equations.system, equations.depth, 0, equations.levels).solve(horizon)


def _significant_depth(system: System, horizon: float) -> int:
    """How many levels are ever more than negligible up to the horizon."""
    if math.isinf(horizon):
        most = _MOST_LIMITED if system.limit else _LEVELS_WITH_COVARIANCE
        return system.equilibrium_depth(_NEGLIGIBLE, most + 1)
    # No policy here piles tasks higher than a queue left to itself, whose length spreads as √(2t).
    excess = max(system.lam - 1, 0) * horizon
    spread = int(8 + excess + 6 * math.sqrt(2 * horizon + excess))
    growth = system.equilibrium_depth(_NEGLIGIBLE, min(spread, _MOST_LEVELS + 1))
    return len(system.start_counts) + growth
