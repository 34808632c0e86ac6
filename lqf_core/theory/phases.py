"""A system that changes in time, as a sequence of phases in which only the swing moves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.scenario import Scenario
from .prediction import Floats, Unavailable
from .system import System

_LEAST_LOAD = 1e-12  # a change may stop the arrivals, but a scenario needs some


@dataclass(frozen=True)
class Phase:
    """From model time `begin`, for `length`. `system` has the phase's own d and mean load.

    Tasks that are added at once make a phase of their own, a burst: arrivals at load 1 and no
    service, for as long as it takes to bring them. No model time passes in it.
    """

    begin: float
    length: float
    system: System
    burst: bool = False
    swing: float = 0.0
    period: float = math.inf

    def load(self, elapsed: Any) -> Any:
        """λ at some times since the phase began."""
        if not self.swing:
            return self.system.lam
        angle = 2 * math.pi * (self.begin + elapsed) / self.period
        return self.system.lam * (1 + self.swing * np.sin(angle))

    @property
    def peak_load(self) -> float:
        return self.system.lam * (1 + self.swing)

    @property
    def excess(self) -> float:
        """The most that arrivals can get ahead of the capacity, in tasks per buffer."""
        if self.burst:
            return self.length
        within_a_period = max(self.peak_load - 1, 0) * min(self.period / 2, self.length)
        return max(self.system.lam - 1, 0) * self.length + (within_a_period if self.swing else 0)


def phases_of(scenario: Scenario, horizon: float, most_periods: float = math.inf) -> list[Phase]:
    """The phases up to a finite horizon. A change at the horizon itself counts."""
    swing, period = scenario.swing, (scenario.swing and scenario.period) or math.inf
    if horizon > most_periods * period:
        raise Unavailable(f"This method follows at most {most_periods:g} periods of a swing.")
    phases, begin, lam, d = [], 0.0, scenario.lam, scenario.d

    def until(end: float) -> Phase:
        return Phase(begin, end - begin, System.of(scenario, lam, d), False, swing, period)

    for change in scenario.changes:
        if change.t > horizon:
            break
        phases.append(until(change.t))
        begin, lam, d = change.t, lam if change.lam is None else change.lam, change.d or d
        if change.add:
            phases.append(Phase(begin, change.add / scenario.n, System.of(scenario, 1.0, d), True))
    return [*phases, until(horizon)]


def by_period(phases: Sequence[Phase]) -> Iterator[Phase]:
    """The same phases, cut so that none is longer than a period of the swing."""
    for phase in phases:
        cuts = math.ceil(phase.length / phase.period)
        if cuts <= 1:
            yield phase
            continue
        for start in (phase.period * at for at in range(cuts)):
            length = min(phase.period, max(phase.length - start, 0.0))
            yield replace(phase, begin=phase.begin + start, length=length)


def split_times(phases: Sequence[Phase], times: Floats) -> list[Floats]:
    """Nondecreasing times by phase, as times since it began. A change's time is in the later."""
    parts = np.split(times, np.searchsorted(times, [phase.begin for phase in phases[1:]]))
    return [part - phase.begin for phase, part in zip(phases, parts, strict=True)]


def is_constant(scenario: Scenario) -> bool:
    return not (scenario.changes or scenario.swing)


def after_changes(scenario: Scenario) -> Scenario:
    """The constant system that is left after the last change, at its mean load and empty."""
    if is_constant(scenario):
        return scenario
    lam = max(scenario.lam_at(math.inf, swing=False), _LEAST_LOAD)
    dropped = dict.fromkeys(("changes", "swing", "period", "arrivals", "start"))
    return scenario.replace(lam=lam, d=scenario.d_at(math.inf), p=scenario.p, **dropped)
