"""What the user asks of the waits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

from ...errors import Flag
from ...model.options import Settings, bad_value, check
from ...model.scenario import Scenario
from ...model.units import as_typed

Time = float | str | timedelta | None  # in model time, or with its unit as in "15ms"
OTHERS = "others_"  # before a column, it leaves the floods out
RATIO = "ratio"  # stands for a column: the largest ratio of an estimate to its target


class Measure(NamedTuple):
    """What a target is about: its column for all tasks, and for the worst class of buffers."""

    whole: str
    worst: str
    name: str
    is_time: bool


# In the order in which they are preferred for a chart.
MEASURES = {
    "max_p99": Measure("wait_p99", "worst_p99", "p99 wait", True),
    "max_wait": Measure("wait_mean", "worst_wait", "mean wait", True),
    "max_queue": Measure("queue_mean", "worst_queue", "mean queue", False),
    "max_loss": Measure("loss", "worst_loss", "loss", False),
}


@dataclass(frozen=True, eq=False)
class Targets(Mapping[str, float]):
    """The most that each column may be, in the model time of `scenario`. All must hold.

    `given` has them as typed, by option, since model time changes with the number of servers.
    """

    scenario: Scenario
    given: Mapping[str, Any]
    fair: bool = False
    exempt: tuple[str, ...] = ()
    headroom: float = 0.0
    floods_may_wait: bool = False

    @classmethod
    def of(cls, scenario: Scenario, options: Settings) -> "Targets":
        """The targets among a study's keywords. Raises `InputError` if they cannot be asked."""
        given = {
            name: check(name, options[name]) for name in MEASURES if options.get(name) is not None
        }
        targets = cls(
            scenario,
            given,
            check("fair", options.get("fair"), False),
            tuple(check("exempt", options.get("exempt"), ())),
            check("headroom", options.get("headroom"), 0.0),
        )
        if scenario.start_counts:
            raise bad_value("start", scenario.start, "A long run forgets its start. Leave it out.")
        if "max_loss" in given and not scenario.limit:
            advice = "Nothing is dropped unless buffers have a ", Flag("limit"), ". Add one."
            raise bad_value("max_loss", given["max_loss"], *advice)
        short = scenario.trace is not None and len(scenario.trace.times) < 100
        if "max_p99" in given and short and not targets.fair:
            advice = (
                "A trace of under 100 tasks has no 99th percentile. Use ",
                Flag("max_wait"),
                ".",
            )
            raise bad_value("max_p99", options["max_p99"], *advice)
        if targets.headroom and not targets:
            advice = "It is room within a target. Add one, such as ", Flag("max_p99"), "."
            raise bad_value("headroom", options["headroom"], *advice)
        dict(targets)  # a time with the wrong kind of unit is refused now
        return targets

    @cached_property
    def _by_column(self) -> dict[str, float]:
        in_model_time = self.scenario.model_time
        return {
            self.column(name): in_model_time(name, value) if MEASURES[name].is_time else value
            for name, value in self.given.items()
        }

    def __getitem__(self, column: str) -> float:
        return self._by_column[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_column)

    def __len__(self) -> int:
        return len(self.given)

    def on(self, scenario: Scenario) -> "Targets":
        """The same targets, in the model time of another scenario."""
        return replace(self, scenario=scenario)

    def for_others(self) -> "Targets":
        """The same targets, for all buffers but the floods."""
        return replace(self, floods_may_wait=True)

    @property
    def by_class(self) -> bool:
        """Whether the worst class is judged. Where buffers are alike, the whole stands for it."""
        scenario = self.scenario
        ways_to_differ = scenario.rates, scenario.trace, scenario.weights, scenario.sizes
        return self.fair and any(each is not None for each in ways_to_differ)

    def column(self, option: str) -> str:
        """The column that a target such as `max_p99` would be held to."""
        return self._prefix + (MEASURES[option].worst if self.by_class else MEASURES[option].whole)

    @property
    def main_option(self) -> str:
        """The option of the delay that a target names, or else of the 99th percentile."""
        return next((option for option in self.given if option != "max_loss"), "max_p99")

    @property
    def wait(self) -> str:
        """The column of `main_option`, which is charted and set against reads."""
        return self.column(self.main_option)

    @property
    def tail(self) -> str:
        """The column that ranks rows where the targets do not."""
        return self.column("max_p99")

    @property
    def ratio(self) -> str:
        return self._prefix + RATIO

    @property
    def _prefix(self) -> str:
        return OTHERS if self.floods_may_wait else ""

    def settings(self) -> dict[str, Any]:
        typed = {name: as_typed(value) for name, value in self.given.items()}
        options = {"fair": self.fair, "exempt": list(self.exempt), "headroom": self.headroom}
        return typed | {name: value for name, value in options.items() if value}
