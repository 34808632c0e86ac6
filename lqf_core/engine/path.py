"""What all engines offer for a single path."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..model.scenario import Scenario

ARRIVAL, SERVICE, WASTED, DROPPED = range(4)
EVENT_NAMES = ("arrival", "service", "wasted", "dropped")
NO_LIMIT = 2**62  # what kernels are given for a limit or a cap that is not set

# Called between kernels with the share of the work done. It may raise, to stop the work.
Tick = Callable[[float], None]


def no_tick(done: float) -> None:
    """The `Tick` of a caller who is not watching."""


def part_of(tick: Tick, before: int, size: int, total: int) -> Tick:
    """The tick for `size` items out of `total`, with `before` of them done."""
    return lambda share: tick((before + share * size) / total)


def grown(array: np.ndarray, size: int) -> np.ndarray:
    larger = np.zeros(size, array.dtype)
    larger[: len(array)] = array
    return larger


class Path(Protocol):
    @property
    def time(self) -> float: ...

    @property
    def events(self) -> int: ...

    @property
    def arrivals(self) -> int:
        """The tasks that have arrived, those dropped included."""

    @property
    def dropped(self) -> int: ...

    @property
    def tail_counts(self) -> np.ndarray: ...

    def follow(self, scenario: Scenario) -> None:
        """Go on under a scenario that differs only in its changes from the path's time on."""

    def observe(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        """Advance through `times`, putting m_1, m_2, … and the total in the zeroed `out`."""

    def trace(self, until: float, log: np.ndarray) -> int:
        """Take events up to time `until`, as many as `log` has rows for, and count them.

        A row is the time, the kind, the buffer's length before, and the total tasks after.
        """
