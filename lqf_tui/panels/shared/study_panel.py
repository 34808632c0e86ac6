"""A panel that runs a study, and shows its charts and table as they fill in."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from itertools import zip_longest
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.charts.readout import values_at
from lqf_core.model.options import DEFAULT_D, Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.cells import human
from lqf_core.results.report import Report
from lqf_core.studies.shared.study import Study

from ...saved.panel_spec import PanelSpec
from ...widgets.chart_view import ChartView
from ...widgets.report_table import ReportTable
from ...widgets.text import Group, Words
from ...widgets.viewport import Viewport
from .panel import Panel, key
from .session import Session
from .study_run import StudyRun

_STARTING = "Starting. The first run on a machine compiles the simulator, for some seconds."
_WAITING = "Working towards the first results. A smaller n, or fewer reps, gives them sooner."
_CHART_WIDTH = 40  # the least, for charts side by side
_LAYOUTS = ("-both", "-table-alone", "-chart-alone")


def call_study(study: Callable[..., Study], scenario: Scenario, settings: Settings) -> Study:
    """A study's keywords are the names of options, so it is given those of them that are set."""
    wanted = signature(study).parameters
    return study(scenario, **{k: v for k, v in settings.items() if k in wanted and v is not None})


class StudyPanel(Panel):
    CHARTS: ClassVar[int] = 1
    BINDINGS: ClassVar[list[BindingType]] = [
        key("r", "restart", "Restart, same seed"),
        key("c", "cancel", "Cancel, keep the results"),
        key("x", "flip_axis('x')", "Log or linear: x"),
        key("up", "scroll_table(-1)", "Scroll table: up"),
        key("down", "scroll_table(1)", "Scroll table: down"),
        key("less_than_sign", "scroll_table(0, -20)", "Shift table: left"),
        key("greater_than_sign", "scroll_table(0, 20)", "Shift table: right"),
        key("t", "next_layout", "Table, chart or both", "table"),
        key("v", "next_chart", "Next chart"),
    ]

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(spec, session)
        self.run: StudyRun | None = None
        self.report: Report | None = None
        self.charts: tuple[Chart, ...] = ()
        self.views = [ChartView() for _ in range(self.CHARTS)]
        self.table = ReportTable()
        self.tabled: Report | None = None
        self.captions: dict[int, str] = {}  # above rows of the table, by their places
        self._kept: Report | None = None
        self._layout_at = 0

    def compose_body(self) -> ComposeResult:
        yield Group(Group(*self.views, classes="body"), self.table, classes="results")
        yield Words(id="readout")

    def begin(self, prepared: Study, *, afresh: bool) -> None:
        self.stop()
        self.run = StudyRun(prepared, self.note_change)
        self.viewport = Viewport(flip_x=self.viewport.flip_x, flip_y=self.viewport.flip_y)

    def stop(self) -> None:
        if self.run is not None:
            self.run.cancel()
            self.run = None

    def toggle_pause(self) -> None:
        if self.run is not None and self.run.active:
            self.run.toggle_pause()
            self.draw()
        else:
            self.action_restart()

    @property
    def space_does(self) -> str:
        return super().space_does if self.run is None or self.run.active else "rerun"

    def defaults(self) -> dict[str, Any]:
        settings = self.report.settings if self.report else {}
        used = {name: value for name, value in settings.items() if value is not None}
        d = used.get("d") if "d" in self.spec.lists else DEFAULT_D
        return super().defaults() | used | {"d": d}

    def charts_of(self, report: Report) -> tuple[Chart, ...]:
        return tuple(report.charts)

    def notes_of(self, report: Report) -> tuple[str, ...]:
        return report.notes

    def answer_of(self, report: Report) -> str:
        return report.answer

    def table_of(self, report: Report) -> Report | None:
        return report

    def worth_keeping(self) -> bool:
        """Whether a finished result would be lost if it were not saved on leaving."""
        return True

    def draw(self) -> None:
        if self.run and self.run.active and not self.display and not self.up_to_date:
            # Another panel has changed the scenario, so this work would be thrown away.
            self.stop()
            self._begun_with = None
        run = self.run
        finished = run is not None and run.finished  # read first: the report is set before it
        report = run.report if run else None
        if finished and report is not None and report is not self._kept and self.worth_keeping():
            self._kept = self.session.unexported[self.spec.name] = report
        self.show_status("idle" if self.has_class("-objecting") else _status(run))
        if run is not None and run.failure is not None:
            self.show_failure(run.failure)
        if not self.on_view:
            return
        if report is not self.report:
            first, self.report = self.report is None, report
            if first or finished:
                self.show_answer("")  # gives back the lines of a longer one
            self.charts = self.charts_of(report) if report else ()
            self.tabled = self.table_of(report) if report else None
            if first:
                self.show_settings(also={})
        self.draw_results()
        self.show_answer(self.lead())
        doing = [f"Now: {run.doing}."] if run and run.active and run.doing else []
        notes, warnings = self.remarks()
        self.show_notes((*doing, *notes), warnings)

    def remarks(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The notes and the warnings on what is shown."""
        if self.report is None:
            return (), ()
        warnings = tuple(each for each in self.report.warnings if each not in self.report.answer)
        return (*self.table.footer, *self.notes_of(self.report)), warnings

    def lead(self) -> str:
        """The answer, or until there is one, what it waits for."""
        run = self.run
        if answer := self.report and self.answer_of(self.report):
            return answer
        if run is None or run.active:
            return _WAITING if run and run.done else _STARTING
        return "Cancelled before any result. Press r to start again." if run.cancelled else ""

    @property
    def room_for_charts(self) -> int:
        return min(len(self.views), max(1, self.screen.size.width // _CHART_WIDTH))

    @property
    def charts_on_view(self) -> tuple[Chart, ...]:
        first = self.view.get("chart", 0) % (len(self.charts) or 1)
        return (self.charts[first:] + self.charts[:first])[: self.room_for_charts]

    def draw_results(self) -> None:
        cursor, charts = self.viewport.cursor, self.charts_on_view
        # The cursor and the zoom are for the charts that have the first one's x axis.
        alike = [chart for chart in charts if chart.x.label == charts[0].x.label]
        for view, chart in zip_longest(self.views, charts):
            view.display = chart is not None or view is self.views[0]
            if chart in alike:
                view.show(self.viewport.apply(chart), cursor=None if cursor is None else (cursor,))
            else:
                view.show(chart)
        self.table.show(self.tabled, self.place, self.captions)
        readings = [] if cursor is None else [_reading(chart, cursor) for chart in alike]
        self.get_child_by_id("readout", Words).say("\n".join(readings))

    @property
    def place(self) -> int | None:
        """The row of the table that is picked, if rows can be."""
        return None

    def lead_chart(self) -> Chart | None:
        return next(iter(self.charts_on_view), None)

    def report_maker(self) -> Callable[[], Report] | None:
        if self.report is None:
            return None
        zoomed = dict(zip(self.charts_on_view, (view.chart for view in self.views), strict=False))
        report = replace(self.report, charts=tuple(zoomed.get(c) or c for c in self.charts))
        return lambda: report

    def note_export(self, report: Report) -> None:
        unexported = self.session.unexported
        if self.spec.name in unexported and unexported[self.spec.name].rows is report.rows:
            del unexported[self.spec.name]

    def on_resize(self) -> None:
        self.note_change()

    def action_cancel(self) -> None:
        if self.run is not None:
            self.run.cancel()
            self.draw()

    def action_scroll_table(self, rows: int, cells: int = 0) -> None:
        self.table.scroll(rows, cells)

    def action_next_chart(self) -> None:
        if len(self.charts) <= self.room_for_charts:
            self.tell("There is no other chart.")
        else:
            self.view["chart"] = (self.view.get("chart", 0) + 1) % len(self.charts)
            self.look(Viewport())

    def action_next_layout(self) -> None:
        self._layout_at = (self._layout_at + 1) % len(_LAYOUTS)
        self.update_classes({name: at == self._layout_at for at, name in enumerate(_LAYOUTS)})


def _status(run: StudyRun | None) -> str:
    if run is None:
        return "starting"
    if run.active:
        return f"{'paused' if run.paused else 'running'} {int(run.done * 100)}%"
    return "failed" if run.failure else "done" if run.finished else "cancelled"


def _reading(chart: Chart, x: float) -> str:
    parts = [f"{chart.x.label} = {human(x)}:"]
    for series in chart.series:
        if series.label and (values := values_at(series, x)):
            parts.append(f"{series.label} → {', '.join(map(human, values))}")
    return "  ".join(parts)
