"""What `steady` and `compare` share: some systems measured alike, and their table."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...model.scenario import Scenario
from ...results.report import Report, Row
from ..shared.keeping_up import infinite_mean
from ..shared.setup import distinct
from ..shared.study import Progress, Steps
from . import remarks
from .accuracy import Accuracy
from .classes import Classes
from .measurement import Measurement
from .phrases import aside_names
from .progress import together
from .rows import buffer_columns

_SHOWN = 40  # rows by buffer that people see all of


def measurement_of(
    scenario: Scenario, accuracy: Accuracy, classes: Classes, per_buffer: bool = False
) -> Measurement:
    """A measurement of the mean queue; for several workers whose mean is infinite, of the p99."""
    has_p99 = scenario.servers > 1 and (per_buffer or accuracy.follows_tasks(scenario))
    judged = "wait_p99" if has_p99 and infinite_mean(scenario) else "queue_mean"
    return Measurement(scenario, accuracy, [judged], classes=classes, per_buffer=per_buffer)


class Experiment:
    """`runs` measure the scenarios, and `today` is the one of the system as it is, if any is.

    A trace adds `twins` at Poisson times, and `logged` if it has its own waits. With `per_buffer`
    the rows are by buffer. A long run then needs a second measurement, whose bins are too coarse
    for the whole system's percentiles.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        accuracy: Accuracy,
        classes: Classes,
        today: Scenario | None,
        per_buffer: bool,
    ) -> None:
        self.accuracy, self.classes, self.per_buffer = accuracy, classes, per_buffer
        self.runs = [measurement_of(each, accuracy, classes) for each in scenarios]
        self.today = next((run for run in self.runs if run.scenario == today), None)
        self.twins: dict[Measurement, Measurement] = {}
        self.logged: Measurement | None = None
        self._by_buffer = {
            run: measurement_of(run.scenario, accuracy, classes, per_buffer=True)
            for run in self.runs
            if per_buffer and run.scenario.trace is None
        }

    def steps(
        self,
        report: Callable[[], Report | None],
        as_logged: Scenario | None,
        label: Callable[[Measurement], str] = lambda run: "",
        poisson: bool = True,
    ) -> Steps:
        """Measure all. `as_logged` is the system that made the log, if that is known."""
        last = Progress(0.0, report)
        for last in together([*self.runs, *self._by_buffer.values()], report, label):
            yield last
        for run in self.runs if poisson and not self.per_buffer else ():
            if twin := run.poisson_twin():
                self.twins[run] = twin
                for _ in twin.steps():
                    yield Progress(last.done, report, "at Poisson times", paced=False)
        scenario = as_logged or self.runs[0].scenario
        if scenario.trace is not None and scenario.trace.waits is not None and scenario.time_unit:
            self.logged = Measurement.of_log(scenario, self.accuracy, self.classes)
        yield Progress(1.0, report)

    @property
    def ended(self) -> bool:
        return all(run.ended for run in self.runs)

    def table(self, chosen: Sequence[Measurement] = ()) -> dict[str, Any]:
        """The fields of a `Report` that make its table. People do not see the Poisson rows."""
        sources = list(self._sources())
        if self.per_buffer:
            return self._table_by_buffer(sources)
        columns = tuple(dict.fromkeys(name for run in sources for name in run.columns))
        rows = [
            {**dict.fromkeys(columns), **run.row, "today": run is self.today} for run in sources
        ]
        shown = tuple(at for at, run in enumerate(sources) if run.traffic != "Poisson")
        return {
            "columns": columns,
            "rows": rows,
            "shown": shown if self.twins else None,
            "chosen": tuple(sources.index(run) for run in chosen),
            "tags": {sources.index(self.today): "today"} if self.today and self.runs[1:] else None,
            "headings": {"aside_wait_p99": self._aside_heading()},
            "footnotes": self._footnotes(),
        }

    def notes(self, label: Callable[[Measurement], str] | None = None) -> Iterator[str | None]:
        """What was assumed, and how each row was measured."""
        for run in self.runs:
            yield from remarks.notes(run.scenario)
        yield from (twin.failure for twin in self.twins.values())
        for run in self._sources():
            method = run.method()
            yield (
                f"{label(run)}: {method}" if label and method and run is not self.logged else method
            )

    def warnings(self, label: Callable[[Measurement], str] | None = None) -> Iterator[str | None]:
        for run in (*self.runs, *self._by_buffer.values()):
            said = run.shortfall()
            if label:
                yield f"{label(run)}: {said}" if said and not run.unstable else said
            elif run.estimates or run not in self.runs:  # else it is the answer
                yield said
            if run.estimates:
                yield infinite_mean(run.scenario)
        yield from (remarks.outpaced(run.scenario) for run in self.runs)
        yield from remarks.cautions(self.runs[0].scenario)

    def _sources(self) -> Iterator[Measurement]:
        """The measurements that give rows, in their order."""
        for run in self.runs:
            yield self._by_buffer.get(run, run)
            if run in self.twins:
                yield self.twins[run]
        if self.logged:
            yield self.logged

    def _aside_heading(self) -> str:
        classes = self.classes
        if len(classes.aside) == 1:
            return f"p99 of {aside_names(classes)}"
        if not classes.unexempt_floods:
            return "exempt p99"
        return "floods' and exempt p99" if classes.exempt else "floods' p99"

    def _footnotes(self) -> tuple[str, ...]:
        said = [remarks.assumption(run.scenario) for run in self.runs]
        if self.classes.exempt and not self.per_buffer:
            said.append("Exempt buffers load the system, but count only in a column of their own.")
        return distinct(said)

    def _table_by_buffer(self, sources: list[Measurement]) -> dict[str, Any]:
        columns = tuple(dict.fromkeys(c for run in sources for c in buffer_columns(run.scenario)))
        today = self.today and self._by_buffer.get(self.today, self.today)
        tables = [
            [{**dict.fromkeys(columns), **row, "today": run is today} for row in run.buffer_rows()]
            for run in sources
        ]
        tables = [rows for rows in tables if rows]
        scenario, footnotes = self.runs[0].scenario, self._footnotes()
        buffers = self._buffers_to_show(tables)
        if tables and len(buffers) < scenario.n:
            footnotes += (
                f"These are {len(buffers)} of {scenario.n} buffers: the busiest, the quietest and "
                "those that wait longest. --format csv or -o FILE gives them all.",
            )
        if any(0 < rows[at]["tasks"] < 100 for rows in tables for at in buffers) and scenario.trace:
            footnotes += ("With under 100 tasks, the p99 is the longest wait.",)
        return {
            "columns": columns,
            "rows": [row for rows in tables for row in rows],
            "shown": tuple(scenario.n * k + at for at in buffers for k in range(len(tables))),
            "footnotes": footnotes,
        }

    def _buffers_to_show(self, tables: Sequence[Sequence[Row]]) -> list[int]:
        """All of a few buffers; else the busiest, the quietest, and those that wait longest."""
        if not tables:
            return []
        first = tables[0]
        by_rate = sorted(range(len(first)), key=lambda at: -first[at]["rate"])
        if len(first) <= max(_SHOWN // len(tables), 10):
            return by_rate if self.runs[0].scenario.trace else sorted(by_rate)
        few = max(1, 5 // len(tables))
        kept = {*by_rate[: 2 * few], *by_rate[-few:], *self.classes.aside[:few]}
        for rows in tables:
            kept.update(sorted(by_rate, key=lambda at: -(rows[at]["wait_mean"] or 0))[: few + 1])
        return [at for at in by_rate if at in kept]
