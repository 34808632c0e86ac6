"""The figures that a long run or a replay has found, by column."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from ...model.scenario import Scenario
from ...theory.stability import Load
from .classes import ASIDE, JUDGED, OTHERS, Classes
from .intervals import Estimate

PERCENTILES = {"wait_p50": 0.5, "wait_p95": 0.95, "wait_p99": 0.99}
WORST = {
    "worst_queue": "queue_mean",
    "worst_wait": "wait_mean",
    "worst_p99": "wait_p99",
    "worst_loss": "loss",
}
MEANS = ("queue_mean", "wait_mean")


def split_column(column: str) -> tuple[str, str]:
    """A column's prefix, which says whose figure it is, and the rest of its name."""
    part = next((each for each in (OTHERS, ASIDE) if column.startswith(each)), JUDGED)
    return part, column.removeprefix(part)


def quantity(column: str) -> str:
    """What a column measures, whoever it is about: `wait_p99` for `others_worst_p99`."""
    name = split_column(column)[1]
    return WORST.get(name, name)


class Estimates(ABC):
    """Estimates in model time, from `replications` independent paths or replays."""

    def __init__(self, classes: Classes, replications: int) -> None:
        self.classes, self.replications = classes, replications
        self._found: dict[str, Estimate | None] = {}

    def of(self, column: str) -> Estimate | None:
        """A column's estimate. None if too few tasks were seen, or there is no such figure."""
        if not self.classes.aside:
            column = column.removeprefix(OTHERS)
        if column not in self._found:
            part, name = split_column(column)
            if not self.classes.shares[self.classes.parts[part]].any():
                return None
            found = self._worst(WORST[name], part) if name in WORST else self._of_part(name, part)
            self._found[column] = found
        return self._found[column]

    @abstractmethod
    def of_class(self, column: str, at: int) -> Estimate | None:
        """The mean queue, mean wait, p99 or loss of one class."""

    @abstractmethod
    def by_buffer(self) -> Iterator[tuple[int, dict[str, Estimate | None]]]:
        """Each buffer's number of tasks, and its mean queue, mean wait, p99 and loss."""

    @abstractmethod
    def totals(self) -> dict[str, float]:
        """The cells of a row that have no interval: `tasks`, and what else is known."""

    @abstractmethod
    def tail_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Waits, and the share of tasks that wait longer than each; floods and exempt aside."""

    @abstractmethod
    def _of_part(self, column: str, part: str) -> Estimate | None:
        """The estimate for the buffers of `JUDGED`, `OTHERS` or `ASIDE` together."""

    def _contenders(self, column: str, part: str) -> Iterable[int]:
        """The classes of a part that may have the greatest value, or end of an interval."""
        return range(len(self.classes))[self.classes.parts[part]]

    def _blame(self, at: int, column: str) -> tuple[str, str]:
        """`Estimate.who` and `Estimate.buffer` for the class that is worst in a column."""
        words = self.classes.words(at)
        return words, self.classes.sole_name(at) or words

    def _worst(self, column: str, part: str) -> Estimate | None:
        numbers = self._contenders(column, part)
        found = {at: each for at in numbers if (each := self.of_class(column, at))}
        if not found:
            return None
        worst = max(found, key=lambda at: found[at].value)
        low = max(each.low for each in found.values())
        high = max(each.high for each in found.values())
        who, buffer = self._blame(worst, column)
        return found[worst]._replace(low=low, high=high, who=who, buffer=buffer)


@lru_cache(maxsize=8)
def drops_in_a_row(scenario: Scenario) -> float:
    """Drops in a row, as for one queue at the load of the most loaded group: 1/(1 − ρ)."""
    load = Load(scenario)
    spare = min(
        1 - each.arrivals / (each.service or 1e-300) for each in (load.whole(), load.slowest())
    )
    # Overloaded buffers drop all the time, and the others no more in a row than at a load of 0.9.
    spare = max(spare, 0.01) if spare >= 0 else 0.1
    return max(1.0, (1 + min(scenario.service.scv, 100.0)) / 2) / spare


def worker_time(
    scenario: Scenario, busy_time: float, decisions: float, duration: float
) -> dict[str, float]:
    """The cells `busy` and `reading`, if the servers are workers."""
    if not (scenario.workers and duration):
        return {}
    busy = min(1.0, busy_time / (duration * scenario.servers))
    reading = 1 - busy if scenario.mean_reading else 0.0
    if scenario.definition.ordered:  # its idle workers rest, where the others keep deciding
        reading = min(reading, decisions * scenario.mean_reading / (duration * scenario.servers))
    return {"busy": busy, "reading": reading}
