"""The Live panel: paths growing over their fluid curves and bands."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.charts.scales import Floats
from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import Report
from lqf_core.studies.shared.forecast import Band, Forecast

from ...saved.card import Card
from ...widgets.chart_view import ChartView
from ...widgets.text import Facts, Group
from ...widgets.viewport import Viewport
from ..shared.panel import Panel, key
from ..shared.session import Session
from . import SPEEDS
from .charts import Clock, LevelPlot, clock_for, length_bars, lengths_frame, steady_digits
from .plan import LivePlan, plan_live
from .report import live_report
from .run import LiveRun
from .trace import SAMPLES, Stretch

if TYPE_CHECKING:
    from .paths import LivePaths, Moment

_PATH_COUNTS = (1, 5, 100)
_CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)
_MOST_PLOTS = 6
_COMPILING = "Loading the simulator. The first run on a machine compiles it, for some seconds."


class LivePanel(Panel):
    ABOUT = (
        "Tasks arrive at n buffers. Under lqf-d the server samples d of them and serves the "
        "longest. Each plot is one level k: the solid line is the simulated Uk, the dotted one is "
        "its fluid limit, and the band is where theory expects one path to be. 'Inside' is the "
        "share of the time that it was. Service is wasted when every sampled buffer is empty."
    )
    FIELDS: ClassVar = {
        "n": "n",
        "d": "d",
        "lam": "λ",
        "policy": "",
        "approx": "band",
        "seed": "seed",
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        key("full_stop", "step", "Take one event", "step"),
        key("plus,equals_sign", "speed(1)", "Run: faster", "speed", "+/-"),
        key("minus", "speed(-1)", "Run: slower"),
        key("p", "cycle('policy')", "Next policy"),
        key("b", "cycle('approx')", "Next centre of the band"),
        key("c", "next_confidence", "Next level of the band"),
        key("m", "next_paths", "Show 1, 5 or 100 paths"),
        key("t", "switch_clock", "Scaled or model time"),
        key("up", "scroll_levels(-1)", "Scroll levels: up"),
        key("down", "scroll_levels(1)", "Scroll levels: down"),
    ]

    def __init__(self, card: Card, session: Session) -> None:
        super().__init__(card, session)
        self.run: LiveRun | None = None
        self._views = [ChartView(classes="level") for _ in range(_MOST_PLOTS)]
        self._facts, self._lengths = Facts(), ChartView(id="lengths")
        self._first_level, self._longest, self._head = 0, 3, 0.0
        self._plotted: tuple[Forecast, Clock] | None = None
        self._plots: dict[int, LevelPlot] = {}
        self._framed: dict[int, tuple[Chart, Viewport, Chart]] = {}

    def compose_body(self) -> ComposeResult:
        with Group(classes="body"):
            yield Group(*self._views, id="levels")
            yield Group(self._facts, self._lengths, id="side")

    def prepare(self, scenario: Scenario, settings: Settings) -> tuple[LivePlan, Band]:
        return plan_live(scenario, settings)

    def begin(self, prepared: tuple[LivePlan, Band], *, afresh: bool) -> None:
        plan, band = prepared
        if self.run is not None and self.run.plan == plan and not (afresh or self.run.failure):
            self.run.set_band(band)
            return
        # Only a resumed state has a time before there is a run.
        if self.run is not None or afresh:
            self.state.time = 0.0
        self.stop()
        self.run = LiveRun(plan, band, self.state.time, self.session.fps, self.note_change)
        self.viewport = Viewport(flip_y=self.viewport.flip_y)
        self._first_level, self._longest, self._plotted = 0, 3, None

    def stop(self) -> None:
        if self.run is not None:
            self.run.stop()
            self.run = None

    def toggle_pause(self) -> None:
        self.state.paused = not self.state.paused
        self.draw()

    def defaults(self) -> dict[str, Any]:
        defaults = super().defaults()
        if (run := self.run) is not None:
            plan = run.plan
            defaults |= {"approx": run.band.approx, "levels": plan.levels, "reps": 1}
            defaults |= {"t_end": f"{plan.horizon:g}"}
            defaults |= {"tau_end": f"{plan.horizon * plan.scenario.scale:g}"}
        return defaults

    def draw(self) -> None:
        run, state = self.run, self.state
        if run is None:
            for view in self._views:
                view.show(None)
            return
        # Out of view the run holds still, so it costs nothing and an export is of what was seen.
        run.set_speed(self._speed if self.on_view and not state.paused else 0)
        # Once another panel has changed the scenario, this run's time is of no use to a resume.
        if run.paths is not None and not run.replaying and self.up_to_date:
            state.time = run.paths.now.time
        self.show_status(self._status(run))
        if run.failure is not None:
            self.show_failure(run.failure)
        forecast = run.forecast
        if forecast is None or not self.on_view:
            return
        self.show_notes([_COMPILING] if run.loading else forecast.notes)
        self._draw_levels(run, forecast)
        if run.paths is not None:
            self._draw_side(run.plan, run.paths.now)

    def on_resize(self) -> None:
        self.note_change()

    def lead_chart(self) -> Chart | None:
        return next((plot.backdrop for plot in self._plots.values()), None)

    def cursor_stops(self, chart: Chart) -> Floats:
        return np.linspace(0, chart.x.high or 1, SAMPLES + 1)

    def zoom_centre(self) -> float:
        return self._head

    def report_maker(self) -> Callable[[], Report] | None:
        run = self.run
        if run is None or run.paths is None or run.forecast is None:
            return None
        with run.lock:
            trace = run.paths.trace
            times, counts = trace.times[: trace.filled], trace.last[: trace.filled].copy()
            stretch = _up_to_now(run.paths, 0, trace.span, 1000)
        plots = [self._plot(run.plan, run.forecast, index) for index in self._levels_on_view(run)]
        charts = tuple(self.viewport.apply(plot.figure(plot.paths(stretch))) for plot in plots)
        points = self.settings["points"]
        return partial(live_report, run.plan, run.band, times, counts, charts, points)

    def scenario_file(self, report: Report) -> Settings:
        # The table ends at this moment, but the scenario has only the horizon that was set.
        chosen = {name: self.settings[name] for name in ("t_end", "tau_end", "points", "reps")}
        return {**super().scenario_file(report), **chosen, "per_rep": None}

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
        self.apply({"reps": _next_above(self.settings["reps"] or 1, _PATH_COUNTS)})

    def action_switch_clock(self) -> None:
        self.view["model_time"] = not self.view["model_time"]
        self.look(replace(self.viewport, cursor=None))

    def action_scroll_levels(self, levels: int) -> None:
        self._first_level += levels
        self.draw()

    @property
    def _speed(self) -> float:
        return math.inf if self.view["speed"] == SPEEDS[-1] else self.view["speed"]

    def _status(self, run: LiveRun) -> str:
        if run.failure is not None:
            return "failed"
        if run.replaying:
            return f"resuming {(run.paths.now.time if run.paths else 0) / run.goal:.0%}"
        if run.loading and not self.state.paused:
            return "compiling"
        speed = self._speed
        pace = "max" if math.isinf(speed) else f"×{speed:g}" if speed >= 1 else f"×1/{1 / speed:g}"
        return f"{'paused' if self.state.paused else 'running'} {pace}"

    def _levels_on_view(self, run: LiveRun) -> range:
        rows_each = 10 if self.screen.has_class("-tall") else 8
        count = min(run.plan.levels, _MOST_PLOTS, max(1, (self.size.height - 3) // rows_each))
        self._first_level = min(max(self._first_level, 0), run.plan.levels - count)
        return range(self._first_level, self._first_level + count)

    def _plot(self, plan: LivePlan, forecast: Forecast, index: int) -> LevelPlot:
        clock = clock_for(plan, self.view["model_time"])
        if self._plotted is None or self._plotted[0] is not forecast or self._plotted[1] != clock:
            self._plotted, self._plots, self._framed = (forecast, clock), {}, {}
        if index not in self._plots:
            self._plots[index] = LevelPlot(plan, forecast, clock, index)
        return self._plots[index]

    def _in_viewport(self, index: int, backdrop: Chart) -> Chart:
        """The same object for as long as the picture is the same, so that it is drawn once."""
        view, kept = replace(self.viewport, cursor=None), self._framed.get(index)
        if kept is None or kept[:2] != (backdrop, view):
            kept = self._framed[index] = backdrop, view, view.apply(backdrop)
        return kept[2]

    def _draw_levels(self, run: LiveRun, forecast: Forecast) -> None:
        levels, span = self._levels_on_view(run), forecast.times[-1]
        plots = {index: self._plot(run.plan, forecast, index) for index in levels}
        stretch, now, inside = None, 0.0, {}
        if run.paths is not None:
            with run.lock:
                now = run.paths.now.time
                self._follow(now / span)
                start, stop = self.viewport.start, self.viewport.start + self.viewport.width
                stretch = _up_to_now(run.paths, start * span, stop * span, self._dots_across())
                if self.viewport.cursor is None:
                    inside = {i: plot.share_inside(run.paths.trace) for i, plot in plots.items()}
        cursor = self.viewport.cursor
        x = now * clock_for(run.plan, self.view["model_time"]).rate if cursor is None else cursor
        for place, view in enumerate(self._views):
            view.display = place < len(levels)
        for view, (index, plot) in zip(self._views, plots.items(), strict=False):
            paths = [] if stretch is None else plot.paths(stretch)
            plot.make_room(paths)
            caption = plot.caption(paths, x, inside.get(index), view.size.width)
            backdrop = self._in_viewport(index, plot.backdrop)
            view.show(backdrop, paths, caption, None if cursor is None else (cursor,))

    def _dots_across(self) -> int:
        raster = self._views[0].raster
        return 2 * (raster.canvas.box.width if raster else self.size.width)

    def _follow(self, head: float) -> None:
        """Turn the page when the end of the path leaves a zoomed view that was showing it."""
        view = self.viewport
        if view.cursor is None and view.start <= self._head <= view.start + view.width:
            self.viewport = view.showing(head)
        self._head = head

    def _draw_side(self, plan: LivePlan, now: "Moment") -> None:
        assert self.run is not None
        scenario, cursor = plan.scenario, self.viewport.cursor
        facts = (
            {"τ": steady_digits(now.time * scenario.scale)} if scenario.definition.scaled else {}
        )
        facts |= {
            "t": steady_digits(now.time),
            "events": f"{now.events:,}",
            "queue": steady_digits(now.counts[-1 if plan.averaged else 0, -1] / scenario.n),
            "wasted": f"{now.wasted / now.opportunities:.1%}" if now.opportunities else "-",
            "paths": f"{'mean of ' * plan.averaged}{plan.paths}",
            "seed": str(plan.seed),
        }
        if (event := now.last_event) is not None:
            verb = {"arrival": "joined", "service": "served"}.get(event.kind)
            facts["last"] = f"{verb} a queue of {event.length}" if verb else "wasted service"
        elif math.isfinite(self.run.reached_speed):
            facts["speed reached"] = f"×{float(f'{self.run.reached_speed:.2g}'):,g}"
        if cursor is not None:
            facts[f"cursor at {clock_for(plan, self.view['model_time']).symbol}"] = steady_digits(
                cursor
            )
        elif len(levels := self._levels_on_view(self.run)) < plan.levels:
            facts["levels ↑↓"] = f"{levels[0] + 1}–{levels[-1] + 1} of {plan.levels}"
        self._facts.show(facts)

        if len(now.tail_counts) > self._longest:
            self._longest = len(now.tail_counts) * 5 // 4
        frame = lengths_frame(scenario.n, self._longest)
        self._lengths.show(frame, [length_bars(scenario.n, now.tail_counts, self._longest)])

    def on_chart_view_pointed(self, event: ChartView.Pointed) -> None:
        if event.view is self._lengths:
            event.prevent_default()


def _up_to_now(paths: "LivePaths", start: float, stop: float, columns: int) -> Stretch:
    """The trace, ending in the present moment, which lies between two of its samples."""
    stretch, now = paths.trace.stretch(start, stop, columns), paths.now
    if not stretch.times[-1] <= now.time <= stop:
        return stretch
    values = (np.concatenate([part, now.counts[None]]) for part in stretch[1:])
    return Stretch(np.append(stretch.times, now.time), *values)


def _next_above(value: float, steps: tuple[float, ...]) -> float:
    return next((step for step in steps if step > value), steps[0])
