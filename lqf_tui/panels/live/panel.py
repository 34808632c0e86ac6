"""The Live panel: one simulation, seen as levels, as waits, as buffers, or in a race."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.charts.scales import Floats
from lqf_core.model.options import VIEWS, Settings
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import spoken_time
from lqf_core.results.report import Report
from lqf_core.studies.shared.setup import distinct

from ...saved.card import Card
from ...widgets.text import Group
from ...widgets.viewport import Viewport
from ..shared.panel import Panel, key
from ..shared.session import Session
from . import SPEEDS, words
from .plan import LivePlan, Showing, next_policy, plan_live, rivals_of
from .running.run import LiveRun
from .running.trace import SAMPLES
from .tempo import Tempo
from .views.lane import Lanes
from .views.levels import LevelPlot, against_theory
from .views.plot import Glimpse, Plot, clock_for
from .views.side import Side
from .views.stack import MOST_PLOTS, Stack
from .views.waits import wait_plots

if TYPE_CHECKING:
    from .running.paths import Moment

_PATH_COUNTS = (1, 5, 100)
_CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)
_COMPILING = "The first run on a machine compiles the simulator, for some seconds."


class LivePanel(Panel):
    ABOUT = (
        "Tasks arrive at n buffers. Under lqf-d the server samples d of them and serves the "
        "longest; it misses if all are empty. v goes through four views. Levels: each plot is the "
        "scaled share Uk of buffers with k tasks or more. The solid line is simulated, the dotted "
        "one is its fluid limit, and 'inside' is the share of the time that it was in theory's "
        "band. Buffers: a bar each, with those just read and served. Race: two policies on the "
        "same arrivals. Waits: the queue, the 99th percentile and loss, lately and so far."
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
    BINDINGS: ClassVar[list[BindingType]] = [
        key("v", "next_view", "Next view: buffers, race, waits, levels", "view"),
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

    def __init__(self, card: Card, session: Session) -> None:
        super().__init__(card, session)
        self.run: LiveRun | None = None
        self.showing: Showing | None = None
        self.lanes, self.stack, self.side = Lanes(), Stack(), Side()
        self._first_plot, self._head, self._restart = 0, 0.0, ""
        self._plots: list[Plot] = []
        self._plotted: tuple | None = None
        self._tempo = Tempo(session.fps)

    def compose_body(self) -> ComposeResult:
        with Group(classes="body"):
            yield self.lanes
            yield Group(self.stack, self.side, id="over-time")

    def prepare(self, scenario: Scenario, settings: Settings) -> tuple[LivePlan, Showing]:
        return plan_live(scenario, settings)

    def begin(self, prepared: tuple[LivePlan, Showing], *, afresh: bool) -> None:
        plan, showing = prepared
        run, band = self.run, showing.band if showing.view == "levels" else None
        turned = self.showing is not None and self.showing.view != showing.view
        self.showing = showing
        for view in VIEWS:
            self.set_class(view == showing.view, f"-{view}")
        self.set_class(showing.view == "waits" and bool(plan.scenario.limit), "-three")
        if turned:
            self._first_plot, self.viewport = 0, Viewport()
        if run is not None and run.plan == plan and not (afresh or run.failure):
            run.set_band(band)
            return
        self._restart = ""
        if turned and run is not None and run.plan.scenario == plan.scenario:
            self._restart = words.of_restart(run.plan, plan)
            if showing.warnings:  # which take the place of the notes
                self.tell(self._restart)
        # Only a resumed state has a time before there is a run.
        if run is not None or afresh:
            self.state.time = 0.0
        self.stop()
        self.run = LiveRun(plan, band, self.state.time, self.session.fps, self.note_change)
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
        if self.run is not None and (showing := self.showing) is not None:
            plan, scenario = self.run.plan, self.run.plan.scenario
            seconds = plan.horizon * (scenario.time_unit or 0)
            defaults |= {"approx": showing.band.approx, "levels": plan.levels, "reps": 1}
            defaults["t_end"] = spoken_time(seconds) if seconds else f"{plan.horizon:g}"
            defaults |= {"tau_end": f"{plan.horizon * scenario.scale:g}", "view": showing.view}
            defaults["race"] = plan.rival.policy if plan.rival else rivals_of(scenario)[0]
        return defaults

    def draw(self) -> None:
        run, showing, state = self.run, self.showing, self.state
        if run is None or showing is None:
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
        plots = self._plots_on_view(run, showing.view)
        looked_at, sent = (plots, self.viewport, showing, self.status), self.session.appearance.sent
        picture, figures = self._tempo.due(looked_at, run.moving, monotonic(), sent())
        if not picture:
            return
        glimpse = self._glimpse(run, plots if figures else [])
        now = glimpse.now if glimpse else None
        self.stack.show(plots, glimpse, self.viewport, figures=figures)
        if self._in_lanes:
            if run.replaying:  # so that the scale is that of the moment reached
                self.lanes.clear()
            self.lanes.show(run.plan, now.time if now else 0.0, now.standings if now else ())
        elif figures:
            self.side.show(run.plan, now, self._remarks(run, plots))
        if figures:
            answer = self._narration(run, now) or self._answer(run, showing.view, now)
            self.show_answer(f"{answer} {run.ending}".rstrip())
            doubts = run.forecast.warnings if run.band and run.forecast else ()
            self.show_notes(self._notes_on(run), distinct([*showing.warnings, *doubts]))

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
        run, showing = self.run, self.showing
        if run is None or run.paths is None or showing is None:
            return None
        if showing.view == "levels" and run.forecast is None:
            return None
        from .report import live_report

        with run.lock:
            trace = run.paths.trace
            times, counts = trace.times[: trace.filled], trace.last[: trace.filled].copy()
            glimpse = Glimpse.of(run.paths, 0, trace.span, 1000)
        plots = self._plots_on_view(run, showing.view)
        plots = plots if showing.view == "levels" else self._plots
        charts = tuple(self.viewport.apply(plot.figure(glimpse)) for plot in plots)
        seen = times, counts, glimpse, charts, self._answer(run, showing.view, glimpse.now)
        return partial(live_report, run.plan, showing, self.settings, *seen)

    def scenario_file(self, report: Report) -> Settings:
        # The table ends at this moment, but the scenario has only the horizon that was set.
        chosen = {name: self.settings[name] for name in ("t_end", "tau_end", "points", "reps")}
        return {**super().scenario_file(report), **chosen, "per_rep": None, "at": None}

    def action_next_view(self) -> None:
        if (showing := self.showing) is not None:
            # Left unset, the usual view follows the system when that changes.
            usual = showing.next_view == showing.usual_view and not self.settings["race"]
            self.apply({"view": None if usual else showing.next_view})

    def action_next_policy(self) -> None:
        self.apply({"policy": next_policy(self.state.scenario())})

    def action_next_rival(self) -> None:
        names, rival = rivals_of(self.state.scenario()), self.run and self.run.plan.rival
        at = names.index(rival.policy) + 1 if rival and rival.policy in names else 0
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

    @property
    def _speed(self) -> float:
        return math.inf if self.view["speed"] == SPEEDS[-1] else self.view["speed"]

    @property
    def _in_lanes(self) -> bool:
        return self.showing is not None and self.showing.view in ("buffers", "race")

    def _status(self, run: LiveRun) -> str:
        if run.failure is not None:
            return "failed"
        if run.replaying:
            return f"resuming {(run.paths.now.time if run.paths else 0) / run.goal:.0%}"
        if run.ending:
            return "ended"
        if run.loading and not self.state.paused:
            return "starting"
        speed = self._speed
        pace = "max" if math.isinf(speed) else f"×{speed:g}" if speed >= 1 else f"×1/{1 / speed:g}"
        return f"{'paused' if self.state.paused else 'running'} {pace}"

    def _plots_on_view(self, run: LiveRun, view: str) -> list[Plot]:
        """Those of the view that there is room for. Plots last until their axes must change."""
        plan, forecast = run.plan, run.forecast if view == "levels" else None
        span = run.paths.trace.span if run.paths else plan.horizon
        clock = clock_for(plan, span, view == "levels" and not self.view["model_time"])
        theory = forecast and (forecast.band, forecast.times[-1])
        if (wanted := (view == "levels", theory, clock, span)) != self._plotted:
            self._plotted = wanted
            if self._plots and (cursor := self.viewport.cursor):  # it keeps its moment
                cursor *= clock.rate / self._plots[0].clock.rate
                self.viewport = replace(self.viewport, cursor=cursor)
            if view != "levels":
                self._plots = wait_plots(plan, clock, span)
            else:
                self._plots = [
                    LevelPlot(plan, forecast, clock, span, k) for k in range(plan.levels)
                ]
        tall = self.screen.has_class("-tall")
        rows_each = (8 if view == "levels" else 5) + 2 * tall
        room = min(MOST_PLOTS, max(1, (self.size.height - 4) // rows_each))
        if self._in_lanes:
            room = max(1, self.size.width // 38) * tall
        self._first_plot = max(0, min(self._first_plot, len(self._plots) - room))
        return self._plots[self._first_plot : self._first_plot + room]

    def _glimpse(self, run: LiveRun, measured: list[Plot]) -> Glimpse | None:
        if run.paths is None:
            return None
        span = self._plots[0].span
        with run.lock:
            self._follow(run.paths.now.time / span)
            for plot in measured:
                plot.measure(run.paths.trace)
            start, stop = self.viewport.start, self.viewport.start + self.viewport.width
            return Glimpse.of(run.paths, start * span, stop * span, self.stack.dots_across)

    def _follow(self, head: float) -> None:
        """Turn the page when the end of the path leaves a zoomed view that was showing it."""
        view = self.viewport
        if view.cursor is None and view.start <= self._head <= view.start + view.width:
            self.viewport = view.showing(head)
        self._head = head

    def _remarks(self, run: LiveRun, plots: list[Plot]) -> dict[str, str]:
        """The facts that are about the view."""
        remarks, first = {}, self._first_plot
        if math.isfinite(run.reached_speed):
            remarks["speed reached"] = f"×{float(f'{run.reached_speed:.2g}'):,g}"
        if (cursor := self.viewport.cursor) is not None:
            remarks[f"cursor, {plots[0].clock.symbol}"] = words.steady_digits(cursor)
        elif len(plots) < len(self._plots):
            remarks["plots ↑↓"] = f"{first + 1}–{first + len(plots)} of {len(self._plots)}"
        return remarks

    def _narration(self, run: LiveRun, now: "Moment | None") -> str:
        """Of the step just taken, in the views that have no place of their own for it."""
        if now is None or now.last_event is None or self._in_lanes:
            return ""
        snapshot = now.standings[0].snapshot
        if snapshot is not None and snapshot.told is not None:
            return words.of_step(run.plan.scenario, snapshot.told)
        return words.of_event(now.last_event)

    def _answer(self, run: LiveRun, view: str, now: "Moment | None") -> str:
        scores = [each.score for each in now.standings if each.score] if now else []
        if view == "race":
            return words.of_race(run.plan, scores)
        if view != "levels":
            return words.of_waits(run.plan, scores[0] if scores else None)
        occupied = now.counts[-1 if run.plan.averaged else 0, 0] if now else 0.0
        return against_theory(run.plan, run.forecast, now.time if now else 0.0, occupied)

    def _notes_on(self, run: LiveRun) -> list[str]:
        notes = [self._restart, _COMPILING * run.compiling]
        if run.band and run.forecast and run.forecast.band != run.band:
            notes.append(f"Working out the new band. This is still {run.forecast.band.approx}'s.")
        elif run.band and run.forecast:
            notes += run.forecast.notes
        return list(filter(None, [*notes, run.plan.scenario.understood]))


def _next_above(value: float, steps: tuple[float, ...]) -> float:
    return next((step for step in steps if step > value), steps[0])
