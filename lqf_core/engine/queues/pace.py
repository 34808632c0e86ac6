"""A scenario's times on the clock that a kernel keeps.

That is model time, but for a trace, which keeps its own seconds: its times then need no copy, and
a moment that ties with an arrival in the user's numbers still ties.
"""

from typing import NamedTuple

import numpy as np

from ...model.scenario import Scenario


class Pace(NamedTuple):
    """The times of serving and deciding, on a kernel's clock."""

    unit: float  # model time per unit of the clock
    service: float  # the mean for one server
    decision: float
    read: float
    duration: float  # what a trace's durations are multiplied by; 0 without them

    def clock(self, times: np.ndarray) -> np.ndarray:
        """Model times on the clock, rounded up so that a look at an arrival's time sees it."""
        return times if self.unit == 1 else times / self.unit * (1 + 2.0**-50)


def has_dedicated_servers(scenario: Scenario) -> bool:
    """Whether each buffer's own server must be simulated.

    With exponential service, n servers are the same as one that picks a buffer at random.
    """
    timed = scenario.trace is not None and scenario.trace.durations is not None
    return scenario.definition.own_servers and (scenario.service.name != "exp" or timed)


def pace_of(scenario: Scenario) -> Pace:
    times = scenario.mean_service, scenario.decision_time or 0.0, scenario.read_time or 0.0
    trace = scenario.trace
    if trace is None:
        return Pace(1.0, *times, 0.0)
    unit = trace.rate / (scenario.n * scenario.lam)
    duration = times[0] / trace.mean_duration if trace.mean_duration else 0.0
    return Pace(unit, *(rounded(time / unit) for time in (*times, duration)))


def rounded(time: float) -> float:
    """A time without the error in its last digits from the way through model time and back."""
    return float(f"{time:.14g}")
