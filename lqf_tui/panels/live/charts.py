"""What Live draws: per level, a still backdrop of theory and the paths that grow over it."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import Floats
from lqf_core.studies.shared.forecast import Forecast

from .plan import LivePlan
from .trace import Stretch, Trace

_FLUID_COLOUR, _MEAN_COLOUR = 1, 6
_PATH_COLOURS = (0, 2, 3, 4, 5, 6, 7, 1)
_LAST_BAR = 40  # it holds all longer queues too
_HEADROOM = 1.08


class Clock(NamedTuple):
    """A time axis: x = rate·t."""

    symbol: str
    label: str
    rate: float


def clock_for(plan: LivePlan, model_time: bool) -> Clock:
    if model_time or not plan.scenario.definition.scaled:
        return Clock("t", "time t", 1.0)
    return Clock("τ", "τ = d·t", float(plan.scenario.scale))


def steady_digits(value: float) -> str:
    """Four digits whatever they are, so that a moving value holds its place."""
    return f"{value:#.4g}".rstrip(".") if value else "0"


class LevelPlot:
    """One level of a run, under one forecast and clock. `index` is the level less 1."""

    def __init__(self, plan: LivePlan, forecast: Forecast, clock: Clock, index: int) -> None:
        self._plan, self._forecast, self._clock, self._index = plan, forecast, clock, index
        self._per_buffer = float(plan.scaled(np.full(index + 1, 1 / plan.scenario.n))[index])
        x = forecast.times * clock.rate
        fluid, centre, low, high = (
            plan.scaled(curve)[:, index]
            for curve in (forecast.fluid, forecast.centre, forecast.low, forecast.high)
        )
        limit = "fluid" if plan.scenario.definition.scaled else "mean field"
        self._band = Series(
            f"{forecast.band.confidence * 100:.10g}% band", "band", x, None, low, high
        )
        self._fluid = Series(limit, "dashed", x, fluid, colour=_FLUID_COLOUR)
        self._theory = tuple(
            series
            for series, values in ((self._band, high), (self._fluid, fluid))
            if np.isfinite(values).any()
        )
        tops = np.concatenate([fluid, centre, high, [2 * self._per_buffer]])
        self.backdrop = self._backdrop(float(np.max(tops[np.isfinite(tops)], initial=0)))

    def make_room(self, paths: list[Series]) -> None:
        """Raise the top of the axis if a path has outgrown it, by enough to hold still a while."""
        greatest = max((float(np.max(np.asarray(path.high))) for path in paths), default=0.0)
        if np.isfinite(greatest) and greatest > (self.backdrop.y.high or 0):
            self.backdrop = self._backdrop(1.15 * greatest)

    def paths(self, stretch: Stretch) -> list[Series]:
        """The main track, which is the first path or else the mean, comes last to lie on top."""
        plan, x = self._plan, stretch.times * self._clock.rate
        last, least, greatest = (part[:, :, self._index] * self._per_buffer for part in stretch[1:])
        if plan.averaged:
            styles = [(0, "one path", 0), (1, f"mean of {plan.paths}", _MEAN_COLOUR)]
        else:
            others = [(track, "", _PATH_COLOURS[track]) for track in range(1, plan.paths)]
            styles = [*others, (0, "path" if plan.paths == 1 else f"path 1/{plan.paths}", 0)]
        return [
            Series(label, "line", x, last[:, i], least[:, i], greatest[:, i], colour=colour)
            for i, label, colour in styles
        ]

    def share_inside(self, trace: Trace) -> float | None:
        """The share of the time so far that the drawn paths have spent inside the band."""
        forecast, times = self._forecast, trace.times[1 : trace.filled]
        low, high = (
            np.interp(times, forecast.times, edge[:, self._index] * self._plan.scenario.n)[:, None]
            for edge in (forecast.low, forecast.high)
        )
        known = ~np.isnan(high[:, 0])
        if not known.any():
            return None
        tracks = 1 if self._plan.averaged else self._plan.tracks
        counts = trace.last[1 : trace.filled, :tracks, self._index]
        # A band's edge may be a whole count, up to rounding.
        return float(((counts >= low - 1e-6) & (counts <= high + 1e-6))[known].mean())

    def caption(self, paths: list[Series], x: float, inside: float | None, width: int) -> Chart:
        """A legend that also gives each value at `x`, and the share inside the band if given."""
        entries = []
        # Fixed widths, not measured ones, so that the wording never flickers as values change.
        spare = width - (82 if self._plan.paths > 1 else 78)
        wide, both_tracks = spare >= 0, spare >= 22
        named = [path for path in reversed(paths) if path.label]
        for series in [*named[: 1 + both_tracks], *reversed(self._theory)]:
            brief = "fluid" if series is self._fluid else "mean" * self._plan.averaged
            values = " to ".join(map(steady_digits, values_at(series, x)))
            label = series.label if wide else brief
            if series is not self._band:
                label = f"{label} {values or '-':<6}".lstrip()
            elif inside is not None:
                label = f"{label}, " * wide + f"inside {inside:<4.0%}"
            elif values:
                label = f"{label} {values}" if wide else values.replace(" to ", "–")
            entries.append(replace(series, label=label))
        return replace(self.backdrop, series=tuple(entries))

    def figure(self, paths: list[Series]) -> Chart:
        backdrop = self.backdrop
        y = replace(backdrop.y, label=backdrop.title)
        return Chart("", backdrop.x, y, (*self._theory, *paths))

    def _backdrop(self, top: float) -> Chart:
        letter = "U" if self._plan.scenario.definition.scaled else "F"
        return Chart(
            f"{letter}_{self._index + 1}",
            Axis(self._clock.label, low=0, high=self._forecast.times[-1] * self._clock.rate),
            Axis(low=0, high=top * _HEADROOM or 1.0),
            tuple(replace(series, label="") for series in self._theory),
        )


@lru_cache(maxsize=4)
def lengths_frame(n: int, longest: int) -> Chart:
    """The still axes for `length_bars`. The log axis shows even a single buffer."""
    last = min(longest, _LAST_BAR)
    x = Axis(f"tasks, to {last}+" if longest > last else "tasks", low=-0.5, high=last + 0.5)
    whole_numbers = Series("", "bars", [0, 1], [0, 0])
    return Chart("", x, Axis("buffers by length", True, 0.4, 1.5 * n), (whole_numbers,))


def length_bars(n: int, tail_counts: Floats, longest: int) -> Series:
    """How many buffers hold 0, 1, 2, … tasks."""
    last = min(longest, _LAST_BAR)
    tails = np.concatenate([[n], tail_counts[:last], np.zeros(last)])[: last + 1]
    return Series("", "bars", np.arange(last + 1), -np.diff(tails, append=0))
