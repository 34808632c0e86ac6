"""Starting at the mean field's equilibrium, which a large system would take long to reach."""

import math

import numpy as np

from ... import limits
from ...model.policies import LENGTHS
from ...model.scenario import Scenario
from ...theory.system import System

_SAFETY = 30  # how far the start's error must fall below the noise


def warm_start(scenario: Scenario) -> Scenario | None:
    """The scenario started there, where the mean field is off by only a few tasks in all."""
    alike = scenario.rates is None and scenario.definition.needs == LENGTHS
    if not alike or scenario.start_counts or scenario.workers or scenario.limit:
        return None
    system = System.of(scenario)
    if scenario.service.name != "exp" or not system.smooth:
        return None
    with np.errstate(all="ignore"):
        depth = system.equilibrium_depth(0.1 / scenario.n, limits.START_LEVELS)
        counts = np.rint(scenario.n * system.equilibrium(depth))
        start = counts[counts > 0] / scenario.n
        start *= float(scenario.scale) ** np.arange(1, len(start) + 1)
    if not start.size or counts[-1] or not start.max() < 1e300:
        return None
    return scenario.replace(start=start.tolist())


def relaxations_needed(scenario: Scenario, settling: float, paths: int) -> float:
    """Settling times until the error of that start is lost in the noise of the paths' mean.

    The total's own spread grows as the root of the tasks that arrive in a settling time.
    """
    noise = math.sqrt(scenario.lam * scenario.n * settling / paths)
    return 1.5 * max(0.0, math.log(_SAFETY * _error(scenario) / noise))


def strayed(start: Scenario, held: float, elapsed: float, paths: int) -> bool:
    """Whether the paths' mean total is further from the start than chance could take it.

    Chance does no more than a free walk of the arrivals and services would.
    """
    walk = math.sqrt(2 * start.lam * start.n * elapsed / paths)
    return abs(held - sum(start.start_counts)) > 4 * walk + 2 * _error(start)


def _error(scenario: Scenario) -> float:
    """About how many tasks the mean field misses, whatever n is."""
    return 2 / (1 - scenario.lam)
