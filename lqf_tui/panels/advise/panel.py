"""The Advise panel: which scheduler and which d meet a target."""

import asyncio
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from textual import work
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.errors import InputError
from lqf_core.model.options import MODEL_OPTIONS, Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import Report, Row
from lqf_core.studies.advise.choice import same_arrivals
from lqf_core.studies.advise.study import DEFAULT_POLICIES, advise, preview
from lqf_core.studies.search.targets import MEASURES
from lqf_core.studies.shared.study import Study

from ...background import in_background
from ...saved.card import Card
from ...saved.settings import State
from ...widgets.fields import Field
from ..shared.panel import key
from ..shared.policy_panel import PolicyPanel
from ..shared.session import Session
from ..shared.study_panel import call_study

_USUAL = {"precision": 0.03, "policies": DEFAULT_POLICIES}
_TYPING_PAUSE = 0.15  # seconds
_INVITATION = "Press g and type a target."
_NO_PREDICTION = "Theory has no prediction for this."
_ABOUT_FLAGS = re.compile(r" [^.]* --[a-z].*")  # a last sentence that is for the command line
_CAPTIONS = {
    True: "On the frontier: unbeaten in reads and wait",
    False: "Off the frontier",
}


class Preview(NamedTuple):
    sentence: str
    chart: Chart


class AdvisePanel(PolicyPanel):
    ABOUT = (
        "Type a target, and theory answers at once with a dashed curve, where it describes the "
        "system. Simulated points then fill in for each policy over d, and the choice is starred: "
        "the fewest reads that meet every target, on more servers if need be. With no target, it "
        "is the lowest 99th percentile if reads take time. Arrows pick a point, and Enter shows it "
        "running in Live. f holds quiet and busy buffers alike to the targets."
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

    def __init__(self, card: Card, session: Session) -> None:
        super().__init__(card, session)
        self._expected: Preview | None = None  # of the run on view
        self._draft: Preview | None = None  # of what is being typed

    def inputs(self, state: State) -> Settings:
        """Not the policy nor d, so that watching a row in Live starts nothing again."""
        others = {k: v for k, v in super().inputs(state).items() if k not in MODEL_OPTIONS}
        return others | {"system": _system(state.scenario(self.card.name))}

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | _USUAL

    def prepare(self, scenario: Scenario, settings: Settings) -> tuple[Study, Preview]:
        given = _USUAL | {name: value for name, value in settings.items() if value is not None}
        system = _system(scenario)
        return call_study(advise, system, given), Preview(*preview(system, given))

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
        """The best of each policy, then the rest of the frontier, then all other points."""
        rows, self.captions = list(report.rows), {}
        ended = self.run is None or not self.run.active
        first = [at for at in report.shown or () if ended or _measured(rows[at])]
        if not first:
            self.rows = []
            return None
        servers = rows[first[0]]["servers"]
        rest = [at for at, row in enumerate(rows) if row["servers"] == servers and _measured(row)]
        shown = first
        for frontier, caption in _CAPTIONS.items():
            if group := [at for at in rest if rows[at]["frontier"] == frontier and at not in first]:
                self.captions[len(shown)] = caption
                shown = [*shown, *group]
        return super().table_of(replace(report, shown=tuple(shown)))

    def live_changes(self, row: Row) -> Settings:
        changes, scenario = dict(super().live_changes(row)), _system(self.scenario)
        if row["servers"] != scenario.server_count and scenario.arrivals:
            changes |= same_arrivals(scenario)
        return changes

    def answer_of(self, report: Report) -> str:
        if self.run and self.run.active and not self.rows:
            return ""
        if report.chosen or any(self.settings[name] is not None for name in MEASURES):
            return report.answer
        return f"{_INVITATION} {_ABOUT_FLAGS.sub('', report.answer)}"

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
                state = self.state.changed(self.card.name, changes)
                return Preview(
                    *preview(
                        _system(state.scenario(self.card.name)), state.settings(self.card.name)
                    )
                )
            return None

        await asyncio.sleep(_TYPING_PAUSE * bool(changes))
        draft = await in_background(predict) if changes else None
        typing = any(field.change for field in self.query(Field))
        self._draft = draft if typing else None
        self.draw()

    def action_toggle_fair(self) -> None:
        scenario, fair = self.scenario, not self.settings["fair"]
        if fair and scenario.rates is None and scenario.trace is None:
            self.tell("Under equal rates all buffers fare alike.")
        else:
            self.apply({"fair": fair or None})
            self.tell(f"The targets are now for {'every class' if fair else 'all tasks together'}.")

    def action_step(self, direction: int) -> None:
        if (place := self.place) is not None:
            reads = [row["reads_per_decision"] for row in self.rows]
            order = sorted(range(len(reads)), key=reads.__getitem__)
            self.pick(order[min(max(order.index(place) + direction, 0), len(order) - 1)])


def _measured(row: Row) -> bool:
    return row["queue_mean"] is not None


@lru_cache(maxsize=1)
def _system(scenario: Scenario) -> Scenario:
    return scenario.under("lqf-d", d=1, start=None)
