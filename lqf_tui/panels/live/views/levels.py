"""Per level, the paths over their fluid curve and band."""

import math
from dataclasses import replace

import numpy as np

from lqf_core.charts.chart import Series
from lqf_core.charts.readout import values_at
from lqf_core.studies.shared.forecast import Band, Forecast
from lqf_core.theory import fluid_name

from ..plan import LivePlan
from ..running.trace import Trace
from ..words import share, steady_digits
from .plot import Clock, Glimpse, Plot

_FLUID_COLOUR, _MEAN_COLOUR = 1, 6
_PATH_COLOURS = (0, 2, 3, 4, 5, 6, 7, 1)


class LevelPlot(Plot):
    """`index` is the level less 1. `inside` is as `measure` last found it.

    Until there is a forecast, it is only the axes.
    """

    def __init__(
        self, plan: LivePlan, forecast: Forecast | None, clock: Clock, span: float, index: int
    ) -> None:
        forecast = forecast or _no_forecast(plan)
        self._plan, self._forecast, self._index = plan, forecast, index
        self._per_buffer = float(plan.scaled(np.full(index + 1, 1 / plan.scenario.n))[index])
        x, scaled = forecast.times * clock.rate, plan.scenario.definition.scaled
        fluid, centre, low, high = (
            plan.scaled(curve)[:, index]
            for curve in (forecast.fluid, forecast.centre, forecast.low, forecast.high)
        )
        tops = np.concatenate([fluid, centre, high, [2 * self._per_buffer]])
        top = float(np.max(tops[np.isfinite(tops)], initial=0))
        super().__init__(f"{'U' if scaled else 'F'}_{index + 1}", clock, span, top)
        band = f"{forecast.band.confidence * 100:.10g}% band"
        self._band = Series(band, "band", x, None, low, high)
        limit = fluid_name(plan.scenario).removesuffix(" limit")
        self._fluid = Series(limit, "dashed", x, fluid, colour=_FLUID_COLOUR)
        self.theory = tuple(
            series
            for series, values in ((self._band, high), (self._fluid, fluid))
            if np.isfinite(values).any()
        )
        self.inside: float | None = None
        self._measured, self._known, self._within = 1, 0, 0.0

    def lines(self, glimpse: Glimpse) -> list[Series]:
        plan, x = self._plan, glimpse.stretch.times * self.clock.rate
        last, least, greatest = (
            part[:, :, self._index] * self._per_buffer for part in glimpse.stretch[1:]
        )
        self.make_room(float(greatest.max()))
        if plan.averaged:
            styles = [(0, "one path", 0), (1, f"mean of {plan.paths}", _MEAN_COLOUR)]
        else:
            others = [(track, "", _PATH_COLOURS[track]) for track in range(1, plan.paths)]
            styles = [*others, (0, "path" if plan.paths == 1 else f"path 1/{plan.paths}", 0)]
        return [
            Series(label, "line", x, last[:, i], least[:, i], greatest[:, i], colour=colour)
            for i, label, colour in styles
        ]

    def measure(self, trace: Trace) -> None:
        """Find the share of the time so far that the drawn paths have spent inside the band."""
        forecast, new = self._forecast, slice(self._measured, trace.filled)
        if trace.span != forecast.times[-1] or new.start >= new.stop:
            return
        low, high = (
            np.interp(trace.times[new], forecast.times, edge[:, self._index])[:, None]
            * self._plan.scenario.n
            for edge in (forecast.low, forecast.high)
        )
        counts = trace.last[new, : 1 if self._plan.averaged else None, self._index]
        # A band's edge may be a whole count, up to rounding.
        self._within += ((counts >= low - 1e-6) & (counts <= high + 1e-6)).sum() / counts.shape[1]
        self._measured, self._known = new.stop, self._known + int(np.isfinite(high).sum())
        self.inside = self._within / self._known if self._known else None

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        entries = []
        # Fixed widths, not measured ones, so that the wording never flickers as values change.
        spare = width - (82 if self._plan.paths > 1 else 78)
        wide, both_tracks = spare >= 0, spare >= 22
        named = [line for line in reversed(lines) if line.label]
        for series in [*named[: 1 + both_tracks], *reversed(self.theory)]:
            brief = "fluid" if series is self._fluid else "mean" * self._plan.averaged
            label = series.label if wide else brief
            if series is self._band and self.inside is not None and not pointed:
                label = f"{label}, " * wide + f"inside {self.inside:<4.0%}"
            else:
                values = " to ".join(map(steady_digits, values_at(series, x)))
                if series is not self._band:
                    label = f"{label} {values or '-':<6}".lstrip()
                elif values:
                    label = f"{label} {values}" if wide else values.replace(" to ", "–")
            entries.append(replace(series, label=label))
        return entries


def _no_forecast(plan: LivePlan) -> Forecast:
    blank = np.full((2, plan.levels), np.nan)
    return Forecast(Band("", 0), np.array([0, plan.horizon]), blank, blank, blank, blank, ())


def against_theory(plan: LivePlan, forecast: Forecast | None, time: float, occupied: float) -> str:
    """The answer of this view. `occupied` is m_1 at `time`."""
    forecast = forecast or _no_forecast(plan)
    name = fluid_name(plan.scenario)
    limit = float(np.interp(time or math.inf, forecast.times, forecast.fluid[:, 0]))
    found = f"{share(occupied / plan.scenario.n)} of the buffers hold a task"
    if math.isnan(limit):
        return f"{found}."
    if not time:
        return f"The {name} expects {share(limit)} of the buffers to come to hold a task."
    return f"{found}, where the {name} expects {share(limit)}."
