"""Starting at the mean field's equilibrium, which a large system would take long to reach."""

import math

import numpy as np

from ... import limits
from ...model.features import Feature, Support
from ...model.scenario import Scenario
from ...theory.system import System

WARM_START = Support(
    "The warm start",
    {
        Feature.SEVERAL_SERVERS,
        Feature.WITHOUT_REPLACEMENT,
        Feature.READS_ALL,
        Feature.JOIN_SHORTEST,
    },
)
_SAFETY = 30  # how many times smaller than the noise the start's error must become


def warm_start(scenario: Scenario) -> Scenario | None:
    """The scenario started at that equilibrium, where it is off by only a few tasks in all."""
    if not (WARM_START.covers(scenario) and (system := System.of(scenario)).smooth):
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
    """The settling times until the error of that start is lost in the noise of the paths' mean.

    The total's own spread grows as the root of the tasks that arrive in a settling time.
    """
    noise = math.sqrt(scenario.lam * scenario.n * settling / paths)
    return 1.5 * max(0.0, math.log(_SAFETY * _error(scenario) / noise))


def strayed(start: Scenario, held: float, elapsed: float, paths: int) -> bool:
    """Whether the paths' mean total is further from the start than chance could take it.

    Chance moves it no further than an unreflected random walk of the arrivals and services.
    """
    walk = math.sqrt(2 * start.lam * start.n * elapsed / paths)
    return abs(held - sum(start.start_counts)) > 4 * walk + 2 * _error(start)


def _error(scenario: Scenario) -> float:
    """About how many tasks the mean field misses, whatever n is."""
    return 2 / (1 - scenario.lam)
