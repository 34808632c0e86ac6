"""What the user asks of the long run."""

from datetime import timedelta
from typing import Any, NamedTuple

from ...model.options import bad_value, check
from ...model.scenario import Scenario
from ...model.units import as_typed

Time = float | str | timedelta | None  # in model time, or with its unit as in "15ms"


class Measure(NamedTuple):
    """The column that a target names: for all tasks, and for the worst class of buffers."""

    whole: str
    worst: str
    is_time: bool


# In the order in which they are preferred for a chart.
MEASURES = {
    "max_p99": Measure("wait_p99", "worst_p99", True),
    "max_wait": Measure("wait_mean", "worst_wait", True),
    "max_queue": Measure("queue_mean", "worst_queue", False),
    "max_loss": Measure("loss", "worst_loss", False),
}


class Targets:
    """All must hold. Times stay as typed, since model time changes with the number of servers."""

    def __init__(self, scenario: Scenario, fair: object, **values: object) -> None:
        self.given = {
            name: check(name, values[name]) for name in MEASURES if values.get(name) is not None
        }
        self.fair: bool = check("fair", fair, False)
        # With equal rates the one class is the whole, which is cheaper to measure.
        self._by_class = self.fair and not (scenario.rates is None and scenario.trace is None)
        if scenario.start_counts:
            raise bad_value("start", scenario.start, "A long run forgets its start. Leave it out.")
        if "max_loss" in self.given and not scenario.limit:
            advice = "Nothing is dropped unless buffers have a --limit. Add one."
            raise bad_value("max_loss", self.given["max_loss"], advice)
        if "max_p99" in self.given and scenario.trace and len(scenario.trace.times) < 100:
            advice = "A trace of under 100 tasks has no 99th percentile. Use --max-wait."
            raise bad_value("max_p99", values["max_p99"], advice)
        self.bars(scenario)

    def __bool__(self) -> bool:
        return bool(self.given)

    def column(self, option: str) -> str:
        return MEASURES[option].worst if self._by_class else MEASURES[option].whole

    @property
    def tail(self) -> str:
        """The column that ranks rows where the targets do not."""
        return self.column("max_p99")

    @property
    def wait(self) -> str:
        """The column that is set against reads: the delay that a target names, else the tail."""
        named = [option for option in self.given if option != "max_loss"]
        return self.column(named[0]) if named else self.tail

    def bars(self, scenario: Scenario) -> dict[str, float]:
        """The most that each column may be, in the scenario's model time."""
        return {
            self.column(name): scenario.model_time(name, value) if MEASURES[name].is_time else value
            for name, value in self.given.items()
        }

    def settings(self) -> dict[str, Any]:
        typed = {name: as_typed(value) for name, value in self.given.items()}
        return typed | ({"fair": True} if self.fair else {})
