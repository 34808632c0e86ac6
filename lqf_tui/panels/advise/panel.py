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
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import Report, Row
from lqf_core.studies.advise.choice import same_arrivals
from lqf_core.studies.advise.study import DEFAULT_POLICIES, advise, preview
from lqf_core.studies.shared.study import Study

from ...background import in_background
from ...saved.card import Card
from ...saved.state import State
from ...widgets.fields import Field
from ..shared.panel import key
from ..shared.policy_panel import PolicyPanel
from ..shared.session import Session
from ..shared.study_panel import call_study

_USUAL = {"precision": 0.03, "policies": DEFAULT_POLICIES}
_IGNORED = ("d", "p", "policy", "start")  # so that watching a row in Live starts nothing again
_TYPING_PAUSE = 0.15  # seconds
_INVITATION = "Press g and type a target."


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
    ]

    def __init__(self, card: Card, session: Session) -> None:
        super().__init__(card, session)
        self._expected: Preview | None = None  # of the run on view
        self._draft: Preview | None = None  # of what is being typed

    def inputs(self, state: State) -> Settings:
        return {k: v for k, v in super().inputs(state).items() if k not in _IGNORED}

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | self.state.scenario().settings() | _USUAL

    def prepare(self, scenario: Scenario, settings: Settings) -> tuple[Study, Preview]:
        given = _USUAL | {name: value for name, value in settings.items() if value is not None}
        system = _system(scenario)
        return call_study(advise, system, given), Preview(*preview(system, given))

    def begin(self, prepared: Any, *, afresh: bool) -> None:
        (study, self._expected), self._draft = prepared, None
        super().begin(study, afresh=afresh)

    def scenario_file(self, report: Report) -> Settings:
        return report.settings

    def table_of(self, report: Report) -> Report:
        """The best of each policy, then the rest of the frontier, then all other points."""
        rows, first = list(report.rows), report.shown or ()
        servers = rows[first[0]]["servers"] if first else None
        rest = [at for at, row in enumerate(rows) if row["servers"] == servers and row["tasks"]]
        rest.sort(key=lambda at: not rows[at]["frontier"])
        return super().table_of(replace(report, shown=tuple(dict.fromkeys((*first, *rest)))))

    def live_changes(self, row: Row) -> Settings:
        changes, scenario = dict(super().live_changes(row)), self.state.scenario()
        if row["servers"] != scenario.server_count and scenario.arrivals:
            changes |= same_arrivals(scenario)
        return changes

    def answer_of(self, report: Report) -> str:
        aimless = not (report.chosen or any(row["meets"] is not None for row in report.rows))
        return f"{_INVITATION} {report.answer}" if aimless else report.answer

    def notes_of(self, report: Report) -> tuple[str, ...]:
        return (*report.notes, *[report.next_command] * bool(report.next_command))

    def show_answer(self, text: str) -> None:
        if self._draft:
            text = f"{self._draft.sentence} Enter simulates it."
        elif not text and self._expected and self.report is None and self.run:
            text = f"{self._expected.sentence} Simulating…"
        super().show_answer(text.strip())

    @property
    def charts_on_view(self) -> tuple[Chart, ...]:
        theory = self._draft or (self._expected if self.run and not self.charts else None)
        return (theory.chart,) if theory else super().charts_on_view

    def on_input_changed(self) -> None:
        changes = {k: v for field in self.query(Field) for k, v in field.change.items()}
        if changes or self._draft:
            self._predict(changes)

    @work(exclusive=True, group="preview")
    async def _predict(self, changes: Settings) -> None:
        def predict() -> Preview | None:
            with suppress(InputError):  # half a number is no mistake yet
                state = self.state.changed(self.card.name, changes)
                return Preview(*preview(_system(state.scenario()), state.settings(self.card.name)))
            return None

        await asyncio.sleep(_TYPING_PAUSE * bool(changes))
        draft = await in_background(predict) if changes else None
        typing = any(field.change for field in self.query(Field))
        self._draft = draft if typing else None
        self.draw()

    def action_toggle_fair(self) -> None:
        self.apply({"fair": not self.settings["fair"] or None})

    def action_step(self, direction: int) -> None:
        if (place := self.place) is not None:
            order = sorted(
                range(len(self.rows)), key=lambda at: self.rows[at]["reads_per_decision"]
            )
            self.action_pick(
                order[min(max(order.index(place) + direction, 0), len(order) - 1)] - place
            )


def _system(scenario: Scenario) -> Scenario:
    return scenario.under("lqf-d", d=1, start=None)
