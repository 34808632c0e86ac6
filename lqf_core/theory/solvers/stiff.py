"""Backward differentiation formulas of variable step and order, for stiff equations.

scipy's solvers want one Jacobian for the whole state. The moment equations are far cheaper and
safer to solve block by block, so here the caller supplies the implicit solve.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..prediction import Floats, Unavailable

_MOST_ORDER = 5
# Each further run of this many steps loosens the tolerance tenfold, which bounds the work.
_STEPS_PER_DIGIT = 400
_MOST_ATTEMPTS = 2000
_MOST_UPDATES = 5_000_000  # attempts times components
_TOO_ABRUPT = "The mean-field equations change too abruptly here to be solved quickly."

# (t, base, gain, guess, allowed error) -> the y with y = base + gain·y'(t), or None if not found.
ImplicitSolve = Callable[[float, Floats, float, Floats, Floats], Floats | None]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A solution over time: one polynomial per step, in Newton's form."""

    nodes: Floats  # [step, j]: the step's end, then the times before it
    differences: Floats  # [step, j, output]
    end: Floats  # the whole state at the horizon

    def __call__(self, times: Floats) -> Floats:
        step = np.minimum(np.searchsorted(self.nodes[:, 0], times), len(self.nodes) - 1)
        values = self.differences[step, _MOST_ORDER]
        for j in reversed(range(_MOST_ORDER)):
            values = values * (times - self.nodes[step, j])[:, None] + self.differences[step, j]
        return values


def integrate(
    solve: ImplicitSolve,
    start: Floats,
    tolerances: Floats,
    sizes: Floats,
    first_step: float,
    horizon: float,
    outputs: Callable[[Floats], Floats],
) -> Trajectory:
    """The solution on [0, horizon], as seen through `outputs`, a linear map of each row.

    A component's error per step is held to its tolerance times (its value plus its size).
    """
    if not horizon:
        return _trajectory([([0.0], outputs(start[None]))], start)
    if first_step < 1e-60:  # the divided differences would overflow, and one step is exact
        first_step = horizon
    times = [first_step, 0.0]
    state = solve(first_step, start, first_step, start, tolerances * sizes)
    if state is None:
        raise Unavailable(_TOO_ABRUPT)
    table = np.array([state, (state - start) / first_step])
    pieces = [([0.0], outputs(start[None])), (times, outputs(table))]
    step, order, steps_at_order = first_step, 1, 0
    for attempt in range(max(500, min(_MOST_ATTEMPTS, _MOST_UPDATES // len(start)))):
        if times[0] >= horizon:
            return _trajectory(pieces, table[0])
        now = min(times[0] + step, horizon)
        gaps = now - np.array(times)
        products = np.cumprod(np.concatenate([[1], gaps]))
        rates = np.cumsum(np.concatenate([[0], 1 / gaps]))
        gain = 1 / rates[order]
        weights = np.array([products, products * (1 - gain * rates)])[:, : order + 1]
        guess, base = np.einsum("ij,jk->ik", weights, table[: order + 1])
        slack = 10 ** max(0, attempt / _STEPS_PER_DIGIT - 1)
        allowed = slack * tolerances * (np.abs(table[0]) + sizes)
        state = solve(now, base, gain, guess, allowed)
        if state is None:
            step, order = gaps[0] / 4, max(1, order - 1)
            continue

        extended = np.empty((min(len(table) + 1, _MOST_ORDER + 2), len(state)))
        extended[0] = state
        for j in range(1, len(extended)):
            extended[j] = (extended[j - 1] - table[j - 1]) / gaps[j - 1]
        # How much longer a step could be at each order, by the next divided difference.
        peaks = (np.abs(extended) / allowed).max(axis=1)
        growth = {
            k: max(peaks[k + 1] * products[k] / rates[k], 1e-30) ** (-1 / (k + 1))
            for k in range(max(1, order - 1), min(order + 2, len(extended) - 1))
        }
        if not growth[order] >= 1:
            order = max((k for k in growth if k <= order), key=growth.__getitem__)
            step, steps_at_order = gaps[0] * min(0.8, max(0.2, 0.8 * growth[order])), 0
            continue
        table, times = extended, [now, *times][: len(extended)]
        pieces.append((times, outputs(table[: order + 1])))
        steps_at_order += 1
        if steps_at_order > order and (best := max(growth, key=growth.__getitem__)) != order:
            order, steps_at_order = best, 0
        step = gaps[0] * min(2.0, 0.8 * growth[order])
    raise Unavailable(_TOO_ABRUPT)


def _trajectory(pieces: list[tuple[list[float], Floats]], end: Floats) -> Trajectory:
    nodes = np.zeros((len(pieces), _MOST_ORDER + 2))
    differences = np.zeros((len(pieces), _MOST_ORDER + 1, pieces[0][1].shape[1]))
    for step, (times, table) in enumerate(pieces):
        nodes[step, : len(times)] = times
        differences[step, : len(table)] = table
    return Trajectory(nodes, differences, end)
