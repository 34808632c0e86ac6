"""What all panels share: their fields, their chart keys, and restarting on a change."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.widget import Widget

from lqf_core.charts.chart import Chart
from lqf_core.charts.readout import stops
from lqf_core.charts.scales import Floats
from lqf_core.errors import InputError
from lqf_core.model.options import DEFAULT_D, Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import Report

from ...background import as_error, in_background
from ...saved.panel_spec import PanelSpec
from ...saved.settings import State
from ...widgets.chart_view import ChartView
from ...widgets.fields import CHOICES, Field, complaint
from ...widgets.notice import Notice
from ...widgets.passage import Passage
from ...widgets.text import Words
from ...widgets.viewport import Viewport
from .session import OpenDialog, OpenPanel, Session, SettingsChanged, log_notices

_CURSOR_STEP = 0.01  # of the width in view


def key(keys: str, action: str, meaning: str, footer: str = "", shown_as: str = "") -> Binding:
    """`meaning` goes in the help and the palette, and `footer`, if any, in the bottom row."""
    return Binding(keys, action, footer, bool(footer), shown_as or None, tooltip=meaning)


class Panel(Widget, can_focus=True):
    """A subclass checks settings in `prepare`, starts work in `begin`, and shows it in `draw`."""

    BLANK = True
    ABOUT: ClassVar[str]
    FIELDS: ClassVar[dict[str, str]]  # the options in the row of fields, with their labels
    # Words of the footer, the most needed first. A word that is not among them comes before them.
    FOOTER: ClassVar[tuple[str, ...]] = ("pause", "settings", "export", "table", "restart")

    BINDINGS: ClassVar[list[BindingType]] = [
        key("space", "toggle_pause", "Run or pause", "pause"),
        key("r", "restart", "Restart, same seed", "restart"),
        key("R", "reseed", "Restart, new seed"),
        key("n", "edit('n')", "Edit: n"),
        key("d", "edit('d')", "Edit: d"),
        key("l", "edit('lam')", "Edit: λ"),
        key("s", "settings", "All settings", "settings"),
        key("left", "move_cursor(-1)", "Move cursor: left"),
        key("right", "move_cursor(1)", "Move cursor: right"),
        key("i", "zoom(2)", "Zoom: in"),
        key("o", "zoom(0.5)", "Zoom: out"),
        key("left_square_bracket,shift+left", "pan(-0.25)", "Pan: left"),
        key("right_square_bracket,shift+right", "pan(0.25)", "Pan: right"),
        key("y", "flip_axis('y')", "Log or linear: y"),
        key("escape", "back", "Undo typing, reset view"),
        key("e", "export", "Export or copy", "export"),
    ]

    class Changed(Message, bubble=False):
        pass

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(id=spec.name)
        self.spec, self.session = spec, session
        self.status = "loading"
        self.viewport = Viewport()
        self.notes: tuple[str, ...] = ()
        self.answer, self._notes = Passage(id="answer"), Passage(id="notes")
        self._begun_with: Settings | None = None
        self._change_pending = threading.Event()
        self._one_change_at_a_time = asyncio.Lock()

    # What a subclass provides.

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def prepare(self, scenario: Scenario, settings: Settings) -> Any:
        """Check the settings, off the UI thread. Raises `InputError`; returns work for `begin`."""
        raise NotImplementedError

    def prepare_from(self, state: State) -> Any:
        """`prepare`, for a panel to override if it needs more than its own settings."""
        return self.prepare(state.scenario(self.spec.name), state.settings(self.spec.name))

    def begin(self, prepared: Any, *, afresh: bool) -> None:
        raise NotImplementedError

    def draw(self) -> None:
        raise NotImplementedError

    def toggle_pause(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError

    def lead_chart(self) -> Chart | None:
        """The chart, before any zoom, whose x axis the cursor moves along."""
        raise NotImplementedError

    def report_maker(self) -> Callable[[], Report] | None:
        """What builds the present results, off the UI thread; None if there are none yet."""
        raise NotImplementedError

    def note_export(self, report: Report) -> None:
        """The table of `report` has been saved."""

    def inputs(self, state: State) -> Settings:
        """All that the work depends on."""
        return state.settings(self.spec.name)

    def scenario_file(self, report: Report) -> Settings:
        """What an exported scenario file sets. A formula for d stays a formula."""
        scenario, settings = self.scenario, dict(report.settings)
        if settings.get("d") == scenario.d and not scenario.d_formula.isdecimal():
            settings["d"] = scenario.d_formula
        return settings

    def cursor_stops(self, chart: Chart) -> Floats:
        return stops(chart)

    def defaults(self) -> dict[str, Any]:
        """What the empty settings come to."""
        scenario = self.scenario
        load = {"lam": float(f"{scenario.lam:.4g}")} if scenario.arrivals else {}
        return scenario.settings() | load | {"d": DEFAULT_D, "confidence": 0.95}

    # Settings.

    @property
    def state(self) -> State:
        return self.session.state

    @property
    def view(self) -> dict[str, Any]:
        """The choices of view that the spec declares. Change them in place."""
        return self.state.views[self.spec.name]

    @property
    def settings(self) -> dict[str, Any]:
        return self.state.settings(self.spec.name)

    @property
    def scenario(self) -> Scenario:
        return self.state.scenario(self.spec.name)

    @property
    def up_to_date(self) -> bool:
        """Whether the work on show was begun with the present settings."""
        return self.inputs(self.state) == self._begun_with

    @property
    def on_view(self) -> bool:
        return self.display and self.screen.is_active

    @property
    def space_does(self) -> str:
        """The footer's word for the space bar."""
        return "resume" if self.status.startswith("paused") else "pause"

    def compose(self) -> ComposeResult:
        with HorizontalGroup(classes="fields"):
            yield from self.compose_fields()
        yield Words(id="problem", classes="problem")
        yield Words(id="objection")
        yield self.answer
        yield from self.compose_body()
        yield self._notes

    def compose_fields(self) -> ComposeResult:
        for option, label in self.FIELDS.items():
            yield Field(option, label, listed=option in self.spec.lists)

    def open(self, changes: Settings) -> None:
        """Come into view, and catch up with what other panels have changed."""
        self.focus()
        self.show_settings()
        if changes or not self.up_to_date:
            self.apply(changes)
        self.draw()

    async def try_changes(self, changes: Settings, *, afresh: bool = False) -> InputError | None:
        """Carry on with other settings. If they are bad, nothing changes and the error is given."""

        def check() -> tuple[State, Any]:
            state = self.state.changed(self.spec.name, changes)
            return state, self.prepare_from(state)

        async with self._one_change_at_a_time:
            try:
                state, prepared = await in_background(check)
            except Exception as failure:
                return as_error(failure)
            if changes:
                if state.from_log is not self.state.from_log:
                    for notice in log_notices(state):
                        self.post_message(notice)
                self.state.adopt(state)
                self.post_message(SettingsChanged())
            self._begun_with = self.inputs(state)
            self.begin(prepared, afresh=afresh)
            self._show_objection("")
            self.show_failure(None)
            self.show_settings(also=changes)
            self.draw()
        return None

    def record(self, changes: Settings) -> None:
        """Take on settings that the running work already follows, so that nothing restarts."""
        state, time = self.state.changed(self.spec.name, changes), self.state.time
        self.state.adopt(state)
        self.state.time = time
        lesson, taught_by = self.session.lesson
        if taught_by == self._begun_with:
            self.session.lesson = lesson, self.inputs(state)
        self._begun_with = self.inputs(state)

    @work
    async def apply(self, changes: Settings, *, afresh: bool = False) -> None:
        problem = await self.try_changes(changes, afresh=afresh)
        if problem is not None and changes and self.up_to_date:
            self.show_failure(problem)
        elif problem is not None:  # what is on view is of another scenario
            self.stop()
            self.draw()
            self._show_objection(complaint(problem))

    def watch_in_live(self, scenario: Scenario, **in_live: Any) -> None:
        """Go to Live, and run `scenario` there."""
        self.state.adopt(self.state.watching(scenario))
        self.post_message(OpenPanel("live", in_live))

    def _show_objection(self, reason: str) -> None:
        """In place of the results, say why there are none."""
        advice = "Press s to change the settings, or P for a preset."
        words = f"{self.spec.title} cannot run with these settings.\n\n{reason}\n\n{advice}"
        self.get_child_by_id("objection", Words).say(words if reason else "")
        self.set_class(bool(reason), "-objecting")
        if reason:
            self._begun_with = None
            self.show_status("idle")

    def show_answer(self, text: str) -> None:
        """What the panel leads with. It is cheap enough for every frame."""
        self.answer.say(text)

    def show_notes(self, notes: Sequence[str], warnings: Sequence[str] = ()) -> None:
        """The bottom lines have a lesson and warnings, or else the notes. The help has all."""
        lesson, taught_by = self.session.lesson
        urgent = [f"Warning: {each}" for each in warnings]
        teaching = bool(lesson) and taught_by == self._begun_with
        if teaching:
            urgent.insert(0, lesson)
        if self.spec.long_run and self.state.varies_in_time:
            urgent.append("The changes in time are left out here: this is the system before them.")
        self.notes = tuple(dict.fromkeys((*urgent, *(n for n in notes if n not in warnings))))
        self._notes.set_class(bool(urgent), "-warning")
        self._notes.set_class(teaching, "-lesson")
        self._notes.say(" ".join(urgent or notes))

    def show_settings(self, also: Settings | None = None) -> None:
        """Fill in the fields. Those being typed in are left, unless named in `also`."""
        settings, defaults, scenario = self.settings, self.defaults(), self.scenario
        for field in self.query(Field):
            if also is not None and field.change and field.option not in also:
                continue
            value, default = settings[field.option], defaults.get(field.option)
            formula = field.option == "d" and not field.has_class("-listed")
            formula = formula and scenario.d_formula != str(scenario.d)
            field.show(
                default if value is None else value, default, f"= {scenario.d}" if formula else ""
            )
            if also and field.option in also and field.has_focus_within:
                self.focus()

    def show_failure(self, failure: Exception | None) -> None:
        """Explain what is wrong, directly under the field at fault. None clears that."""
        line, indent = self.get_child_by_id("problem", Words), 0
        problem = as_error(failure) if failure else InputError("")
        option = problem.option
        text = complaint(problem, at_its_field=option in self.FIELDS)
        for field in self.query(Field):
            field.set_class(field.option == option, "-wrong")
            if field.option == option:
                indent = min(field.editor.region.x, max(0, self.size.width - len(text) - 4))
                text = f"▲ {text}" if indent == field.editor.region.x else text
        line.styles.padding = (0, 1, 0, max(1, indent))
        line.say(text)

    def show_status(self, status: str) -> None:
        if status != self.status:
            self.status = status
            self.session.show_status()

    def tell(self, words: str) -> None:
        self.post_message(Notice(words))

    def note_change(self) -> None:
        """Ask for `draw`, from any thread. Requests that pile up become one."""
        if not self._change_pending.is_set():
            self._change_pending.set()
            self.post_message(self.Changed())

    def on_panel_changed(self) -> None:
        self._change_pending.clear()
        self.draw()

    def watch_has_focus(self, _has_focus: bool) -> None:
        """Textual would restyle every child, though no style depends on a panel's focus."""

    def on_unmount(self) -> None:
        self.stop()

    def on_field_entered(self) -> None:
        changes: dict[str, Any] = {}
        for field in self.query(Field):
            changes |= field.change
        if changes:
            self.apply(changes)
        else:
            self.action_back()

    def action_edit(self, option: str) -> None:
        editor = self.query_one(f"#field-{option}", Field).editor
        self.screen.set_focus(editor)

    def action_cycle(self, option: str) -> None:
        names = CHOICES[option]
        now = self.settings[option] or self.defaults().get(option)
        self.apply({option: names[(names.index(now) + 1) % len(names) if now in names else 0]})

    def action_toggle_pause(self) -> None:
        self.toggle_pause()

    def action_restart(self) -> None:
        self.apply({}, afresh=True)

    def action_reseed(self) -> None:
        self.apply({"seed": None}, afresh=True)

    def action_settings(self) -> None:
        from ...dialogs.settings.dialog import SettingsDialog
        from ...dialogs.settings.draft import Form

        def preview(changes: Settings) -> Scenario:
            return self.state.changed(self.spec.name, changes).scenario(self.spec.name)

        scenario = self.scenario
        form = Form(self.spec, self.settings, self.defaults(), scenario, preview, self.try_changes)
        self.post_message(OpenDialog(SettingsDialog(self.session.appearance, form)))

    @work(exclusive=True, group="export")
    async def action_export(self) -> None:
        make_report = self.report_maker()
        if make_report is None:
            self.tell("There is nothing to export yet.")
            return
        from ...dialogs.export import ExportDialog

        try:
            report = await in_background(make_report)
        except Exception as failure:
            self.show_failure(failure)
            return
        if self.on_view:
            appearance, scenario = self.session.appearance, self.scenario_file(report)
            dialog = ExportDialog(appearance, report, scenario, self.note_export)
            self.post_message(OpenDialog(dialog))

    def action_back(self) -> None:
        if self.has_focus and not self.query(".-wrong"):
            self.look(Viewport())
        if self.up_to_date:
            self.show_failure(None)
        self.show_settings()
        self.focus()

    # The view.

    def look(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self.draw()

    def zoom_centre(self) -> float:
        """Where zooming aims when there is no cursor, as a share of the whole axis."""
        return self.viewport.start + self.viewport.width / 2

    def action_move_cursor(self, direction: int) -> None:
        if (chart := self.lead_chart()) is not None:
            view, step = self.viewport, direction * _CURSOR_STEP
            self.look(view.with_cursor_moved(step, view.whole(chart), self.cursor_stops(chart)))

    def action_zoom(self, factor: float) -> None:
        view, chart, around = self.viewport, self.lead_chart(), self.zoom_centre()
        if chart is not None and view.cursor is not None:
            around = max(0.0, float(view.whole(chart).position([view.cursor])[0]))
        self.look(view.zoomed(factor, around))

    def action_pan(self, screens: float) -> None:
        self.look(self.viewport.panned(screens))

    def action_flip_axis(self, axis: str) -> None:
        view = self.viewport
        if axis == "x":
            self.look(Viewport(cursor=view.cursor, flip_x=not view.flip_x, flip_y=view.flip_y))
        else:
            self.look(replace(view, flip_y=not view.flip_y))

    def on_chart_view_pointed(self, event: ChartView.Pointed) -> None:
        if event.zoom != 1:
            view = self.viewport
            self.look(view.zoomed(event.zoom, view.start + event.x * view.width))
        else:
            self.point_at(event)

    def point_at(self, event: ChartView.Pointed) -> None:
        chart, raster = self.lead_chart(), event.view.raster
        if chart is not None and raster is not None:
            whole = self.viewport.whole(chart)
            position = float(whole.position([raster.x.value(event.x)], floor=True)[0])
            self.look(self.viewport.with_cursor_near(position, whole, self.cursor_stops(chart)))
