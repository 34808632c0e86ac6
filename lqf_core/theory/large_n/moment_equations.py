"""The differential equations of the mean field x, its covariance W and its correction V."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..phases import Phase
from ..prediction import Floats
from ..solvers.banded import Lyapunov, solve_tridiagonal
from ..solvers.stiff import Trajectory, integrate

# W and V enter results divided by √n or n, so their tolerance is this many times that of x.
_LOOSER = 150
# A scan empties the last tasks of a level within this time, which stands in for a jump.
_SCAN_TIME = 1e-8
_NEWTON_STEPS = 6


_lyapunov = lru_cache(maxsize=16)(Lyapunov)


class State(NamedTuple):
    """x, V and W at one time. The last two are None where they could not be followed."""

    x: Floats
    V: Floats | None
    W: Floats | None


class _Flows(NamedTuple):
    up: Floats  # λA(x_{k-1})
    down: Floats  # G(x_k)
    feeds: Floats  # λA'(x_k)
    drains: Floats  # G'(x_k)
    feeds_bend: Floats  # λA''(x_k)
    drains_bend: Floats  # G''(x_k)
    dropped: float  # λA(x_k) at the limit


class MomentEquations:
    """The equations in one phase: of x for `depth` levels, and of V and W for the first `covered`.

    With flow_k = λA(x_{k-1}) − G(x_k), the drift of x_k is flow_k − flow_{k+1}. What flows past
    the last level is what a limit drops. Where the levels are only cut off, nothing does.
    """

    def __init__(self, phase: Phase, depth: int, covered: int, levels: int) -> None:
        self.phase, self.system = phase, phase.system
        self.depth, self.covered, self.levels = depth, covered, levels
        self.lyapunov = _lyapunov(covered) if covered else None

    def pack(self, state: State) -> Floats:
        """A state as one vector. Levels beyond its own are empty."""
        x = _resized(state.x, self.depth)
        if not self.lyapunov or state.V is None or state.W is None:
            return x
        W = _resized(state.W, self.covered)[self.lyapunov.rows, self.lyapunov.columns]
        return np.concatenate([x, _resized(state.V, self.covered), W])

    def solve(self, start: State, typical_load: float, tolerance: float) -> Trajectory:
        """`outputs` as a function of the time since the phase began. `tolerance` is that of x."""
        system, length = self.system, self.phase.length
        # Levels shrink geometrically, and the scaled process U_k needs digits of each.
        filled = max(len(system.start_counts), int(np.sum(start.x > 0.5)))
        below_start = np.maximum(np.arange(self.depth) - filled, 0)
        ratio = min(typical_load / system.service.samples, 1)
        sizes = np.maximum(ratio ** (below_start + 1.0), 1e-100)
        if system.service.samples == 1:
            sizes = np.maximum(sizes, 0.1 * min(typical_load, 1) if system.smooth else 1.0)
        sizes[max(self.levels, filled) :] *= 100
        if self.lyapunov:
            roots = np.sqrt(sizes[: self.covered])
            pairs = roots[self.lyapunov.rows] * roots[self.lyapunov.columns]
            sizes = np.concatenate([sizes, roots / roots[0], pairs])
        # Under scans W jumps whenever a level empties; following that closely would never end.
        tolerances = np.full_like(sizes, _LOOSER * tolerance if system.smooth else 1.0)
        tolerances[: self.depth] = tolerance
        fastest = system.service.samples * system.service.stretch
        fastest += system.arrival.samples * max(self.phase.peak_load, 1)
        first_step = math.sqrt(tolerance / 2) * min(length, 1 / fastest)
        return integrate(
            self._implicit_step,
            self.pack(start),
            tolerances,
            sizes,
            first_step,
            length,
            self.outputs,
        )

    def at_end(self, trajectory: Trajectory) -> State:
        """The state from which the next phase starts."""
        x, V, packed = np.split(trajectory.end, [self.depth, self.depth + self.covered])
        if not self.lyapunov:
            return State(x, None, None)
        W, rows, columns = np.zeros((len(V), len(V))), self.lyapunov.rows, self.lyapunov.columns
        W[rows, columns] = W[columns, rows] = packed
        if self.phase.burst:
            # The equations bring a Poisson number of tasks, but a burst has a fixed number.
            flows = self._flows(x[: self.covered], 1.0)
            drift = _less_next(flows.up, flows.dropped)
            acceleration = _above(flows.feeds * drift, 0) - flows.feeds * drift
            W = W - self.phase.length * np.outer(drift, drift)
            V = V - self.phase.length * acceleration / 2
        return State(x, V, W)

    def fixed_point(self) -> Floats:
        system = self.system
        limited = self.depth == system.limit
        x = (system.limited_equilibrium if limited else system.equilibrium)(self.depth)
        zeros = np.zeros(self.depth + self.covered * (self.covered + 3) // 2)
        return self._with_corrections(x, system.lam, zeros, 0.0)

    def outputs(self, states: Floats) -> Floats:
        """For each row, the fields of `Moments` side by side: four per level, then three sums."""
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
        self, elapsed: float, base: Floats, gain: float, guess: Floats, allowed: Floats
    ) -> Floats | None:
        x, lam = guess[: self.depth], self.phase.load(elapsed)
        for _ in range(_NEWTON_STEPS):
            flows = self._flows(x, lam)
            drift, jacobian = _less_next(flows.up - flows.down, flows.dropped), _jacobian(flows)
            jacobian[1] -= 1 / gain
            move = solve_tridiagonal(jacobian, (x - base[: self.depth]) / gain - drift)
            x = x + move
            # Newton's method squares its error, but not across a scan's kink.
            if np.all(np.abs(move) <= allowed[: self.depth] * (30 if self.system.smooth else 0.1)):
                state = self._with_corrections(x, lam, base, 1 / gain)
                return state if np.isfinite(state).all() else None
        return None

    def _with_corrections(self, x: Floats, lam: float, base: Floats, rate: float) -> Floats:
        """The state at `x` in which y' = rate·(y − base) holds for W and V, both linear given x."""
        if not self.lyapunov:
            return x
        depth, covered = self.depth, self.covered
        flows = self._flows(x[:covered], lam)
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

    def _flows(self, x: Floats, lam: float) -> _Flows:
        """The flows at x, continued as odd functions to the solver's small negatives."""
        system, size = self.system, np.abs(x)
        joined, feeds, feeds_bend = system.arrival.expansion(size)
        served, drains, drains_bend = system.service.expansion(size)
        up = lam * _above(np.copysign(joined, x), 1)
        down, feeds = np.copysign(served, x), lam * feeds
        if self.phase.burst:
            down = drains = drains_bend = np.zeros_like(x)
        elif not system.smooth:
            # An empty level stays empty for as long as the scans can take all that reaches it.
            wanted = up + x / _SCAN_TIME
            emptied = wanted < system.service.scan
            down = down + np.minimum(wanted, system.service.scan)
            drains = drains + emptied / _SCAN_TIME
            feeds[:-1] *= ~emptied[1:]
        feeds_bend, dropped = lam * feeds_bend, lam * math.copysign(joined[-1], x[-1])
        if len(x) != system.limit:
            feeds[-1] = feeds_bend[-1] = dropped = 0.0
        return _Flows(up, down, feeds, drains, feeds_bend, drains_bend, dropped)


def _resized(values: Floats, size: int) -> Floats:
    """A vector or a square matrix, cut or padded with zeros."""
    resized = np.zeros((size,) * values.ndim)
    shared = (slice(min(size, len(values))),) * values.ndim
    resized[shared] = values[shared]
    return resized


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
