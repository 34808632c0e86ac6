"""Where the heuristics of `best` have been seen to miss by a KS distance of 0.05 or more.

The rules were drawn from the tuning points of benchmarks/accuracy.py. docs/model.md lists them.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...model.scenario import Scenario
from ..prediction import Floats, Prediction, Unavailable
from ..scales import relaxation_time
from ..system import System
from . import meanfield

_SELDOM = 0.02  # a level with fewer buffers on average is empty under any law


def with_flags(
    scenario: Scenario, times: Floats, found: Prediction, normal: list[bool]
) -> Prediction:
    """The prediction with its warnings. `normal` says which levels are close to normal."""
    warnings, covered = [], np.array(normal)
    for reason, weak in _weak_spots(scenario, times, found):
        fresh = (weak & (times > 0)[:, None]).any(axis=0) & ~covered
        if fresh.any():
            warnings.append(f"best may be off at {_named(np.flatnonzero(fresh) + 1)}: {reason}.")
            covered |= fresh
    levels = np.flatnonzero(covered & ~np.array(normal)) + 1
    return replace(found, warnings=tuple(warnings), flagged_levels=tuple(levels.tolist()))


def _weak_spots(
    scenario: Scenario, times: Floats, found: Prediction
) -> Iterator[tuple[str, np.ndarray]]:
    """Each reason, and where it holds as [time, level - 1]."""
    system, n = System.of(scenario), scenario.n
    skewed = np.array(found.methods) == "backlog"
    held = ~(n * found.mean < _SELDOM)
    below_first = np.arange(len(skewed)) > 0
    behind = n * (found.queue - found.mean[:, 0])[:, None]

    if system.start_counts:
        early = (times < 2 * relaxation_time(scenario))[:, None]
        yield "its heuristic is weak while the starting tasks drain", skewed & held & early
    if system.lam >= 1:
        yield "its heuristic is weak in overload", skewed & held
    if scan := system.service.scan:
        thin = (behind > 0.3) & (behind < 20 + 2 * math.sqrt(n)) & (scan < 1)
        deep = below_first & (held if scan < 1 else n * found.mean > 10 * _SELDOM)
        reason = "its heuristic misses the bursts at the levels that full scans keep nearly empty"
        yield reason, skewed & (deep | (thin & ~below_first))
    elif (d := system.arrival.samples) > 1:
        deep = below_first & held & (d >= 4 or n < 20)
        first = ~below_first & (behind > 0.5) & (3 * d >= n)
        yield "its heuristic is weak behind the first task under jsq-d", skewed & (deep | first)
    elif system.service.samples >= n:
        yield "its heuristic is weak where d reaches n", skewed & below_first & held

    if not skewed.all():
        rough = held & ~_close_to_normal(scenario, times, found) if system.smooth else held | True
        rough[:, scenario.limit or len(skewed) :] = False
        yield "it has only the limit of many buffers there, which is rough here", ~skewed & rough


def _close_to_normal(scenario: Scenario, times: Floats, found: Prediction) -> np.ndarray:
    """Which levels, at the horizon, are wide, clear of 0 and 1, and have a small 1/n term."""
    mean, sd = found.mean[-1], found.sd[-1]
    with suppress(Unavailable):
        shift = np.abs(mean - meanfield.predict(scenario, times[-1:], len(mean)).mean[0])
        clear = np.minimum(mean, 1 - mean) >= 5 * sd
        return (scenario.n * sd >= 3) & clear & (shift <= 0.08 * sd)
    return np.zeros(len(mean), bool)


def _named(levels: np.ndarray) -> str:
    *others, last = levels.tolist()
    if len(others) > 1 and last - others[0] == len(others):
        return f"levels {others[0]} to {last}"
    return f"levels {', '.join(map(str, others))} and {last}" if others else f"level {last}"
