"""The paper's fluid limit and variance equations for `lqf-d`, solved without a stepping solver.

Level 1 has a closed form while λ and d stay the same. Each deeper level is a linear filter of the
one above. For a constant system that is a convolution with a gamma kernel; under changes it is a
linear recurrence on a grid. Results are in F units, where nothing overflows.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...model.scenario import Scenario
from ..phases import Phase, is_constant, phases_of, split_times
from ..prediction import Floats

_KERNEL_REACH = 36.0  # e^-36 is below the precision of a double
_TIMES_PER_BLOCK = 1024
# The grid under changes. Its error is of second order, about 10⁻⁴ of a level.
_STEP_GROWTH = 1.04
_STEPS_PER_PERIOD, _MOST_STEPS, _MOST_PERIODS = 256, 320_000, 10_000
_STEPS_PER_BURST = 16


class ScaledLimit(NamedTuple):
    """The limit per time, for the d that the scenario starts with."""

    fluid: Floats  # u_k/d^k, indexed [time, level - 1]
    sd: Floats  # σ_k/√(n·d^k)
    queue: Floats
    damping: Floats  # ∫ r·e^(−r·u_1) dτ from 0: a deviation of level 1 decays as e to minus this


def scaled_limit(scenario: Scenario, times: Floats, levels: int) -> ScaledLimit:
    """The limit at model `times`, from the scenario's rounded start."""
    n, d, lam = scenario.n, float(scenario.d), scenario.lam
    if math.isinf(times[0]):
        fluid = -math.log1p(-lam) / d * (lam / d) ** np.arange(levels)[None]
        variance = fluid.copy()
        variance[:, 0] = lam / (1 - lam) / d
        return ScaledLimit(fluid, np.sqrt(variance / n), fluid[:, 0] / (1 - lam / d), times)

    start = np.zeros(max(levels, len(scenario.start_counts)))
    start[: len(scenario.start_counts)] = np.array(scenario.start_counts) / n
    solve = _constant if is_constant(scenario) and lam < 1 else _changing
    fluid, queue, first_variance, damping, decay = solve(scenario, start, times, levels)
    # For k >= 2, σ_k² − u_k decays at rate 2r whatever the level above does.
    variance = fluid - np.outer(np.exp(-2 * decay), start[:levels])
    variance[:, 0] = first_variance
    return ScaledLimit(fluid, np.sqrt(np.maximum(variance, 0) / n), queue, damping)


class _Solution(NamedTuple):
    fluid: Floats
    queue: Floats
    first_variance: Floats  # n times that of F_1
    damping: Floats
    decay: Floats  # ∫ d dt


def _log_gain(span: Floats, spare: Floats) -> Floats:
    """The log of what a stretch adds to e^u, where u = d·F_1 and (e^u)' = d·[1 − (1 − λ)·e^u].

    Here and below `span` is d times the stretch's length, and `spare` is (1 − λ)·span.
    """
    size = np.maximum(np.abs(spare), 1e-300)
    return np.log(span * (-np.expm1(-size) / size)) + np.maximum(-spare, 0)


def _first_level(start: Floats | float, span: Floats, spare: Floats) -> Floats:
    """u at the end of a stretch."""
    return np.logaddexp(start - spare, _log_gain(span, spare))


def _mean_lag(z: Floats) -> Floats:
    """The mean of s on [0, 1] under the weight e^(−z·s)."""
    return np.where(np.abs(z) < 1e-3, 1 / 2 - z / 12, 1 / z - 1 / np.expm1(z))


def _first_variance(start: Floats | float, span: Floats, spare: Floats) -> Floats:
    """The σ_1² that a stretch makes, by an integrating factor, arranged so that nothing cancels."""
    log_odds, z = start - spare - _log_gain(span, spare), spare
    old, new = 1 / (1 + np.exp(-log_odds)), 1 / (1 + np.exp(log_odds))
    lag, series = _mean_lag(z), 1 / 3 - z / 12 + z**2 / 180
    square = np.where(np.abs(z) < 1e-3, series, 1 / (2 * z) - lag / np.expm1(z))
    gathered = old**2 + 2 * old * new * lag + new**2 * square
    return np.where(span > 0, (2 * span - spare) * gathered - new * (1 + old) / 2, 0)


