"""Each buffer's waits: as measured, in the model of today's system, and as recommended."""

import re
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rich.cells import cell_len

from lqf_core.charts.chart import Axis
from lqf_core.charts.scales import Floats
from lqf_core.engine.replay import replay
from lqf_core.errors import InputError
from lqf_core.model.description import counted
from lqf_core.model.scenario import Scenario
from lqf_core.model.trace import Trace
from lqf_core.results.report import Report
from lqf_core.studies.advise.study import scenario_of
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.by_buffer import nearest_rank, order_by, wait_statistics
from lqf_core.studies.long_run.classes import Classes
from lqf_core.studies.long_run.intervals import Estimate
from lqf_core.studies.long_run.measurement import Measurement
from lqf_core.studies.shared.heat_map import wait_scale
from lqf_core.studies.shared.study import Progress, Steps, Study

MEASURED, TODAY, RECOMMENDED = SOURCES = ("measured", "today", "recommended")


@dataclass(frozen=True, eq=False)
class Waits:
    """The waits under one system. Arrays have an entry for each buffer of a trace, or each class.

    Times are seconds, or model time where there are no real units and no trace. NaN is unknown.
    """

    scenario: Scenario
    mean: Floats
    p99: Floats
    loss: Floats
    overall: dict[str, float]  # the same three, of all tasks
    of_tasks: Floats | None = None  # in the order of a trace
    p99_estimates: tuple[Estimate | None, ...] = ()  # of a long run, in its model time

    @property
    def system(self) -> str:
        """Its scheduler and servers, as in `fair-turns:cap=4, 13 workers`."""
        scenario = self.scenario
        parts = [scenario.scheduler]
        if scenario.definition.uses_d:
            parts.append(f"d = {scenario.d}")
        if scenario.workers or scenario.servers > 1:
            parts.append(counted(scenario.servers, "worker" if scenario.workers else "server"))
        return ", ".join(parts)


class RowIndex:
    """The rows of the table: the buffers of a trace, or else classes of buffers."""

    def __init__(self, scenario: Scenario, classes: Classes) -> None:
        self.trace = scenario.trace
        if self.trace is None:
            self.names = tuple(classes.words(at).removeprefix("the ") for at in range(len(classes)))
            self.tasks = classes.shares
        else:
            self.names, self.tasks = self.trace.names, self.trace.counts
            self._by_buffer = order_by(self.trace.buffers, len(self.names))
            self._ends = np.cumsum(self.tasks)
        self.longest_name = max(map(cell_len, self.names))
        self._folded = [name.casefold() for name in self.names]
        # So that t9 comes before t10.
        keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) for name in self._folded]
        by_name = sorted(range(len(keys)), key=keys.__getitem__)
        self.ranks = np.arange(len(keys)) if self.trace is None else np.argsort(by_name)

    def matching(self, text: str) -> np.ndarray:
        """Whether each name contains `text`, in any case."""
        text = text.casefold()
        return np.fromiter((text in name for name in self._folded), bool, len(self._folded))

    def tasks_of(self, buffer: int) -> np.ndarray:
        """The places of a buffer's tasks in the trace."""
        return self._by_buffer[self._ends[buffer] - self.tasks[buffer] : self._ends[buffer]]


