"""One scheduler at one setting, as a search measures it."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import cached_property

from ...errors import series
from ...model.features import Feature
from ...model.scenario import Scenario
from ...results.columns import COLUMNS
from ...results.report import Row
from ...theory import predict_long_run
from ..long_run.intervals import Estimate
from ..long_run.measurement import Measurement
from ..shared.setup import number
from .targets import MEASURES, RATIO, Targets
from .verdicts import verdict

_SWAMPED = 0.98  # of the workers' time
# Taking turns compares nothing, and ages need a time stamp on every task.
_COMPLEXITY = {Feature.ROUND_ROBIN: -1, Feature.RANK_BY_AGE: 1, Feature.SCORE: 2}


def scheduler_options(scenario: Scenario) -> list[str]:
    """Its policy and then each option that varies it, as in `["lqf-d", "d=8", "batch=4"]`."""
    policy, *options = scenario.scheduler.split(":")
    if scenario.definition.uses_d:
        return [policy, f"d={scenario.d}", *options]
    return [policy, *options] if scenario.p is None else [policy, f"p={scenario.p:.3g}", *options]


def label(scenario: Scenario) -> str:
    """The scheduler in words, as in `lqf-d with d = 8`."""
    policy, *options = (each.replace("=", " = ") for each in scheduler_options(scenario))
    return f"{policy} with {series(options)}" if options else policy


def place_on_curve(scenario: Scenario) -> int:
    """Its d; else an ordered policy's cap; else the buffers that a decision reads."""
    if scenario.definition.uses_d:
        return scenario.d
    return (scenario.definition.ordered and scenario.cap) or round(scenario.reads_per_decision)


def swamped(scenario: Scenario) -> str | None:
    """Why reading leaves workers no time to spare, where it does and fewer reads would not.

    A limit keeps their queues finite, but they wander across all of it, which is slow to measure.
    """
    read_for_each_task = scenario.read_time and scenario.batch == 1
    if not (scenario.limit and read_for_each_task) or scenario.trace is not None:
        return None
    used = scenario.lam * (1 + scenario.mean_reading / scenario.mean_service)
    saved = scenario.lam * (scenario.reads_per_decision - 1) * (scenario.read_time or 0.0)
    if used < _SWAMPED or used - saved / scenario.mean_service >= _SWAMPED:
        return None
    return (
        f"with {scenario.reads_per_decision:.6g} reads a decision, the tasks would take "
        f"{used:.0%} of the workers' time, even with no misses"
    )


class Trial:
    """A `Measurement` with its targets, and with theory's values in place of it where exact.

    `measure` makes the measurement, from the number of its first replication.
    """

    def __init__(self, targets: Targets, measure: Callable[[int], Measurement]) -> None:
        self.targets, self._measure = targets, measure
        self.scenario = scenario = targets.scenario
        self.label = label(scenario)
        self.x = place_on_curve(scenario)
        complexity = sum(_COMPLEXITY.get(each, 0) for each in scenario.definition.features)
        self.cost = (round(scenario.reads_per_decision, 6), complexity)
        self.skipped = ""  # a sentence on why, if it is not to be simulated
        self.restart(0)

    def restart(self, first: int) -> None:
        """Forget what was measured, and begin again from replication `first`."""
        self.first, self.run, self._stages = first, self._measure(first), 0
        self._left_when_released: float | None = None

    @property
    def started(self) -> bool:
        """Whether it has something to show, or had before it was restarted."""
        return bool(self.work or self.first or self.ended)

    @property
    def ended(self) -> bool:
        if self.skipped or (self.measured and self.exact):
            return True
        return self.run.ended and self._left_when_released is None

    @property
    def exact(self) -> bool:
        """Whether what the targets name is known with no error."""
        known = bool(self.targets) and self.targets.keys() <= self._exact_values.keys()
        return self.run.exact or known

    @property
    def work(self) -> float:
        return self.run.work

    @property
    def work_left(self) -> float:
        return self._left_when_released or self.run.work_left

    @property
    def measured(self) -> bool:
        return self.run.estimates is not None

    @property
    def unstable(self) -> bool:
        return self.run.unstable

    @property
    def beyond_budget(self) -> bool:
        return self.ended and not (self.measured or self.unstable or self.skipped)

    def estimate(self, column: str) -> Estimate | None:
        if column.endswith(RATIO):
            return self._ratio(self.targets if column == RATIO else self.targets.for_others())
        if self.measured and (exact := self._exact_values.get(column)) is not None:
            return Estimate(exact, exact, exact, 0.0)
        return self.run.estimate(column)

    def stage(self) -> Generator[float, None, None]:
        """Measure some more, and yield the share of that done."""
        if self.ended:
            return
        if self._left_when_released is not None:
            run = self._measure(self.first)
            for _ in range(self._stages):
                with closing(run.stage()) as shares:
                    yield from (0.0 for _ in shares)
            self.run, self._left_when_released = run, None
        yield from self.run.stage()
        self._stages += 1

    def release(self) -> None:
        """Free the paths. The seed gives them back if another stage is asked for."""
        if not self.run.ended:
            self._left_when_released = self.run.work_left
        self.run.release()

    def row(self) -> Row:
        """The measurement's row, with what the targets name, and the verdict."""
        row = dict(self.run.row)
        others = self.targets.for_others() if self.run.classes.unexempt_floods else None
        exact = [name for name in self._exact_values if name in row]
        for name in (*self.targets, *(others or ()), *exact):
            found = self.estimate(name)
            row[name] = found and found.value
            row[str(COLUMNS[name].error)] = found and number(found.se)
        if self.measured and (queue := self._exact_values.get("queue_mean")) is not None:
            row |= {"queue_lo": queue, "queue_hi": queue}
        if self.targets and (self.measured or self.unstable):
            row["meets"] = verdict(self, self.targets)
            row["too_close"] = row["meets"] is None
            row |= {"others_meet": verdict(self, others)} if others else {}
            row["precision_met"] = row["precision_met"] or (self.measured and self.exact)
        return row

    def _ratio(self, targets: Targets) -> Estimate | None:
        """The largest ratio of an estimate to its target, with its interval."""
        ratios = []
        for column, target in targets.items():
            if (found := self.estimate(column)) is None:
                return None
            ratios.append(
                [each / target for each in (found.value, found.low, found.high, found.se)]
            )
        value, low, high, error = map(max, zip(*ratios, strict=True))
        return Estimate(value, low, high, error)

    @cached_property
    def _exact_values(self) -> dict[str, float]:
        """The columns for all tasks together that theory knows exactly."""
        if self.targets.exempt or not (known := predict_long_run(self.scenario)).exact:
            return {}
        values = {each.whole: known.value(each.whole) for each in MEASURES.values()}
        return {column: value for column, value in values.items() if value is not None}
