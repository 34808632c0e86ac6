"""The differential equations of the mean field x, its covariance W and its correction V."""

import math
from typing import NamedTuple

import numpy as np

from ..prediction import Floats
from ..solvers.banded import Lyapunov, solve_tridiagonal
from ..solvers.stiff import Trajectory, integrate
from ..system import System

_TOLERANCE = 2e-8
# W and V enter results divided by √n or n, so they need fewer digits than x.
_TOLERANCE_OF_CORRECTIONS = 3e-6
# A scan empties the last tasks of a level within this time, which stands in for a jump.
_SCAN_TIME = 1e-8
_NEWTON_STEPS = 6


class _Flows(NamedTuple):
    up: Floats  # λA(x_{k-1})
    down: Floats  # G(x_k)
    feeds: Floats  # λA'(x_k)
    drains: Floats  # G'(x_k)
    feeds_bend: Floats  # λA''(x_k)
    drains_bend: Floats  # G''(x_k)
    dropped: float  # λA(x_k) at the limit


class MomentEquations:
    """The state is x for `depth` levels, then V and W for the first `covered`, which may be 0.

    With flow_k = λA(x_{k-1}) − G(x_k), the drift of x_k is flow_k − flow_{k+1}. What flows past
    the last level is what a limit drops. Where the levels are only cut off, nothing does.
    """

    def __init__(self, system: System, depth: int, covered: int, levels: int) -> None:
        self.system, self.depth, self.covered, self.levels = system, depth, covered, levels
        self.lyapunov = Lyapunov(covered) if covered else None
        self.start = np.pad(system.start(depth), (0, covered * (covered + 3) // 2))

    def solve(self, horizon: float) -> Trajectory:
        """`outputs` as a function of model time."""
        system = self.system
        # Levels shrink geometrically, and the scaled process U_k needs digits of each.
        below_start = np.maximum(np.arange(self.depth) - len(system.start_counts), 0)
        sizes = np.maximum(
            min(system.lam / system.service.samples, 1) ** (below_start + 1.0), 1e-100
        )
        if system.service.samples == 1:
            sizes = np.maximum(sizes, 0.1 * min(system.lam, 1) if system.smooth else 1.0)
        sizes[max(self.levels, len(system.start_counts)) :] *= 100
        if self.lyapunov:
            roots = np.sqrt(sizes[: self.covered])
            pairs = roots[self.lyapunov.rows] * roots[self.lyapunov.columns]
            sizes = np.concatenate([sizes, roots / roots[0], pairs])
        # Under scans W jumps whenever a level empties; following that closely would never end.
        tolerances = np.full_like(sizes, _TOLERANCE_OF_CORRECTIONS if system.smooth else 1.0)
        tolerances[: self.depth] = _TOLERANCE
        fastest = system.service.samples * system.service.stretch
        fastest += system.arrival.samples * max(system.lam, 1)
        first_step = 1e-4 * min(horizon, 1 / fastest)
        if first_step < 1e-60:  # the divided differences would overflow, and one step is exact
            first_step = horizon
        return integrate(
            self._implicit_step, self.start, tolerances, sizes, first_step, horizon, self.outputs
        )

    def fixed_point(self) -> Floats:
        system = self.system
        limited = self.depth == system.limit
        x = (system.limited_equilibrium if limited else system.equilibrium)(self.depth)
        return self._with_corrections(x, np.zeros_like(self.start), 0.0)

    def outputs(self, states: Floats) -> Floats:
        """Per row, the fields of `Moments` side by side: four per level, then three sums."""
        depth, covered, levels = self.depth, self.covered, self.levels
        x, V = states[:, :depth], states[:, depth : depth + covered]
        values = np.full((len(states), 4 * levels + 3), np.nan)
        x = np.pad(x, [(0, 0), (0, levels)]) if depth < levels else x
        values[:, :levels], values[:, -3] = x[:, :levels], x.sum(axis=1)
        if self.lyapunov:
            W = np.zeros((len(states), covered, covered))
            W[:, self.lyapunov.rows, self.lyapunov.columns] = states[:, depth + covered :]
            diagonal, onward = W.diagonal(axis1=1, axis2=2), W.sum(axis=2)
            # A negligible level is a Poisson count, whose variance is its mean.
            values[:, levels:-3] = np.hstack([x[:, :levels], 0 * x[:, :levels], x[:, :levels]])
            shown = min(levels, covered)
            for block, part in enumerate((diagonal, V, onward), 1):
                values[:, block * levels : block * levels + shown] = part[:, :shown]
            values[:, -2], values[:, -1] = V.sum(axis=1), (2 * onward - diagonal).sum(axis=1)
        return values

    def _implicit_step(
        self, base: Floats, gain: float, guess: Floats, allowed: Floats
    ) -> Floats | None:
        x = guess[: self.depth]
        for _ in range(_NEWTON_STEPS):
            flows = self._flows(x)
            drift, jacobian = _less_next(flows.up - flows.down, flows.dropped), _jacobian(flows)
            jacobian[1] -= 1 / gain
            move = solve_tridiagonal(jacobian, (x - base[: self.depth]) / gain - drift)
            x = x + move
            # Newton's method squares its error, but not across a scan's kink.
            if np.all(np.abs(move) <= allowed[: self.depth] * (30 if self.system.smooth else 0.1)):
                state = self._with_corrections(x, base, 1 / gain)
                return state if np.isfinite(state).all() else None
        return None

    def _with_corrections(self, x: Floats, base: Floats, rate: float) -> Floats:
        """The state at `x` in which y' = rate·(y − base) holds for W and V, both linear given x."""
        if not self.lyapunov:
            return x
        depth, covered = self.depth, self.covered
        flows = self._flows(x[:covered])
        matrix = -_jacobian(flows)

        target = rate * base[depth + covered :]
        target[self.lyapunov.diagonal] += _less_next(flows.up + flows.down, flows.dropped)
        matrix[1] += rate / 2
        W = self.lyapunov.solve(matrix, target)

        variance = W[self.lyapunov.diagonal]
        bend = (_above(flows.feeds_bend * variance, 0) - flows.drains_bend * variance) / 2
        matrix[1] += rate / 2
        bend = _less_next(bend, flows.feeds_bend[-1] * variance[-1] / 2)
        V = solve_tridiagonal(matrix, rate * base[depth : depth + covered] + bend)
        return np.concatenate([x, V, W])

    def _flows(self, x: Floats) -> _Flows:
        """The flows at x, continued as odd functions to the solver's small negatives."""
        system, size = self.system, np.abs(x)
        joined, feeds, feeds_bend = system.arrival.expansion(size)
        served, drains, drains_bend = system.service.expansion(size)
        up = system.lam * _above(np.copysign(joined, x), 1)
        down, feeds = np.copysign(served, x), system.lam * feeds
        if not system.smooth:
            # An empty level stays empty for as long as the scans can take all that reaches it.
            wanted = up + x / _SCAN_TIME
            emptied = wanted < system.service.scan
            down = down + np.minimum(wanted, system.service.scan)
            drains = drains + emptied / _SCAN_TIME
            feeds[:-1] *= ~emptied[1:]
        feeds_bend, dropped = system.lam * feeds_bend, system.lam * math.copysign(joined[-1], x[-1])
        if len(x) != system.limit:
            feeds[-1] = feeds_bend[-1] = dropped = 0.0
        return _Flows(up, down, feeds, drains, feeds_bend, drains_bend, dropped)


def _jacobian(flows: _Flows) -> Floats:
    return np.array([flows.drains, -flows.drains - flows.feeds, flows.feeds])


def _above(values: Floats, first: float) -> Floats:
    """For each level, the value of the level above."""
    return np.concatenate([[first], values[:-1]])


def _less_next(flow: Floats, last: float) -> Floats:
    difference = flow.copy()
    difference[-1] -= last
    difference[:-1] -= flow[1:]
    return difference
