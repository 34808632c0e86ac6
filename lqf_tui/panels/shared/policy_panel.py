"""A study whose rows are schedulers, any of which can be picked and opened in Live."""

import math
from dataclasses import replace
from typing import Any, ClassVar

from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import y_scale
from lqf_core.results.report import Report, Row
from lqf_core.studies.advise.study import scenario_of

from ...saved.panel_spec import PanelSpec
from ...widgets.chart_view import ChartView
from ...widgets.report_table import ReportTable
from .panel import key
from .session import Session
from .study_panel import StudyPanel

_NAMING = ("scheduler", "d", "reads_per_decision", "servers", "traffic")


class PolicyPanel(StudyPanel):
    BINDINGS: ClassVar[list[BindingType]] = [
        key("up", "pick(-1)", "Pick a row: above"),
        key("down", "pick(1)", "Pick a row: below"),
        key("enter", "open_row", "Watch that row in Live", "watch", "enter"),
    ]

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(spec, session)
        self.rows: list[Row] = []  # as in the table
        self._picked: tuple[Any, ...] | None = None
        self._suggested = 0

    def table_of(self, report: Report) -> Report | None:
        rows = list(report.rows)
        order = range(len(rows)) if report.shown is None else report.shown
        self.rows = [rows[at] for at in order]
        self._suggested = next((at for at, row in enumerate(order) if row in report.chosen), 0)
        return replace(report, group=None)

    @property
    def place(self) -> int | None:
        """Of the row that the user picked, or until then the one that the answer names."""
        if self.report is None or not self.rows:
            return None
        picked = (at for at, row in enumerate(self.rows) if _identity(row) == self._picked)
        return next(picked, self._suggested)

    def begin(self, prepared: Any, *, afresh: bool) -> None:
        self.rows = []
        super().begin(prepared, afresh=afresh)

    def draw_results(self) -> None:
        super().draw_results()
        place = self.place
        if place is not None and self.viewport.cursor is None:
            for view in self.views:
                if view.chart is not None:
                    view.show(view.chart, cursor=self._point_of(self.rows[place], view.chart))

    def action_pick(self, step: int) -> None:
        if (place := self.place) is not None:
            self.pick(min(max(place + step, 0), len(self.rows) - 1))

    def action_open_row(self) -> None:
        if (place := self.place) is not None:
            self.watch_in_live(scenario_of(self.rows[place], self.scenario))

    def on_report_table_pointed(self, event: ReportTable.Pointed) -> None:
        self.pick(event.place)

    def point_at(self, event: ChartView.Pointed) -> None:
        chart, raster, distances = event.view.chart, event.view.raster, {}
        if chart is None or raster is None:
            return
        for place, row in enumerate(self.rows):
            if point := self._point_of(row, chart):
                x, y = raster.x.position(point[:1])[0], y_scale(chart).position(point[1:])[0]
                if not math.isnan(x + y):
                    distances[place] = math.hypot(x - event.x, (y - event.y) / 2)
        if distances:
            self.pick(min(distances, key=distances.__getitem__))
        else:
            super().point_at(event)

    def pick(self, place: int) -> None:
        self._picked = _identity(self.rows[place])
        self.look(replace(self.viewport, cursor=None))

    def _point_of(self, row: Row, chart: Chart) -> tuple[float, float] | None:
        """Where the first chart has the row. It is over reads or servers, a line per scheduler."""
        if (
            row.get("traffic") in ("Poisson", "measured")
            or self.lead_chart() not in self.charts[:1]
        ):
            return None
        if chart.x.label in ("workers", "servers"):
            x = row["servers"]
        elif row.get("servers") == self.rows[self._suggested].get("servers"):
            x = row["reads_per_decision"]
        else:
            return None
        named = {series.colour for series in chart.series if series.label == row["scheduler"]}
        for series in chart.series:
            starred = series.marked and row is self.rows[self._suggested]
            if starred or (series.kind == "points" and series.colour in named):
                for y in values_at(series, x):
                    return x, y
        return None


def _identity(row: Row) -> tuple[Any, ...]:
    return tuple(map(row.get, _NAMING))
