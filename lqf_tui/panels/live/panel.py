"""The Live panel: one simulation as it happens, which the user can change while it runs."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.charts.scales import Floats
from lqf_core.errors import InputError
from lqf_core.model.options import VIEWS, Settings
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import spoken_time
from lqf_core.results.report import Report
from lqf_core.studies.shared.forecast import Forecast
from lqf_core.studies.shared.keeping_up import instability
from lqf_core.studies.shared.setup import distinct
from lqf_core.theory import default_approx

from ...saved.panel_spec import PanelSpec
from ...widgets.fields import complaint
from ...widgets.text import Group
from ...widgets.viewport import Viewport
from ..shared.panel import Panel, key
from ..shared.session import Session
from . import SPEEDS, headline, narration
from .changes import Edit, add_burst, step_d, step_load
from .formats import moment, steady_digits
from .plan import LEVEL_VIEWS, Display, LivePlan, next_policy, plan_live, rivals_of
from .running.history import SAMPLES
from .running.run import LiveRun
from .throttle import Throttle
from .views.lane import Lanes
from .views.levels import LevelPlot
from .views.plot import Frame, Plot, TimeAxis
from .views.side import Side
from .views.stack import MOST_PLOTS, Stack
from .views.theorems import ConvergencePlot, NoisePlot
from .views.waits import wait_plots

if TYPE_CHECKING:
    from .running.paths import Moment

_PATH_COUNTS = (1, 5, 100)
_CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)
_COMPILING = "The first run on a machine compiles the simulator, for some seconds."
_REPEATS = "r restarts with the changes, backspace without."


class LivePanel(Panel):
    ABOUT = (
        "Tasks arrive at n buffers. Under lqf-d the server samples d of them and serves the "
        "longest; it misses if all are empty. < > { } and ! change the system as it runs. v goes "
        "through the views. Levels: each plot is the scaled share Uk of buffers with k tasks or "
        "more. The solid line is simulated, the dotted one is its fluid limit, and 'inside' is the "
        "share of the time that it was in theory's band. Buffers: a bar each, with those just read "
        "and served. Race: two schedulers on the same arrivals. Waits: the queue, the 99th "
        "percentile and loss, lately and so far. Noise: U1 less its fluid limit, magnified."
    )
    FIELDS: ClassVar = {
        "n": "n",
        "d": "d",
        "lam": "λ",
        "policy": "",
        "race": "vs",
        "approx": "band",
        "seed": "seed",
    }
    FOOTER = "view", "load", "d", "burst", "pause", "settings", "speed", "step", "restart", "export"
    BINDINGS: ClassVar[list[BindingType]] = [
        key("v", "next_view", "Next view", "view"),
        key("less_than_sign", "step_load(-1)", "Running load: lower", "load", "<>"),
        key("greater_than_sign", "step_load(1)", "Running load: higher"),
        key("left_curly_bracket", "step_d(-1)", "Running d: half", "d", "{}"),
        key("right_curly_bracket", "step_d(1)", "Running d: double"),
        key("exclamation_mark", "add_burst", "Add a burst of tasks", "burst"),
        key("backspace", "forget_changes", "Restart without changes"),
        key("full_stop", "step", "Take one event", "step"),
        key("plus,equals_sign", "speed(1)", "Run: faster", "speed", "+/-"),
        key("minus", "speed(-1)", "Run: slower"),
        key("p", "next_policy", "Next policy"),
        key("x", "next_rival", "Race the next policy"),
        key("b", "cycle('approx')", "Next centre of the band"),
        key("c", "next_confidence", "Next level of the band"),
        key("m", "next_paths", "Show 1, 5 or 100 paths"),
        key("t", "switch_clock", "Scaled or model time"),
        key("up", "scroll_plots(-1)", "Scroll plots: up"),
        key("down", "scroll_plots(1)", "Scroll plots: down"),
    ]

    def __init__(self, spec: PanelSpec, session: Session) -> None:
        super().__init__(spec, session)
        self.run: LiveRun | None = None
        self.shown: Display | None = None
        self.lanes, self.stack, self.side = Lanes(), Stack(), Side()
        self._first_plot, self._head, self._restart = 0, 0.0, ""
        self._goal: float | None = None  # a moment that another panel has asked for
        self._plots: list[Plot] = []
        self._plotted: tuple[str, TimeAxis] | None = None
        self._forecast: Forecast | None = None  # the one that the plots have
        self._throttle = Throttle(session.fps)

    def compose_body(self) -> ComposeResult:
        with Group(classes="body"):
            yield self.lanes
            yield Group(self.stack, self.side, id="over-time")

    def open(self, changes: Settings) -> None:
        """Come into view. With `at` among the changes, replay to that model time and pause."""
        changes = dict(changes)
        self._goal = changes.pop("at", None)
        if self._goal is not None:
            self.state.paused, self._begun_with = True, None
        super().open(changes)

    async def try_changes(self, changes: Settings, *, afresh: bool = False) -> InputError | None:
        if changes.get("score") and not changes.get("view"):  # a new scheduler is raced at once
            changes = {**changes, "view": "race"}
        return await super().try_changes(changes, afresh=afresh)

    def prepare(self, scenario: Scenario, settings: Settings) -> tuple[LivePlan, Display]:
        return plan_live(scenario, settings)

    def begin(self, prepared: tuple[LivePlan, Display], *, afresh: bool) -> None:
        plan, shown = prepared
        run, goal, self._goal = self.run, self._goal, None
        turned = self.shown is not None and self.shown.view != shown.view
        self.shown = shown
        classes = {f"-{view}": view == shown.view for view in VIEWS}
        classes["-three"] = shown.view == "waits" and bool(plan.scenario.limit)
        self.update_classes(classes)  # all at once: each change restyles the whole panel
        if turned:
            self._first_plot, self.viewport = 0, Viewport()
        if run is not None and run.plan == plan and goal is None and not (afresh or run.failure):
            run.set_band(shown.band)
            return
        self._restart = ""
        if turned and goal is None and run is not None and run.plan.scenario == plan.scenario:
            self._restart = headline.of_restart(run.plan, plan)
            if shown.warnings:  # which take the place of the notes
                self.tell(self._restart)
        # Only a resumed state has a time before there is a run.
        if run is not None or afresh or goal is not None:
            self.state.time = goal or 0.0
        self.stop()
        self.run = LiveRun(plan, shown.band, self.state.time, self.session.fps, self.note_change)
        self.viewport = Viewport(flip_y=self.viewport.flip_y)
        self._first_plot, self._plotted = 0, None
        self.lanes.clear()
        self.side.clear()

    def stop(self) -> None:
        if self.run is not None:
            self.run.stop()
            self.run = None

    def toggle_pause(self) -> None:
        self.state.paused = not self.state.paused
        self.draw()

    def defaults(self) -> dict[str, Any]:
        defaults = super().defaults()
        if self.run is not None and (shown := self.shown) is not None:
            plan, scenario = self.run.plan, self.run.plan.scenario
            seconds = plan.horizon * (scenario.time_unit or 0)
            defaults |= {"approx": default_approx(scenario), "levels": plan.levels, "reps": 1}
            defaults["t_end"] = spoken_time(seconds) if seconds else f"{plan.horizon:g}"
            defaults |= {"tau_end": f"{plan.horizon * scenario.scale:g}", "view": shown.view}
            defaults["race"] = plan.race or "round-robin"
        return defaults

    def draw(self) -> None:
        run, shown, state = self.run, self.shown, self.state
        if run is None or shown is None:
            return
        # Out of view the run holds still, so it costs nothing and an export is of what was seen.
        run.set_speed(self._speed if self.on_view and not state.paused else 0)
        # Once another panel has changed the scenario, this run's time is of no use to a resume.
        if run.paths is not None and not run.replaying and self.up_to_date:
            state.time = run.paths.now.replay_time
        self.show_status(self._status(run))
        if run.failure is not None:
            self.show_failure(run.failure)
        if not self.on_view:
            return
        plots = self._plots_on_view(run, shown.view)
        expectation = self._expectation(run, shown.view)
        subject = plots, self.viewport, shown, self.status, expectation
        sent = self.session.appearance.sent()
        picture, numbers = self._throttle.due(subject, run.moving, monotonic(), sent)
        if not picture:
            return
        now = run.paths.now if run.paths else None
        if numbers or not self._in_lanes:
            frame = self._frame(run, plots if numbers else [])
            now = frame.now if frame else None
            self.stack.show(plots, frame, self.viewport, numbers=numbers)
        if self._in_lanes:
            if run.replaying:  # so that the scale is that of the moment reached
                self.lanes.clear()
            self.lanes.show(run.plan, now, numbers=numbers)
        elif numbers:
            self.side.show(run.plan, now, plots[0], self._remarks(run, plots))
        if numbers:
            said = self._narration(run, now)
            if not (said or (expectation and shown.view == "levels")):  # its legend says the rest
                said = self._headline(run, shown.view, now)
            self.show_answer(" ".join(distinct([expectation, said, run.ending])))
            self.show_notes(self._notes_on(run), distinct([*shown.warnings, *_doubts(run)]))

    def on_resize(self) -> None:
        self.note_change()
        self.call_after_refresh(self.note_change)  # plots that were hidden have a size only then

    def lead_chart(self) -> Chart | None:
        return self._plots[0].backdrop if self._plots else None

    def cursor_stops(self, chart: Chart) -> Floats:
        return np.linspace(0, chart.x.high or 1, SAMPLES + 1)

    def zoom_centre(self) -> float:
        return self._head

    def report_maker(self) -> Callable[[], Report] | None:
        run, shown = self.run, self.shown
        if run is None or run.paths is None or shown is None:
            return None
        if shown.band is not None and run.forecast is None:
            return None
        from .report import live_report

        plots = self._plots_on_view(run, shown.view)
        plots = plots if shown.view == "levels" else self._plots
        with run.lock:
            history = run.paths.history
            times, counts = history.times[: history.filled], history.last[: history.filled].copy()
            frame = Frame.of(run.paths, 0, history.span, 1000)
        charts = tuple(self.viewport.apply(plot.figure(frame)) for plot in plots)
        seen = times, counts, frame, charts, self._headline(run, shown.view, frame.now)
        return partial(live_report, run.plan, shown, self.settings, *seen)

    def scenario_file(self, report: Report) -> Settings:
        # The table ends at this moment, but the scenario has only the horizon that was set.
        chosen = {name: self.settings[name] for name in ("t_end", "tau_end", "points", "reps")}
        return {**super().scenario_file(report), **chosen, "per_rep": None, "at": None}

    def action_next_view(self) -> None:
        if (shown := self.shown) is not None:
            # Left unset, the usual view follows the system when that changes.
            usual = shown.next_view == shown.views[0] and not self.settings["race"]
            self.apply({"view": None if usual else shown.next_view})

    def action_step_load(self, direction: int) -> None:
        self._change(partial(step_load, direction))

    def action_step_d(self, direction: int) -> None:
        if self.run and not self.run.plan.changing.definition.uses_d:
            self.tell(f"{self.run.plan.scenario.policy} has no d.")
        else:
            self._change(partial(step_d, direction))

    def action_add_burst(self) -> None:
        self._change(add_burst)

    def action_forget_changes(self) -> None:
        if self.settings["changes"]:
            self.apply({"changes": None}, afresh=True)

    def action_next_policy(self) -> None:
        self.apply({"policy": next_policy(self.state.scenario())})

    def action_next_rival(self) -> None:
        names, rival = rivals_of(self.state.scenario()), self.run and self.run.plan.race
        at = names.index(rival) + 1 if rival in names else 0
        self.apply({"view": "race", "race": names[at % len(names)]})

    def action_move_cursor(self, direction: int) -> None:
        chart, view = self.lead_chart(), self.viewport
        if chart is not None and view.cursor is None:
            at = min(max(self._head, view.start), view.start + view.width)
            self.look(view.with_cursor_near(at, view.whole(chart), self.cursor_stops(chart)))
        else:
            super().action_move_cursor(direction)

    def action_step(self) -> None:
        self.state.paused = True
        self.draw()
        if self.run is not None:
            self.run.step()

    def action_speed(self, notches: int) -> None:
        notch = SPEEDS.index(self.view["speed"]) + notches
        self.view["speed"] = SPEEDS[min(max(notch, 0), len(SPEEDS) - 1)]
        self.draw()

    def action_next_confidence(self) -> None:
        self.apply({"confidence": _next_above(self.settings["confidence"] or 0.95, _CONFIDENCES)})

    def action_next_paths(self) -> None:
        paths = _next_above(self.settings["reps"] or 1, _PATH_COUNTS)
        self.apply({"reps": paths, "view": self.settings["view"] and "levels", "race": None})

    def action_switch_clock(self) -> None:
        self.view["model_time"] = not self.view["model_time"]
        self.draw()

    def action_scroll_plots(self, plots: int) -> None:
        self._first_plot += plots
        self.draw()

    @work
    async def _change(self, edit: Edit) -> None:
        """Change the running system, and record the change in the settings, so that it repeats."""
        async with self._one_change_at_a_time:
            if (run := self.run) is None:
                return
            if run.paths is None or run.replaying:
                self.tell("The run is still starting.")
                return
            try:
                await asyncio.wrap_future(run.change(edit, self._speed))
            except InputError as problem:
                self.tell(complaint(problem))
                return
            if run is self.run:
                self._restart = ""
                self.record({"changes": run.plan.scenario.settings()["changes"]})

    @property
    def _speed(self) -> float:
        return math.inf if self.view["speed"] == SPEEDS[-1] else self.view["speed"]

    @property
    def _in_lanes(self) -> bool:
        return self.shown is not None and self.shown.view in ("buffers", "race")

    def _status(self, run: LiveRun) -> str:
        if run.failure is not None:
            return "failed"
        if run.replaying:
            return f"resuming {run.time / run.goal:.0%}"
        if run.ending:
            return "ended"
        if run.loading and not self.state.paused:
            return "starting"
        speed = self._speed
        pace = "max" if math.isinf(speed) else f"×{speed:g}" if speed >= 1 else f"×1/{1 / speed:g}"
        return f"{'paused' if self.state.paused else 'running'} {pace}"

    def _plots_on_view(self, run: LiveRun, view: str) -> list[Plot]:
        """The view's plots that there is room for. They last until their axes or curves change."""
        forecast = run.forecast if view in LEVEL_VIEWS else None
        scaled = view in LEVEL_VIEWS and not self.view["model_time"]
        axis = TimeAxis.of(run.plan.changing, run.span, scaled)
        if (view, axis) != self._plotted or forecast is not self._forecast:
            self._plotted, self._forecast = (view, axis), forecast
            if self._plots and (cursor := self.viewport.cursor):  # it keeps its moment
                cursor *= axis.rate / self._plots[0].axis.rate
                self.viewport = replace(self.viewport, cursor=cursor)
            self._plots = _plots_of(view, run.plan, forecast, axis)
        tall = self.screen.has_class("-tall")
        rows_each = (8 if view == "levels" else 5) + (2 if tall else 0)
        room = min(MOST_PLOTS, max(1, (self.size.height - 4) // rows_each))
        if self._in_lanes:
            room = max(1, self.size.width // 38) if tall else 0
        self._first_plot = max(0, min(self._first_plot, len(self._plots) - room))
        return self._plots[self._first_plot : self._first_plot + room]

    def _frame(self, run: LiveRun, measured: list[Plot]) -> Frame | None:
        if run.paths is None:
            return None
        span = self._plots[0].axis.span
        with run.lock:
            self._follow(run.time / span)
            for plot in measured:
                plot.measure(run.paths.history)
            start, stop = self.viewport.start, self.viewport.start + self.viewport.width
            return Frame.of(run.paths, start * span, stop * span, self.stack.dots_across)

    def _follow(self, head: float) -> None:
        """Turn the page when the end of the path leaves a zoomed view that was showing it."""
        view = self.viewport
        if view.cursor is None and view.start <= self._head <= view.start + view.width:
            self.viewport = view.showing(head)
        self._head = head

    def _remarks(self, run: LiveRun, plots: list[Plot]) -> dict[str, str]:
        """The facts that are about the view, and not about the run."""
        remarks, first = {}, self._first_plot
        if run.reached_speed is not None:
            remarks["speed reached"] = f"×{float(f'{run.reached_speed:.2g}'):,g}"
        if (cursor := self.viewport.cursor) is not None:
            axis = plots[0].axis
            if run.plan.scenario.time_unit:
                remarks["cursor"] = moment(run.plan.scenario, cursor / axis.rate)
            else:
                remarks[f"cursor, {axis.symbol}"] = steady_digits(cursor)
        elif len(plots) < len(self._plots):
            remarks["plots ↑↓"] = f"{first + 1}–{first + len(plots)} of {len(self._plots)}"
        return remarks

    def _narration(self, run: LiveRun, now: "Moment | None") -> str:
        """The step just taken, in the views that have no place of their own for it."""
        if now is None or now.last_event is None or self._in_lanes:
            return ""
        snapshot = now.states[0].snapshot
        if snapshot is not None and snapshot.told is not None:
            return narration.of_step(run.plan.scenario, snapshot.told, snapshot.taken)
        return narration.of_event(now.last_event)

    def _expectation(self, run: LiveRun, view: str) -> str:
        if not (made := run.changes_made):
            return ""
        scenario, recovery = run.plan.scenario, run.predictor.recovery_from(made)
        level = ("U1" if scenario.definition.scaled else "F1") if view in LEVEL_VIEWS else None
        return headline.of_change(scenario, made, recovery, self._plots[0].axis, level)

    def _headline(self, run: LiveRun, view: str, now: "Moment | None") -> str:
        if isinstance(plot := self._plots[0], LevelPlot):
            return plot.headline(now)
        sides = [each.waits for each in now.states if each.waits] if now else []
        if view == "race":
            return headline.of_race(run.plan, sides)
        return headline.of_waits(run.plan, sides[0] if sides else None)

    def _notes_on(self, run: LiveRun) -> tuple[str, ...]:
        plan, forecast = run.plan, run.forecast if run.band else None
        notes = [self._restart, _COMPILING if run.compiling else ""]
        notes.append(headline.ONE_PATH if plan.race else self._plots[0].note)
        notes.append(_REPEATS if plan.scenario.changes else "")
        if forecast and forecast.band != run.band:
            notes.append(f"Working out the new band. This is still {forecast.band.approx}'s.")
        elif forecast:
            notes += forecast.notes
        return distinct([*notes, plan.scenario.notes.understood])


def _plots_of(view: str, plan: LivePlan, forecast: Forecast | None, axis: TimeAxis) -> list[Plot]:
    if view == "noise":
        return [NoisePlot(plan, forecast, axis)]
    if view == "convergence":
        return [ConvergencePlot(plan, forecast, axis)]
    if view == "levels":
        return [LevelPlot(plan, forecast, axis, index) for index in range(plan.levels)]
    return wait_plots(plan, axis)


def _doubts(run: LiveRun) -> list[str]:
    """Theory's warnings. An overload that a change has caused is left to the headline."""
    warnings = run.forecast.warnings if run.band and run.forecast else ()
    unstable = instability(run.plan.scenario) if warnings else None
    return [warning for warning in warnings if warning != unstable]


def _next_above(value: float, steps: tuple[float, ...]) -> float:
    return next((step for step in steps if step > value), steps[0])
