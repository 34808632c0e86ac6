"""The Buffers panel: who waits, and when."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.widgets import Input

from lqf_core.engine.replay import is_deterministic
from lqf_core.errors import shown
from lqf_core.model.description import counted
from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import LazyTuple, Report, Section
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.classes import JUDGED, classes_for
from lqf_core.studies.long_run.intervals import differ
from lqf_core.studies.long_run.phrases import floods_clause
from lqf_core.studies.shared.heat_map import heat_maps
from lqf_core.studies.shared.study import Study
from lqf_core.studies.steady import steady

from ...saved.panel_spec import PanelSpec
from ...saved.settings import State
from ...widgets.fields import TextBox
from ...widgets.text import Words
from ..shared.advice import advice_for, advice_inputs, toggle_fair
from ..shared.panel import key
from ..shared.session import Session
from ..shared.study_panel import StudyPanel, call_study
from .table import BufferTable
from .waits import MEASURED, RECOMMENDED, Survey, Waits

_PRECISION = 0.05  # of each class's p99, which takes far longer to measure than a mean


class BuffersPanel(StudyPanel):
    ABOUT = (
        "Each buffer of a log has a row: its tasks, their waits, and a heat map of the longest "
        "wait among those that arrived at each time. v flips between the log's own waits, the "
        "model of today's system, and the system that Advise recommends for the targets. Rows keep "
        "their places, so a flood can be seen to spread, or to stay in its row. With rates and no "
        "log, the rows are classes of buffers."
    )
    FIELDS: ClassVar = {"max_p99": "p99 ≤", "exempt": "exempt"}
    FOOTER = "flip", "sort", "find", "exempt", "watch", "export", "settings", "pause"
    CHARTS = 0
    BINDINGS: ClassVar[list[BindingType]] = [
        key("v", "flip", "Measured, today, advised", "flip"),
        key("t", "sort", "Sort by the next column", "sort"),
        key("slash", "find", "Find by name", "find"),
        key("x", "exempt", "Exempt it, or not", "exempt"),
        key("enter", "watch", "Watch that moment in Live", "watch", "enter"),
        key("g", "edit('max_p99')", "Edit: target"),
        key("f", "toggle_fair", "Targets for every class, or not"),
        key("up", "pick(-1)", "Pick a row: above"),
        key("down", "pick(1)", "Pick a row: below"),
        key("pageup", "page(-1)", "Page: up"),
        key("pagedown", "page(1)", "Page: down"),
        key("home", "pick(-1000000000)", "Go to row: first"),
        key("end", "pick(1000000000)", "Go to row: last"),
        *(
            key(name, "", "")
            for name in ("n", "d", "l", "y", "less_than_sign", "greater_than_sign")
        ),
    ]

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(spec, session)
        self.buffers, self._find = BufferTable(), TextBox()
        self._find.id = "find"

    def compose_fields(self) -> ComposeResult:
        yield Words("find", id="find-label")
        yield self._find
        yield from super().compose_fields()

    def compose_body(self) -> ComposeResult:
        yield self.buffers
        yield Words(id="readout")

    def inputs(self, state: State) -> Settings:
        return {**super().inputs(state), "advice": advice_inputs(state)}

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | {"precision": _PRECISION}

    def prepare_from(self, state: State) -> Survey:
        scenario, settings = state.scenario(self.spec.name), state.settings(self.spec.name)
        own = {
            name: settings[name] for name in ("budget", "confidence", "seed", "threads", "engine")
        }
        accuracy = Accuracy(settings["precision"] or _PRECISION, waits=True, **own)
        scenario.model_time("max_p99", settings["max_p99"])  # so that its field can refuse it
        classes = classes_for(scenario, settings["exempt"])
        advice = partial(advice_for, state, self.session)
        return Survey(scenario, classes, accuracy, advice, self.buffers.survey)

    def begin(self, prepared: Any, *, afresh: bool) -> None:
        before, viewport = self.buffers.survey, self.viewport
        self.buffers.follow(prepared)
        super().begin(Study(partial(prepared.steps, self.note_change)), afresh=afresh)
        if before is not None and before.scenario.trace is prepared.scenario.trace:
            self.viewport = viewport

    def draw_results(self) -> None:
        self.buffers.viewport = self.viewport
        self.buffers.draw()
        self.get_child_by_id("readout", Words).say(self._readout(), layout=False)

    def lead(self) -> str:
        survey, waits, source = self.buffers.survey, self.buffers.waits, self.buffers.source
        if survey is None:
            return super().lead()
        if waits is not None:
            return self._headline(survey, waits)
        if source in survey.missing:
            return survey.missing[source]
        return "Working on it." if self.run and self.run.active else "Press r to start again."

    def remarks(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        survey, waits, source = self.buffers.survey, self.buffers.waits, self.buffers.source
        if survey is None:
            return (), ()
        scenario, notes = survey.scenario, []
        warnings = [*scenario.notes.warnings, survey.warnings.get(source)]
        if source == RECOMMENDED and survey.advice:
            notes.append(f"Advise (6) says: {survey.advice.answer}")
        if scenario.trace is None:
            notes.append("To see each buffer over time, name a log as Trace in the settings (s).")
        elif source != MEASURED:
            if waits and not is_deterministic(waits.scenario):
                notes.append(f"This is one replay, with seed {survey.accuracy.seed}.")
            if not scenario.time_unit:
                notes.append(f"Tasks take as long as makes the load {scenario.lam:.3g}.")
            warnings[:0] = self.state.from_log.warnings
        notes += [*self.state.from_log.notes, scenario.notes.understood]
        return tuple(filter(None, notes)), tuple(filter(None, warnings))

    def report_maker(self) -> Callable[[], Report] | None:
        survey, waits = self.buffers.survey, self.buffers.waits
        if survey is None or waits is None:
            return None
        self.tell("Preparing the export.")
        settings = self.settings | {"precision": survey.accuracy.precision, "per_buffer": True}
        advice = survey.advice if self.buffers.source == RECOMMENDED else None
        return partial(_report, survey, waits.scenario, settings, advice)

    def zoom_centre(self) -> float:
        timeline, cursor = self.buffers.timeline, self.buffers.cursor()
        if timeline is None or cursor is None:
            return super().zoom_centre()
        return self._moment() / (timeline.trace.span or 1.0)

    def on_buffer_table_changed(self) -> None:
        self.draw()

    def on_input_changed(self, event: Input.Changed) -> None:
        if event.input is self._find:
            self.buffers.find(event.value.strip())
            self.draw()

    def on_input_submitted(self) -> None:
        self.focus()

    def action_back(self) -> None:
        self._find.value, self.buffers.moment = "", None
        super().action_back()

    def action_toggle_fair(self) -> None:
        toggle_fair(self)

    def action_find(self) -> None:
        self.screen.set_focus(self._find)

    def action_flip(self) -> None:
        if (survey := self.buffers.survey) is not None:
            sources = survey.sources
            self.buffers.source = sources[(sources.index(self.buffers.source) + 1) % len(sources)]
            self.draw()

    def action_sort(self) -> None:
        self.buffers.sort_again()
        self.draw()

    def action_pick(self, step: int) -> None:
        self.buffers.pick(step)
        self.draw()

    def action_page(self, pages: int) -> None:
        self.action_pick(pages * self.buffers.page)

    def action_move_cursor(self, direction: int) -> None:
        timeline, cursor = self.buffers.timeline, self.buffers.cursor()
        if timeline is not None and cursor is not None:
            span = timeline.trace.span or 1.0
            self.buffers.moment = min(max(timeline.middle_of(cursor[0] + direction), 0.0), span)
            self.look(self.viewport.showing(self.buffers.moment / span))

    def action_exempt(self) -> None:
        survey, picked = self.buffers.survey, self.buffers.picked
        if survey is None or not (self.buffers.waits and self.buffers.listed.size):
            return
        classes = survey.classes
        name = classes.name(picked) if survey.scenario.trace else classes.sole_name(picked)
        if not name:
            self.tell("This class has several buffers. Type their numbers or names after exempt.")
            return
        names = [classes.name(buffer) for buffer in classes.exempt]
        names = [each for each in names if each != name] if name in names else [*names, name]
        self.apply({"exempt": names or None})

    def action_watch(self) -> None:
        if (waits := self.buffers.waits) is None:
            return
        scenario = waits.scenario
        in_live: dict[str, Any] = {"view": "buffers", "race": None}
        if (trace := scenario.trace) is not None and self.buffers.cursor():
            in_live["at"] = self._moment() * trace.rate / (scenario.n * scenario.lam)
        self.watch_in_live(scenario, **in_live)

    def _moment(self) -> float:
        """The arrival of the task that waits longest under the cursor, or else its own time."""
        timeline, cursor, waits = self.buffers.timeline, self.buffers.cursor(), self.buffers.waits
        assert timeline and cursor and waits and waits.of_tasks is not None  # noqa: PT018
        column, tasks = cursor
        if not tasks.size:
            return timeline.middle_of(column)
        return float(timeline.trace.times[tasks[np.nan_to_num(waits.of_tasks[tasks]).argmax()]])

    def _headline(self, survey: Survey, waits: Waits) -> str:
        """Who waits longest, with the floods and the exempt buffers apart."""
        classes, names, time = survey.classes, survey.rows.names, self.buffers.time
        where = "In the log" if self.buffers.source == MEASURED else f"Under {waits.system}"
        p99 = np.nan_to_num(waits.p99, nan=-1)
        if len(names) == 1:
            return f"{where}, 99% of tasks wait under {time(waits.p99[0])}. All buffers are alike."
        if waits.p99_estimates:
            judged = p99[classes.parts[JUDGED]]
            worst, best = int(judged.argmax()), int(judged.argmin())
            high, low = waits.p99_estimates[worst], waits.p99_estimates[best]
            if not differ(high, low):
                said = f"the p99 wait is about {time(waits.overall['p99'])}"
                return f"{where}, {said}, and no class can be told from the others."
            return (
                f"{where}, the p99 wait is about {time(p99[worst])} for {classes.words(worst)}, "
                f"and {time(p99[best])} for {classes.words(best)}."
            )
        p99[list(classes.aside)] = -2
        worst = int(p99.argmax())
        longest = f"{time(waits.p99[worst])}, for {shown(names[worst])}"
        if not classes.aside:
            return f"{where}, the longest p99 wait is {longest}."
        first = classes.aside[0]
        said = f"{where}, the p99 wait of {shown(names[first])} is {time(waits.p99[first])}"
        said += f", and the longest among the others is {longest}."
        if classes.unexempt_floods:
            return f"{floods_clause(survey.scenario, classes)}. {said}"
        return said

    def _readout(self) -> str:
        table = self.buffers
        timeline, cursor, waits = table.timeline, table.cursor(), table.waits
        if not (table.survey and timeline and cursor and waits and waits.of_tasks is not None):
            return ""
        column, tasks = cursor
        name = shown(table.survey.rows.names[table.picked])
        said = f"{timeline.words(column)}: {counted(tasks.size, 'task')} of {name}"
        longest = np.fmax.reduce(waits.of_tasks[tasks], initial=np.nan)
        return f"{said}, the longest wait {table.time(longest)}." if tasks.size else f"{said}."


def _report(
    survey: Survey, scenario: Scenario, settings: Settings, advice: Report | None
) -> Report:
    """That of `lqf steady --per-buffer`, with the heat maps and the advice that led to it."""
    report = call_study(steady, scenario, settings).result()
    waits = {
        "Measured" if source == MEASURED else f"{source.title()}: {each.system}": each.of_tasks
        for source, each in survey.waits.items()
        if each.of_tasks is not None
    }
    if scenario.trace is not None:
        report = replace(report, charts=LazyTuple(partial(heat_maps, scenario.trace, waits)))
    if advice is None:
        return report

    def sections() -> list[Section]:
        tables = [section for section in advice.sections if not section.charts]
        return [Section("Why this scheduler", advice.answer), *tables]

    return replace(report, sections=LazyTuple(sections))
