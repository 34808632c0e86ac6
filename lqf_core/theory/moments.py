"""The mean field x, its covariance W and its 1/n correction V, at any time and in equilibrium.

F has mean x + V/n and covariance W/n, up to smaller terms. Times are model times.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from .prediction import Floats, Unavailable
from .stiff import integrate
from .system import System

_NEGLIGIBLE = 1e-9  # of level 1: deeper levels than this are cut off
_LEVELS_WITH_COVARIANCE = 56  # the cost of W grows as the fourth power of this
_MOST_LEVELS = 20_000
_MOST_STEPS = 6000
# A scan empties the last tasks of a level within this time, which stands in for a jump.
_SCAN_TIME = 1e-7


class Moments(NamedTuple):
    """Per time. What comes from W and V is NaN where they could not be had."""

    x: Floats  # [time, level - 1], as are the next two
    variance: Floats  # the diagonal of W
    correction: Floats  # V
    queue: Floats  # x summed over all levels
    queue_correction: Floats  # V summed over all levels
    queue_variance: Floats  # the sum of all of W
    covariance: Floats  # of level 1 and the queue: the sum of W's first row

    @property
    def has_covariance(self) -> bool:
        return not np.isnan(self.queue_variance).any()


def moments(system: System, times: Floats, levels: int) -> Moments:
    return moment_path(system, float(times[-1]), levels)(times)


def moment_path(system: System, horizon: float, levels: int) -> Callable[[Floats], Moments]:
    """The moments as a function of times up to `horizon`; if that is infinite, the equilibrium."""
    # Asking for a few levels more costs nothing, and lets the approximations share one solution.
    kept = max(levels, 4)
    path = _solve(system, horizon, kept)

    def at(times: Floats) -> Moments:
        values = path(times)
        x, variance, correction = (values[:, i * kept : i * kept + levels] for i in range(3))
        queue, *sums = values[:, 3 * kept :].T
        return Moments(
            np.clip(x, 0, 1), np.maximum(variance, 0), correction, np.maximum(queue, 0), *sums
        )

    return at


@lru_cache(maxsize=8)
def _solve(system: System, horizon: float, levels: int) -> Callable[[Floats], Floats]:
    significant = _significant_depth(system, horizon)
    depth = max(significant, levels + 8)
    covered = max(significant, 6)
    if not system.smooth or covered > _LEVELS_WITH_COVARIANCE:
        covered = 0
    if math.isinf(horizon):
        equations = _Equations(system, depth, covered, levels)
        values = equations.outputs(equations.fixed_point()[None])
        values[:, 3 * levels] = system.equilibrium_queue(system.lam)
        return lambda times: values.repeat(len(times), axis=0)
    if significant > _MOST_LEVELS:
        raise Unavailable(f"The mean field would need more than {_MOST_LEVELS} levels here.")
    if covered:
        with suppress(Unavailable):
            return _Equations(system, depth, covered, levels).solve(horizon)
    return _Equations(system, depth, 0, levels).solve(horizon)


def _significant_depth(system: System, horizon: float) -> int:
    """How many levels are ever more than negligible up to the horizon."""
    if math.isinf(horizon):
        return system.equilibrium_depth(_NEGLIGIBLE, _LEVELS_WITH_COVARIANCE + 1)
    # No policy here piles tasks higher than a queue left to itself, whose length spreads as √(2t).
    spread = int(8 + 6 * math.sqrt(2 * horizon))
    growth = system.equilibrium_depth(_NEGLIGIBLE, min(spread, _MOST_LEVELS + 1))
    return len(system.start_counts) + growth


class _Equations:
    """The state is x for `depth` levels, then V and W (by rows) for the first `covered`.

    With the net flow from level k − 1 into k written flow_k = λA(x_{k-1}) − G(x_k), the drift of
    x_k is flow_k − flow_{k+1}. Nothing flows past the last level.
    """

    def __init__(self, system: System, depth: int, covered: int, levels: int) -> None:
        self.system, self.depth, self.covered, self.levels = system, depth, covered, levels

    def solve(self, horizon: float) -> Callable[[Floats], Floats]:
        system, covered = self.system, self.covered
        start = np.pad(system.start(self.depth), (0, covered + covered**2))
        if not horizon:
            return lambda times: self.outputs(start[None]).repeat(len(times), axis=0)
        ratio = system.lam / system.service.samples
        below_start = np.maximum(np.arange(self.depth) - len(system.start_counts), 0)
        sizes = np.maximum(ratio ** (below_start + 1.0), 1e-100)
        if system.independent or not system.smooth:
            sizes = np.maximum(sizes, 1e-3)
        # W and V enter results divided by √n or n, so they need fewer digits than x.
        roots = np.sqrt(sizes[:covered])
        sizes = np.concatenate([sizes, 1e3 * roots, 1e2 * np.outer(roots, roots).ravel()])
        return integrate(self.drift, self.bands, start, sizes, horizon, self.outputs, _MOST_STEPS)

    def fixed_point(self) -> Floats:
        depth, covered = self.depth, self.covered
        state = np.pad(self.system.equilibrium(depth), (0, covered + covered**2))
        if covered:
            # At fixed x the equations are linear, first in W and then in V.
            bands = self.bands(state)
            for block in (slice(depth + covered, None), slice(depth, depth + covered)):
                try:
                    state[block] = solve_banded(
                        (covered, covered), bands[:, block], -self.drift(state)[block]
                    )
                except (np.linalg.LinAlgError, ValueError):
                    state[depth:] = np.nan
                    break
        return state

    def outputs(self, states: Floats) -> Floats:
        depth, covered, levels = self.depth, self.covered, self.levels
        x, V = states[:, :depth], states[:, depth : depth + covered]
        values = np.full((len(states), 3 * levels + 4), np.nan)
        values[:, :levels] = x[:, :levels]
        values[:, 3 * levels] = x.sum(axis=1)
        if covered:
            W = states[:, depth + covered :]
            shown = min(levels, covered)
            # A negligible level is a Poisson count, whose variance is its mean.
            values[:, levels : 2 * levels] = x[:, :levels]
            values[:, levels : levels + shown] = W[:, :: covered + 1][:, :shown]
            values[:, 2 * levels : 3 * levels] = 0
            values[:, 2 * levels : 2 * levels + shown] = V[:, :shown]
            values[:, -3] = V.sum(axis=1)
            values[:, -2] = W.sum(axis=1)
            values[:, -1] = W[:, :covered].sum(axis=1)
        return values

    def drift(self, state: Floats) -> Floats:
        system, depth, covered = self.system, self.depth, self.covered
        x = state[:depth]
        up, down = self._rates(x)
        flow = (np.maximum(up - system.service.scan, -x / _SCAN_TIME) if not system.smooth else up)
        change = np.empty_like(state)
        change[:depth] = _less_next(flow - down)
        if not covered:
            return change

        V = state[depth : depth + covered]
        W = state[depth + covered :].reshape(covered, covered)
        size = np.abs(x[:covered])
        up_slope, up_bend = system.arrival.derivatives(size)
        down_slope, down_bend = system.service.derivatives(size)
        up_slope = system.lam * up_slope
        half_variance = W.diagonal() / 2

        extra_flow = -(down_slope * V + down_bend * half_variance)
        extra_flow[1:] += (up_slope * V + system.lam * up_bend * half_variance)[:-1]
        change[depth : depth + covered] = _less_next(extra_flow)

        spread = W * -down_slope[:, None]
        spread[1:] += W[:-1] * up_slope[:-1, None]
        spread = _less_next(spread)
        change[depth + covered :] = (spread + spread.T).ravel()
        change[depth + covered :: covered + 1] += _less_next((up + down)[:covered])
        return change

    def bands(self, state: Floats) -> Floats:
        """The Jacobian within each of x, V and W; how each drives the next is not stiff."""
        depth, covered = self.depth, self.covered
        width = max(covered, 1)
        bands = np.zeros((2 * width + 1, len(state)))
        bands[width - 1 : width + 2, :depth] = self._jacobian(state[:depth])
        if covered:
            J = self._jacobian(state[:covered])
            bands[width - 1 : width + 2, depth : depth + covered] = J
            bands[width - 1 : width + 2, depth + covered :] = np.tile(J, covered)
            bands[::width, depth + covered :] += np.repeat(J, covered, axis=1)
        return bands

    def _rates(self, x: Floats) -> tuple[Floats, Floats]:
        """λA(x_{k-1}) and the sampled part of G(x_k), continued to the solver's small negatives."""
        size = np.abs(x)
        up = np.empty_like(x)
        up[0] = 1
        up[1:] = np.copysign(self.system.arrival.sampled(size), x)[:-1]
        return self.system.lam * up, np.copysign(self.system.service.sampled(size), x)

    def _jacobian(self, x: Floats) -> Floats:
        """The three diagonals, each entry under its column: above, on and below the main one."""
        system = self.system
        feeds = system.lam * system.arrival.derivatives(np.abs(x))[0]
        drains = system.service.derivatives(np.abs(x))[0]
        if not system.smooth:
            emptied = self._rates(x)[0] - system.service.scan < -x / _SCAN_TIME
            drains = drains + emptied / _SCAN_TIME
            feeds[:-1] *= ~emptied[1:]
        feeds[-1] = 0
        diagonals = np.array([drains, -drains - feeds, feeds])
        diagonals[0, 0] = 0
        return diagonals


def _less_next(flow: Floats) -> Floats:
    """Each row less the one after it."""
    difference = flow.copy()
    difference[:-1] -= flow[1:]
    return difference
