"""The Advise panel: which scheduler and which d meet a target."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from textual import work
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.errors import InputError
from lqf_core.model.options import Settings
from lqf_core.results.report import Report, Row
from lqf_core.studies.advise.candidates import default_policies
from lqf_core.studies.advise.study import preview
from lqf_core.studies.search.targets import MEASURES
from lqf_core.studies.shared.study import Study

from ...background import in_background
from ...saved.panel_spec import PanelSpec
from ...saved.settings import State
from ...widgets.fields import Field
from ..shared.advice import PRECISION, advice_for, advice_inputs, toggle_fair
from ..shared.panel import key
from ..shared.policy_panel import PolicyPanel
from ..shared.session import Session

_TYPING_PAUSE = 0.15  # seconds
_INVITATION = "Press g and type a target."
_NO_PREDICTION = "Theory has no prediction for this."
_CAPTIONS = "On the frontier: unbeaten in reads and wait", "Others that were tried"


class Preview(NamedTuple):
    sentence: str
    chart: Chart


class AdvisePanel(PolicyPanel):
    ABOUT = (
        "Type a target, and theory answers at once with a dashed curve, where it describes the "
        "system. Simulated points then fill in, and the choice is starred. If today's scheduler is "
        "ordered, as fifo is, the choice is the least change that meets every target. Otherwise it "
        "is the fewest reads that do, on more servers if need be. Arrows pick a row, and Enter "
        "shows it running in Live. f holds quiet and busy buffers alike to the targets."
    )
    FIELDS: ClassVar = {
        **{"max_p99": "p99 ≤", "max_wait": "mean ≤", "max_loss": "loss ≤"},
        **{"n": "n", "lam": "λ", "seed": "seed"},
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        key("g,d", "edit('max_p99')", "Edit: target", "target", "g"),
        key("f", "toggle_fair", "Targets for every class, or not"),
        key("left", "step(-1)", "Pick a point: fewer reads"),
        key("right", "step(1)", "Pick a point: more reads"),
        key("v", "", ""),
    ]

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(spec, session)
        self._expected: Preview | None = None  # of the run on view
        self._draft: Preview | None = None  # of what is being typed

    def inputs(self, state: State) -> Settings:
        return advice_inputs(state)

    def defaults(self) -> dict[str, Any]:
        scenario = self.scenario
        policies = default_policies(scenario, scenario if "policy" in scenario.given else None)
        return super().defaults() | {"precision": PRECISION, "policies": policies}

    def prepare_from(self, state: State) -> tuple[Study, Preview]:
        return advice_for(state, self.session), _preview(state)

    def begin(self, prepared: Any, *, afresh: bool) -> None:
        (study, self._expected), self._draft = prepared, None
        super().begin(study, afresh=afresh)

    def scenario_file(self, report: Report) -> Settings:
        return report.settings

    def show_settings(self, also: Settings | None = None) -> None:
        super().show_settings(also)
        lossless = not self.scenario.limit and self.settings["max_loss"] is None
        self.query_one("#field-max_loss").set_class(lossless, "-unused")

    def table_of(self, report: Report) -> Report | None:
        """Today and the best of each scheduler, then the rest of the frontier, then the others."""
        rows, self.captions = list(report.rows), {}
        ended = self.run is None or not self.run.active
        first = [at for at in report.shown or () if ended or _measured(rows[at])]
        if not first:
            self.rows = []
            return None
        servers = rows[report.chosen[0] if report.chosen else first[-1]]["servers"]
        by_reads = len({row["reads_per_decision"] for row in rows}) > 1
        groups: dict[str, list[int]] = {caption: [] for caption in _CAPTIONS}
        for at, row in enumerate(rows):
            replayed = row.get("traffic") in (None, "trace")
            if at not in first and row["servers"] == servers and _measured(row) and replayed:
                groups[_CAPTIONS[0 if by_reads and row["frontier"] else 1]].append(at)
        shown = first
        for caption, group in groups.items():
            if group:
                self.captions[len(shown)] = caption
                shown = [*shown, *group]
        return super().table_of(replace(report, shown=tuple(shown)))

    def answer_of(self, report: Report) -> str:
        if self.run and self.run.active and not self.rows:
            return ""
        if report.chosen or any(self.settings[name] is not None for name in MEASURES):
            return report.answer
        return f"{_INVITATION} {report.answer}"

    def lead(self) -> str:
        """Theory's word stands until simulation has the last one."""
        if self._draft:
            return f"{self._draft.sentence or _NO_PREDICTION} Enter simulates it."
        unanswered = self.run is not None and not self.run.finished
        expected = self._expected.sentence if self._expected and unanswered else ""
        found = super().lead()
        return (
            f"{expected} From simulation: {found}"
            if expected and self.rows
            else f"{expected} {found}".strip()
        )

    @property
    def charts_on_view(self) -> tuple[Chart, ...]:
        theory = self._draft or (self._expected if self.run and not self.rows else None)
        drawn = theory and any(series.x is not None for series in theory.chart.series)
        return (theory.chart,) if theory and drawn else super().charts_on_view

    def on_input_changed(self) -> None:
        changes = {k: v for field in self.query(Field) for k, v in field.change.items()}
        if changes or self._draft:
            self._predict(changes)

    @work(exclusive=True, group="preview")
    async def _predict(self, changes: Settings) -> None:
        def predict() -> Preview | None:
            with suppress(InputError):  # half a number is no mistake yet
                return _preview(self.state.changed(self.spec.name, changes))
            return None

        await asyncio.sleep(_TYPING_PAUSE if changes else 0)
        draft = await in_background(predict) if changes else None
        typing = any(field.change for field in self.query(Field))
        self._draft = draft if typing else None
        self.draw()

    def action_toggle_fair(self) -> None:
        toggle_fair(self)

    def action_step(self, direction: int) -> None:
        if (place := self.place) is not None:
            reads = [row["reads_per_decision"] for row in self.rows]
            order = sorted(range(len(reads)), key=reads.__getitem__)
            self.pick(order[min(max(order.index(place) + direction, 0), len(order) - 1)])


def _measured(row: Row) -> bool:
    return row["queue_mean"] is not None


def _preview(state: State) -> Preview:
    return Preview(*preview(state.scenario("advise"), advice_inputs(state)))