class Survey:
    """The work behind the panel. `waits` fills in, by source, as `steps` runs.

    Replays are taken from an `earlier` survey where they would come out the same.
    """

    def __init__(
        self,
        scenario: Scenario,
        classes: Classes,
        accuracy: Accuracy,
        advice: Callable[[], Study],
        earlier: "Survey | None",
    ) -> None:
        self.scenario, self.classes, self.accuracy = scenario, classes, accuracy
        self.waits: dict[str, Waits] = {}
        self.missing: dict[str, str] = {}  # why a source has no waits
        self.warnings: dict[str, str] = {}
        self.advice: Report | None = None
        self.scale = Axis()  # of the heat map's shades, for all sources
        self._advise = advice
        self._replays: dict[Any, Waits] = {}
        trace = scenario.trace
        if earlier is not None and trace is not None and earlier.scenario.trace is trace:
            kept = earlier._replays.items()
            self._replays = {key: each for key, each in kept if each in earlier.waits.values()}
            if "rows" in vars(earlier):
                self.rows = earlier.rows
        self.sources = SOURCES if trace is not None and trace.waits is not None else SOURCES[1:]

    @cached_property
    def rows(self) -> RowIndex:
        return RowIndex(self.scenario, self.classes)

    def steps(self, on_change: Callable[[], None]) -> Steps:
        def publish(source: str, waits: Waits) -> None:
            known = self.waits | {source: waits}
            of_tasks = [each.of_tasks for each in known.values() if each.of_tasks is not None]
            self.scale = wait_scale(of_tasks or [each.p99 for each in known.values()])
            self.waits = known
            on_change()

        yield _progress(0.0, "sorting the buffers")
        trace = self.rows.trace
        _ = self.classes.aside  # finding the floods takes a while, which a key must not wait for
        if trace is not None and trace.waits is not None:
            publish(MEASURED, _of_tasks(self.scenario, trace, trace.waits))
        for waits in self._simulate(TODAY, self.scenario):
            if waits:
                publish(TODAY, waits)
            yield _progress(0.1, "simulating today's system")
        recommended = yield from self._recommend()
        for waits in self._simulate(RECOMMENDED, recommended) if recommended else ():
            if waits:
                publish(RECOMMENDED, waits)
            yield _progress(0.9, "simulating the recommended system")
        yield _progress(1.0, "")

    def _recommend(self) -> Generator[Progress, None, Scenario | None]:
        try:
            for step in self._advise():
                yield _progress(0.2 + 0.7 * step.done, "looking for a better scheduler")
        except InputError as problem:
            self.missing[RECOMMENDED] = str(problem)
            return None
        self.advice = report = step.report()
        assert report is not None
        if not report.chosen:
            self.missing[RECOMMENDED] = report.answer
            return None
        return scenario_of(list(report.rows)[report.chosen[0]], self.scenario)

    def _simulate(self, source: str, scenario: Scenario) -> Iterator[Waits | None]:
        """The waits under `scenario` as they get better, with None where there is nothing new."""
        yield None
        accuracy, trace = self.accuracy, scenario.trace
        try:
            if trace is not None:
                key = scenario, accuracy.seed, accuracy.engine
                if key not in self._replays:
                    waits = replay(scenario, accuracy.seed, 0, accuracy.engine).waits
                    # Without real units, a unit of model time is so many of the log's seconds.
                    unit = scenario.time_unit or scenario.n * scenario.lam / trace.rate
                    self._replays[key] = _of_tasks(scenario, trace, waits * unit)
                yield self._replays[key]
                return
            run = Measurement(scenario, accuracy, ("wait_mean", "worst_p99"), classes=self.classes)
        except InputError as problem:
            self.missing[source] = str(problem)
            return
        unit = scenario.time_unit or self.scenario.servers / scenario.servers
        while not run.ended:
            yield from (None for _ in run.stage())
            if run.estimates:
                yield _of_classes(run, unit)
        if shortfall := run.shortfall():
            (self.warnings if run.estimates else self.missing)[source] = shortfall


def _progress(done: float, status: str) -> Progress:
    return Progress(done, lambda: None, status)


def _of_tasks(scenario: Scenario, trace: Trace, waits: Floats) -> Waits:
    served, mean, p99 = wait_statistics(trace.buffers, waits, len(trace.names))
    overall = {
        "mean": float(np.nansum(waits) / max(1, served.sum())),
        "p99": nearest_rank(waits, 0.99),
        "loss": 1 - served.sum() / waits.size,
    }
    return Waits(scenario, mean, p99, 1 - served / trace.counts.clip(1), overall, waits)


def _of_classes(run: Measurement, unit: float) -> Waits:
    """`unit` converts the run's model time."""
    estimates = run.estimates
    assert estimates is not None

    def by_class(column: str) -> tuple[Estimate | None, ...]:
        return tuple(estimates.of_class(column, at) for at in range(len(run.classes)))

    def values(column: str, factor: float) -> Floats:
        """Each class's value, and last that of all."""
        found = (*by_class(column), estimates.of(column))
        return np.array([each.value * factor if each else np.nan for each in found])

    mean, p99, loss = values("wait_mean", unit), values("wait_p99", unit), values("loss", 1.0)
    overall = {"mean": mean[-1], "p99": p99[-1], "loss": loss[-1]}
    return Waits(run.scenario, mean[:-1], p99[:-1], loss[:-1], overall, None, by_class("wait_p99"))
