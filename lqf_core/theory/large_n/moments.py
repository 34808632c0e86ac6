"""The mean field x, its covariance W and its 1/n correction V, at any time and in equilibrium.

F has mean x + V/n and covariance W/n, up to smaller terms. Times are model times.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.scenario import Scenario
from ..phases import Phase, by_period, is_constant, phases_of, split_times
from ..prediction import Floats, Unavailable
from ..solvers.stiff import Trajectory
from ..system import System
from .moment_equations import MomentEquations, State

_NEGLIGIBLE = 1e-9  # of level 1: deeper levels than this are cut off
_LEVELS_WITH_COVARIANCE = 64  # the cost of W grows as the fourth power of this
_MOST_LEVELS = 20_000
_MOST_LIMITED = 1000  # in equilibrium under a limit, which has no formula
_TOLERANCE, _LOOSEST = 2e-8, 1e-6  # of x, for each step
MOST_PERIODS = 200  # of a swing: each takes some tens of milliseconds


class Moments(NamedTuple):
    """The solution per time. What comes from W and V is NaN where they could not be had."""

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
        return _unpacked(self.outputs(times), levels, self.binomial)


def scenario_moments(scenario: Scenario, times: Floats, levels: int) -> Moments:
    """The moments of a scenario, through its changes and its swing."""
    if is_constant(scenario):
        return moments(System.of(scenario), times, levels)
    phases = list(by_period(phases_of(scenario, float(times[-1]), MOST_PERIODS)))
    # There may be many phases, so each gets only the digits that show beside the noise of n.
    tolerance = min(_LOOSEST, 0.01 / math.sqrt(scenario.n))
    legs: list[_Leg] = []
    for phase in phases:
        legs.append(_advance(legs[-1] if legs else None, phase, max(levels, 4), tolerance))
    parts = zip(legs, split_times(phases, times), strict=True)
    values = np.concatenate([leg.trajectory(elapsed) for leg, elapsed in parts if elapsed.size])
    return _unpacked(values, levels, binomial=False)


def moments(system: System, times: Floats, levels: int) -> Moments:
    """The moments of a system that does not change."""
    return moment_path(system, float(times[-1]), levels)(times, levels)


def moment_path(system: System, horizon: float, levels: int) -> MomentPath:
    """The solution up to `horizon`, or the equilibrium if that is infinite."""
    # A few levels more cost nothing, and let the approximations share one solution.
    path = _solve(system, horizon, max(levels, 4))
    if isinstance(path, str):
        raise Unavailable(path)
    return path


def _unpacked(values: Floats, levels: int, binomial: bool) -> Moments:
    x, variance, correction, covariance = (
        part[:, :levels] for part in np.hsplit(values[:, :-3], 4)
    )
    queue, queue_correction, queue_variance = values[:, -3:].T
    x, queue, variance = np.clip(x, 0, 1), np.maximum(queue, 0), np.maximum(variance, 0)
    if binomial:
        variance, correction, queue_correction = x * (1 - x), 0 * x, 0 * queue
    return Moments(x, variance, correction, covariance, queue, queue_correction, queue_variance)


@lru_cache(maxsize=8)
def _solve(system: System, horizon: float, levels: int) -> MomentPath | str:
    """The path, or why there is none: a failure takes longest, so it is remembered too."""
    phase, binomial = Phase(0.0, horizon, system), system.binomial(horizon)
    try:
        if math.isfinite(horizon):
            leg = _follow(phase, _start(system, not binomial), system.lam, levels, _TOLERANCE)
            return MomentPath(leg.trajectory, leg.trajectory.nodes[:, 0], binomial)
        most = _MOST_LIMITED if system.limit else _LEVELS_WITH_COVARIANCE
        significant = system.equilibrium_depth(_NEGLIGIBLE, most + 1)
        equations = _equations(phase, significant, levels, not binomial)
    except Unavailable as reason:
        return str(reason)
    values = equations.outputs(equations.fixed_point()[None])
    if equations.depth != system.limit:
        values[:, -3] = system.tasks_below(1.0, system.lam)
    return MomentPath(lambda times: values.repeat(len(times), 0), np.array([horizon]), binomial)


@dataclass(frozen=True, eq=False)
class _Leg:
    """The solution in one phase."""

    trajectory: Trajectory
    end: State
    typical_load: float  # the last one above zero, which sets the scale of the levels


@lru_cache(maxsize=256)
def _advance(before: _Leg | None, phase: Phase, levels: int, tolerance: float) -> _Leg:
    """The next leg. It is remembered, so that one more change costs only the last phases."""
    if before is None:
        return _follow(phase, _start(phase.system, True), phase.system.lam, levels, tolerance)
    return _follow(phase, before.end, phase.system.lam or before.typical_load, levels, tolerance)


def _start(system: System, corrections: bool) -> State:
    x = system.start(len(system.start_counts))
    return State(x, np.zeros(0), np.zeros((0, 0))) if corrections else State(x, None, None)


def _follow(phase: Phase, start: State, typical_load: float, levels: int, tolerance: float) -> _Leg:
    significant = _significant_depth(phase, start.x, typical_load)
    equations = _equations(phase, significant, levels, start.W is not None)
    try:
        trajectory = equations.solve(start, typical_load, tolerance)
    except Unavailable:
        # An overload fills level after level, each too abruptly for W. The means can still be had.
        if not equations.covered or phase.peak_load < 1:
            raise
        equations = _equations(phase, significant, levels, False)
        trajectory = equations.solve(start, typical_load, tolerance)
    return _Leg(trajectory, equations.at_end(trajectory), typical_load)


def _equations(phase: Phase, significant: int, levels: int, corrections: bool) -> MomentEquations:
    """The equations for the significant levels, with V and W if wanted and affordable."""
    system = phase.system
    limit = system.limit or _MOST_LEVELS + levels + 8
    significant = min(significant, limit)
    if significant > (_MOST_LIMITED if system.limit and math.isinf(phase.length) else _MOST_LEVELS):
        raise Unavailable("The mean field would need too many levels here.")
    covered = max(significant, 6) if corrections and significant <= _LEVELS_WITH_COVARIANCE else 0
    depth = min(max(significant, levels + 8), limit)
    return MomentEquations(phase, depth, min(covered, depth), levels)


def _significant_depth(phase: Phase, start: Floats, typical_load: float) -> int:
    """How many levels are ever more than negligible in a finite phase."""
    lam, d = phase.peak_load or typical_load, phase.system.service.samples
    # No policy here piles tasks higher than a queue left to itself, whose length spreads as √(2t).
    duration, excess = 0 if phase.burst else phase.length, phase.excess
    growth = int(min(8 + excess + 6 * math.sqrt(2 * duration + excess), _MOST_LEVELS + 1))
    if not phase.burst:
        growth = replace(phase.system, lam=lam).equilibrium_depth(_NEGLIGIBLE, growth)
        if lam >= 1 and d > 1:  # the longest buffers are served d times as fast as the average
            tail = math.log(_NEGLIGIBLE) / math.log(lam / (lam + d - 1))
            growth = int(min(growth, 3 + excess + tail))
        elif phase.system.arrival.samples > 1:  # each level is about the square of the one above
            growth = int(min(growth, 9 + excess + math.log2(1 + duration)))
    bulk, held = (
        int(np.sum(start > share * start.max(initial=0))) for share in (1e-3, _NEGLIGIBLE)
    )
    return max(bulk + growth, held + growth // 2)
