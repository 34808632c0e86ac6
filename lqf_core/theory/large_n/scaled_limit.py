"""The paper's fluid limit and variance equations for `lqf-d`, solved without stepping.

Level 1 has a closed form. Each deeper level is a linear filter of the one above, so it is a
convolution of level 1 with a gamma kernel. Results are in F units, where nothing overflows.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...model.scenario import Scenario
from ..prediction import Floats, Unavailable

INFORMATIVE = 5  # the least n/d^k at which a level is taken to be within the theory
_KERNEL_REACH = 36.0  # e^-36 is below the precision of a double
_TIMES_PER_BLOCK = 1024


class ScaledLimit(NamedTuple):
    fluid: Floats  # u_k/d^k, indexed [time, level - 1]
    sd: Floats  # σ_k/√(n·d^k)
    queue: Floats


def scaled_limit(scenario: Scenario, times: Floats, levels: int) -> ScaledLimit:
    """The limit at model `times`, from the scenario's rounded start."""
    if not scenario.definition.scaled:
        raise Unavailable(f"The paper's approximations are for lqf-d, not {scenario.policy}.")
    if scenario.limit or scenario.lam >= 1:
        raise Unavailable("The paper's approximations need a load under 1, and no limit.")
    n, d, lam = scenario.n, float(scenario.d), scenario.lam
    if math.isinf(times[0]):
        fluid = -math.log1p(-lam) / d * (lam / d) ** np.arange(levels)[None]
        variance = fluid.copy()
        variance[:, 0] = lam / (1 - lam) / d
        return ScaledLimit(fluid, np.sqrt(variance / n), fluid[:, 0] / (1 - lam / d))

    start = np.zeros(max(levels, len(scenario.start_counts)))
    start[: len(scenario.start_counts)] = np.array(scenario.start_counts) / n
    scaled_times = d * times
    blocks = [
        _fluid(lam, d, start, scaled_times[first : first + _TIMES_PER_BLOCK], levels)
        for first in range(0, len(times), _TIMES_PER_BLOCK)
    ]
    fluid, queue = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    # For k >= 2, σ_k² − u_k decays at rate 2 whatever the level above does.
    variance = fluid - np.outer(np.exp(-2 * scaled_times), start[:levels])
    variance[:, 0] = _first_variance(lam, d * start[0], scaled_times) / d
    return ScaledLimit(fluid, np.sqrt(np.maximum(variance, 0) / n), queue)


def levels_within_theory(scenario: Scenario, most: int) -> int:
    """How many of the first `most` levels have n/d^k well above 1."""
    return sum(scenario.n >= INFORMATIVE * scenario.d**k for k in range(1, most + 1))


def caveats(scenario: Scenario, levels: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The notes on the paper's approximations at these levels, and the warnings among them."""
    notes = []
    outside = levels_within_theory(scenario, levels) + 1
    if outside <= levels:
        which = f"Level {outside} is" if outside == levels else f"Levels from {outside} on are"
        ratio = "n/d" if outside == 1 else f"n/d^{outside}"
        size = scenario.n / scenario.d**outside
        notes.append(f"{which} outside the paper's theory: {ratio} = {size:.2g} is not large.")
    warnings = tuple(notes)
    if levels > 1:
        notes.append("For k >= 2 the variance is the paper's conjecture, not a theorem.")
    return tuple(notes), warnings


def _log_parts(lam: float, start: float, scaled_times: Floats) -> tuple[Floats, Floats]:
    """The logarithms of the two terms of e^{u_1}: what is left of the start, and what is new."""
    decay = (1 - lam) * scaled_times
    return start - decay, np.log(-np.expm1(-decay) / (1 - lam))


def _first_level(lam: float, start: float, scaled_times: Floats) -> Floats:
    return np.logaddexp(*_log_parts(lam, start, scaled_times))


def _first_variance(lam: float, start: float, scaled_times: Floats) -> Floats:
    """σ_1², by the integrating factor e^{2u_1 + 2(1−λ)τ}, arranged so that nothing cancels."""
    log_old, log_new = _log_parts(lam, start, scaled_times)
    old, new = 1 / (1 + np.exp(log_new - log_old)), 1 / (1 + np.exp(log_old - log_new))
    z = (1 - lam) * scaled_times
    early = z < 1e-3
    mixed = np.where(early, 1 / 2 - z / 12, 1 / z - 1 / np.expm1(z))
    square = np.where(early, 1 / 3 - z / 12 + z**2 / 180, 1 / (2 * z) - mixed / np.expm1(z))
    gathered = old**2 + 2 * old * new * mixed + new**2 * square
    return (1 + lam) * scaled_times * gathered - new * (1 + old) / 2


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Fejér's first rule on [0, 1]. Unlike Gauss's, it needs no eigenvalues to set up."""
    size = 96
    angles = (np.arange(size) + 0.5) * np.pi / size
    orders = np.arange(1, size // 2 + 1)
    series = (np.cos(2 * np.outer(angles, orders)) / (4 * orders**2 - 1)).sum(axis=1)
    return np.sin(angles / 2) ** 2, (1 - 2 * series) / size


def _fluid(
    lam: float, d: float, start: Floats, scaled_times: Floats, levels: int
) -> tuple[Floats, Floats]:
    nodes, weights = _quadrature()
    ratio = lam / d

    def history(reach: float) -> tuple[Floats, Floats]:
        """Lags back from each time, and level 1's weighted inflow to level 2 at those lags."""
        span = np.minimum(scaled_times, reach)[:, None]
        lags = span * nodes
        past = _first_level(lam, d * start[0], scaled_times[:, None] - lags) / d
        return lags, ratio * past * span * weights

    fluid = np.zeros((len(scaled_times), levels))
    fluid[:, 0] = _first_level(lam, d * start[0], scaled_times) / d
    if levels > 1:
        lags, inflow = history(_KERNEL_REACH + 2.2 * levels)
        inflow *= np.exp(-lags)
        carried = np.exp(-scaled_times)
        for steps in range(levels - 1):
            fluid[:, steps + 1] += inflow.sum(axis=1)
            fluid[:, steps + 1 :] += np.outer(carried, start[1 : levels - steps])
            inflow *= lags * (ratio / (steps + 1))
            carried *= scaled_times * (ratio / (steps + 1))

    # Summed over k >= 2 the equations close: that sum decays at rate 1 − λ/d.
    lags, inflow = history(_KERNEL_REACH / (1 - ratio))
    deeper = (inflow * np.exp((ratio - 1) * lags)).sum(axis=1)
    return fluid, fluid[:, 0] + deeper + start[1:].sum() * np.exp((ratio - 1) * scaled_times)