def _constant(scenario: Scenario, start: Floats, times: Floats, levels: int) -> _Solution:
    d, lam = float(scenario.d), scenario.lam
    span, spare = d * times, (1 - lam) * d * times
    blocks = [
        _convolved(lam, d, start, span[first : first + _TIMES_PER_BLOCK], levels)
        for first in range(0, len(times), _TIMES_PER_BLOCK)
    ]
    fluid, queue = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    variance = _first_variance(d * start[0], span, spare) / d
    return _Solution(fluid, queue, variance, d * (fluid[:, 0] - start[0]) + spare, span)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Fejér's first rule on [0, 1]. Unlike Gauss's, it needs no eigenvalues to set up."""
    size = 96
    angles = (np.arange(size) + 0.5) * np.pi / size
    orders = np.arange(1, size // 2 + 1)
    series = (np.cos(2 * np.outer(angles, orders)) / (4 * orders**2 - 1)).sum(axis=1)
    return np.sin(angles / 2) ** 2, (1 - 2 * series) / size


def _convolved(
    lam: float, d: float, start: Floats, scaled_times: Floats, levels: int
) -> tuple[Floats, Floats]:
    """The levels and the queue of a constant system."""
    nodes, weights = _quadrature()
    ratio = lam / d

    def first(taus: Floats) -> Floats:
        return _first_level(d * start[0], taus, (1 - lam) * taus) / d

    def history(reach: float) -> tuple[Floats, Floats]:
        """Lags back from each time, and level 1's weighted inflow to level 2 at those lags."""
        span = np.minimum(scaled_times, reach)[:, None]
        lags = span * nodes
        return lags, ratio * first(scaled_times[:, None] - lags) * span * weights

    fluid = np.zeros((len(scaled_times), levels))
    fluid[:, 0] = first(scaled_times)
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


def _changing(scenario: Scenario, start: Floats, times: Floats, levels: int) -> _Solution:
    """The solution under changes. Each step of the grid has one load, and is solved exactly."""
    phases = phases_of(scenario, float(times[-1]), _MOST_PERIODS)
    first, columns, places = [start[:1]], [], []
    steps_before = 0
    for phase, elapsed in zip(phases, split_times(phases, times), strict=True):
        grid, d = _grid(phase, elapsed, float(times[-1])), float(phase.system.service.samples)
        places.append(steps_before + np.searchsorted(grid, elapsed))
        steps = np.diff(grid)
        if not steps.size:
            continue
        steps_before += len(steps)
        load = phase.system.lam
        if phase.swing:  # taken at the moment that the end of the step feels most
            load = phase.load(grid[1:] - steps * _mean_lag((1 - load) * d * steps))
        arrivals, span = load * steps, (0 if phase.burst else d) * steps
        spare = span - d * arrivals
        u = _log_recurrence(d * first[-1][-1], spare, _log_gain(span, spare))
        first.append(u[1:] / d)
        columns.append((arrivals, span, np.diff(u) + spare, u[:-1], spare, np.full_like(steps, d)))
    arrivals, span, damping, u, spare, ds = np.hstack([np.zeros((6, 0)), *columns])

    def filtered(source: Floats, begin: float, decays: Floats) -> Floats:
        """The y with y' = λ·source − rate·y, where the source is linear within each step."""
        lag = _mean_lag(decays)
        inflow = arrivals * (lag * source[:-1] + (1 - lag) * source[1:])
        return np.exp(_log_recurrence(np.log(begin), decays, _log_gain(inflow, decays)))

    fluid = [np.maximum(np.concatenate(first), 0)]
    for level in range(1, levels):
        fluid.append(filtered(fluid[-1], start[level], span))
    queue = fluid[0] + filtered(fluid[0], start[1:].sum(), span - arrivals)
    made = np.log(np.maximum(_first_variance(u, span, spare), 0) / ds)
    variance = np.exp(_log_recurrence(-np.inf, 2 * damping, made))
    sums = [np.append(0, np.cumsum(each)) for each in (damping, span)]
    wanted = np.concatenate(places)
    return _Solution(*(each[wanted] for each in (np.transpose(fluid), queue, variance, *sums)))


def _grid(phase: Phase, wanted: Floats, horizon: float) -> Floats:
    """Times since the phase began: closest at its start, and with those that are wanted."""
    if phase.burst:
        return np.linspace(0, phase.length, _STEPS_PER_BURST + 1)
    shortest = 0.01 / (phase.system.service.samples * max(phase.peak_load, 1))
    count = math.ceil(math.log1p(phase.length / shortest) / math.log(_STEP_GROWTH))
    parts = [shortest * (_STEP_GROWTH ** np.arange(count) - 1), wanted, np.array([phase.length])]
    if phase.swing:
        step = max(phase.period / _STEPS_PER_PERIOD, horizon / _MOST_STEPS)
        parts.append(np.arange(0, phase.length, step))
    return np.unique(np.concatenate(parts))


def _log_recurrence(log_start: float, decays: Floats, log_inputs: Floats) -> Floats:
    """log y, where y[i + 1] = exp(−decays[i])·y[i] + inputs[i]."""
    # Beyond this decay nothing is left of the past, and a larger one would only cost digits.
    most = 60 + max(log_start, 0) + np.maximum(-decays, 0).sum()
    total = np.append(0, np.cumsum(np.minimum(decays, most)))
    return np.logaddexp.accumulate(np.append(log_start, log_inputs) + total) - total
