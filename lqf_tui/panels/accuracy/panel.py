"""The Accuracy panel: where on the paper's (μ, σ) plane an approximation can be trusted."""

from statistics import median
from typing import Any, ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.charts.scales import Floats, y_scale
from lqf_core.model.description import counted
from lqf_core.model.features import MARKOV, Feature, Support
from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import Report, Row
from lqf_core.results.words import Words
from lqf_core.studies.shared.study import Study
from lqf_core.studies.sweep.accuracy import accuracy_chart, accuracy_points
from lqf_core.studies.sweep.study import show, sweep

from ...saved.panel_spec import PanelSpec
from ...widgets.chart_view import ChartView
from ...widgets.fields import Field
from ...widgets.text import Facts, Group
from ..shared.panel import key
from ..shared.session import OpenPanel, Session
from ..shared.study_panel import StudyPanel, call_study

_POINT = ("policy", "n", "d", "lam", "t")
_FACTS = {
    **{"n": "buffers n", "d": "sample d", "lam": "load λ", "t": "time t"},
    **{"mu": "mean μ", "sigma": "spread σ", "ks": "KS distance", "ks_noise": "from noise alone"},
}
_PAPERS_MODEL = Support(
    "The test of the paper's approximations",
    MARKOV - {Feature.LIMIT},
    "Compare and Advise simulate such a system as it is.",
)
_SIDEWAYS_COST = 3  # how much further a point seems for lying off the line of an arrow key


class AccuracyPanel(StudyPanel):
    ABOUT = (
        "Each point is one setting of a sweep, placed by the mean μ and standard deviation σ that "
        "the paper predicts for F1, and marked by how far the chosen approximation is from "
        "simulation. The paper's rule trusts the shaded region. n, d and λ take "
        "lists. To look at a finished lqf sweep, name its store in the settings."
    )
    FIELDS: ClassVar = {"n": "n", "d": "d", "lam": "λ", "approx": "", "reps": "reps"}
    BINDINGS: ClassVar[list[BindingType]] = [
        key("left", "move_choice(-1, 0)", "Next point: left"),
        key("right", "move_choice(1, 0)", "Next point: right"),
        key("up", "move_choice(0, 1)", "Next point: up"),
        key("down", "move_choice(0, -1)", "Next point: down"),
        key("enter", "open_point", "Open in Distribution", "open", "enter"),
        key("b", "cycle('approx')", "Next approximation"),
        *(key(name, "", "") for name in ("t", "v", "less_than_sign", "greater_than_sign")),
    ]

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(spec, session)
        self.points: list[Row] = []
        self._picked: tuple[Any, ...] | None = None
        self._swept: Settings | None = None
        self._details = Facts(id="point")

    def compose_body(self) -> ComposeResult:
        yield Group(*self.views, self._details, classes="body")

    def prepare(self, scenario: Scenario, settings: Settings) -> Study:
        if settings["store"] is not None:
            return show(settings["store"])
        _PAPERS_MODEL.require(scenario)
        return call_study(sweep, scenario, {**settings, "approx": None})

    def begin(self, prepared: Study, *, afresh: bool) -> None:
        # Every approximation is scored, so choosing another needs no new sweep.
        swept, self.report = self.settings | {"approx": None}, None
        if afresh or self.run is None or swept != self._swept:
            self._swept, self.charts, self.points = swept, (), []
            super().begin(prepared, afresh=afresh)

    def show_settings(self, also: Settings | None = None) -> None:
        super().show_settings(also)
        for field in self.query(Field):  # a store has its own grid
            field.disabled = field.option != "approx" and self.settings["store"] is not None
            field.set_class(field.disabled, "-unused")

    def worth_keeping(self) -> bool:
        return self.settings["store"] is None

    def charts_of(self, report: Report) -> tuple[Chart, ...]:
        self.points = accuracy_points(report, self.settings["approx"])
        return (accuracy_chart(report, self.settings["approx"]),)

    def table_of(self, report: Report) -> None:
        return None

    def notes_of(self, report: Report) -> tuple[str, ...]:
        notes = [*report.notes]
        if self.settings["store"] is not None:
            notes.insert(0, f"From {self.settings['store']}: {report.title}.")
        return tuple(notes)

    def answer_of(self, report: Report) -> str:
        if not self.points:
            if self.run is None or not self.run.finished:
                return ""
            return "No point has a place on the plane, which is for plain lqf-d only."
        inside, outside = (
            _spread([row["ks"] for row in self.points if bool(row["in_region"]) == wanted])
            for wanted in (True, False)
        )
        parts = [f"{inside} in the paper's region"] if inside else []
        if outside:
            parts.append(f"{outside} outside {'it' if inside else 'the region'}")
        lead = f"The KS distance of {self.settings['approx']} from simulation (0 is a match)"
        return f"{lead} is {', and '.join(parts)}."

    @property
    def chosen(self) -> Row | None:
        """The point that the user picked, or until then the worst."""
        picked = (row for row in self.points if _identity(row) == self._picked)
        return next(picked, None) or max(self.points, key=lambda row: row["ks"], default=None)

    def draw_results(self) -> None:
        row = self.chosen
        chart = self.viewport.apply(self.charts[0]) if self.charts else None
        self.views[0].show(chart, cursor=None if row is None else (row["mu"], row["sigma"]))
        words, facts = Words(), {}
        if row:
            for name, label in _FACTS.items():
                facts[label] = (words.typed if name in _POINT else words.value)(name, row[name])
            facts["in the region"] = "yes" if row["in_region"] else "no"
        self._details.show(facts)

    def zoom_centre(self) -> float:
        row = self.chosen
        return float(self._positions([row])[0, 0]) if row else super().zoom_centre()

    def point_at(self, event: ChartView.Pointed) -> None:
        if self.points:
            view = self.viewport
            across, up = self._positions(self.points)
            self._pick(np.hypot((across - view.start) / view.width - event.x, (up - event.y) / 2))

    def action_move_choice(self, right: int, up: int) -> None:
        if (row := self.chosen) is not None:
            across, above = self._positions(self.points) - self._positions([row])
            ahead, aside = right * across + up * above, abs(up * across + right * above)
            self._pick(np.where(ahead > 0, ahead + _SIDEWAYS_COST * aside, np.nan))

    def action_open_point(self) -> None:
        if (row := self.chosen) is not None:
            changes = {name: row[name] for name in ("policy", "n", "d", "lam", "reps", "seed")}
            changes |= {"t_end": row["t"], "levels": row.get("k"), "approx": None}
            self.post_message(OpenPanel("distribution", changes))

    def _positions(self, rows: list[Row]) -> Floats:
        """Each point's share of the whole x axis, and of the y axis."""
        across, up = (
            self.viewport.whole(self.charts[0]),
            y_scale(self.viewport.apply(self.charts[0])),
        )
        mu, sigma = ([row[name] for row in rows] for name in ("mu", "sigma"))
        return np.stack([across.position(mu, floor=True), up.position(sigma, floor=True)])

    def _pick(self, costs: Floats) -> None:
        if not np.isnan(costs).all():
            row = self.points[int(np.nanargmin(costs))]
            self._picked = _identity(row)
            self.look(self.viewport.showing(float(self._positions([row])[0, 0])))


def _spread(distances: list[float]) -> str:
    if not distances:
        return ""
    middle, most = median(distances), max(distances)
    return f"typically {middle:.2g} and at most {most:.2g} at {counted(len(distances), 'point')}"


def _identity(row: Row) -> tuple[Any, ...]:
    return tuple(row[name] for name in _POINT)
