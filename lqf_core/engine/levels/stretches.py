"""A scenario's changes in time, as stretches over each of which `levels` has one law of events.

Arrivals and service opportunities are memoryless, so each stretch may start a clock and a random
stream of its own. The first has the path's own seed, and is the path without changes.
"""

import hashlib
import math
from typing import NamedTuple

from ...model.scenario import Scenario
from ..random.alias import AliasTable
from ..random.clock import SLOT_EVENTS, poisson_clock, unit_clock
from .event_table import EventTable, event_table


class Stretch(NamedTuple):
    """From model time `start` up to `end`. Its own time counts from `start`.

    A burst is a stretch too, of `burst` arrivals and no service. It takes no model time, and its
    own time counts its tasks.
    """

    scenario: Scenario
    seed: int
    start: float
    end: float
    lam: float
    d: int
    burst: int = 0

    @property
    def peak_lam(self) -> float:
        """The load at which arrivals are drawn, before a swing thins them."""
        return self.lam * (1 + self.scenario.swing)

    @property
    def event_rate(self) -> float:
        """Events drawn per unit of its own time."""
        return 1.0 if self.burst else (1 + self.peak_lam) * self.scenario.n

    @property
    def slot_rate(self) -> float:
        return 1.0 if self.burst else self.event_rate / SLOT_EVENTS

    @property
    def clock(self) -> AliasTable:
        return unit_clock() if self.burst else poisson_clock()

    def event_table(self) -> EventTable:
        rates = (1.0, 0.0) if self.burst else (self.peak_lam, 1.0)
        return event_table(self.scenario, self.d, rates)

    def own_time(self, t: float) -> float:
        return float(self.burst) if self.burst else t - self.start

    def growth(self, until: float) -> float:
        """About how many tasks it adds to each buffer, up to model time `until`."""
        overload = max(0.0, self.lam - 1) * (min(self.end, until) - self.start)
        return overload + self.burst / self.scenario.n


def stretches_of(scenario: Scenario, seed: int) -> list[Stretch]:
    """The stretches in order. The first starts at 0, and the last never ends."""
    ends = [*(change.t for change in scenario.changes), math.inf]
    stretches = [Stretch(scenario, seed, 0.0, ends[0], scenario.lam, scenario.d)]
    for change, end in zip(scenario.changes, ends[1:], strict=True):
        lam = stretches[-1].lam if change.lam is None else change.lam
        d = change.d or stretches[-1].d
        if change.add:
            own_seed = _seed_of(seed, len(stretches))
            stretches.append(Stretch(scenario, own_seed, change.t, change.t, lam, d, change.add))
        stretches.append(Stretch(scenario, _seed_of(seed, len(stretches)), change.t, end, lam, d))
    return stretches


def _seed_of(seed: int, stretch: int) -> int:
    digest = hashlib.sha256(f"{seed} {stretch}".encode()).digest()
    return int.from_bytes(digest[:8]) >> 1
