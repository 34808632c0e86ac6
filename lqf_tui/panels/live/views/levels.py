"""The levels view: per level, the paths over their fluid curve and band."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lqf_core import theory
from lqf_core.charts.chart import Series
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import Floats
from lqf_core.studies.shared.forecast import Band, Forecast

from ..formats import share, steady_digits
from ..plan import LivePlan
from ..running.history import CountHistory
from .plot import Frame, Plot, TimeAxis

if TYPE_CHECKING:
    from ..running.paths import Moment

_FLUID_COLOUR, _MEAN_COLOUR = 1, 6
PATH_COLOURS = (0, 2, 3, 4, 5, 6, 7, 1)


class LevelPlot(Plot):
    """Level `index` + 1. Until there is a forecast, it is only the axes and the paths.

    `inside` is the share of the time that the paths had spent in the band at the last `measure`.
    """

    def __init__(
        self, plan: LivePlan, forecast: Forecast | None, axis: TimeAxis, index: int = 0
    ) -> None:
        self._plan, self._index = plan, index
        self._forecast = forecast = forecast or _no_forecast(plan)
        self._scale = float(plan.scenario.scale) ** (index + 1)
        curve, name = forecast.fluid, theory.fluid_name(plan.scenario).removesuffix(" limit")
        if forecast.reference is not None:
            curve, name = forecast.reference, theory.REFERENCE_NAME
        fluid, centre, low, high = (
            self._plotted(forecast.times, each[:, [index]])[:, 0]
            for each in (curve, forecast.centre, forecast.low, forecast.high)
        )
        tops = np.concatenate([fluid, centre, high, [2 * self._scale / plan.scenario.n]])
        letter = "U" if plan.scenario.definition.scaled else "F"
        super().__init__(f"{letter}_{index + 1}", axis, float(tops[np.isfinite(tops)].max()))
        x, level = forecast.times * axis.rate, forecast.band.confidence
        self._band = Series(f"{level * 100:.10g}% band", "band", x, None, low, high)
        self._fluid = Series(name, "dashed", x, fluid, colour=_FLUID_COLOUR)
        self.theory = tuple(
            series
            for series, values in ((self._band, high), (self._fluid, fluid))
            if np.isfinite(values).any()
        )
        if forecast.reference is not None:
            self.note = "The dotted curve is only a reference, not a prediction."
        self.inside: float | None = None
        self._measured, self._known, self._within = 1, 0, 0.0

    def lines(self, frame: Frame) -> list[Series]:
        times, styles = frame.counts.times, self._styles()
        last, least, greatest = (
            self._plotted(times, part[:, : len(styles), self._index] / self._plan.scenario.n)
            for part in frame.counts[1:]
        )
        self.make_room(float(np.maximum(greatest, -least).max()))
        x = times * self.axis.rate
        *others, main = (Series(name, "line", x, last[:, i], colour=c) for i, name, c in styles)
        # Only the main line shows its extremes within a column, which are slow to draw.
        at = styles[-1][0]
        return [*others, replace(main, low=least[:, at], high=greatest[:, at])]

    def measure(self, history: CountHistory) -> None:
        new = slice(self._measured, history.filled)
        if new.start < new.stop and history.times[new.stop - 1] <= self._forecast.times[-1]:
            counts = history.last[new, : 1 if self._plan.averaged else None, self._index]
            self._tally(history.times[new], counts / self._plan.scenario.n)
            self._measured = new.stop

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        entries = []
        # Fixed widths, not measured ones, so that the wording never flickers as values change.
        spare = width - (82 if self._plan.reps > 1 else 78)
        wide, named = spare >= 0, [line for line in reversed(lines) if line.label]
        for series in [*named[: 2 if spare >= 22 else 1], *reversed(self.theory)]:
            label = series.label
            if series is self._fluid:
                label = label if wide or self._forecast.reference is not None else "fluid"
            elif not wide:
                label = "mean" if self._plan.averaged else ""
            if series is self._band and self.inside is not None and not pointed:
                label = f"{label}, inside" if wide else "inside"
                label = f"{label} {self.inside:<4.0%}"
            else:
                values = " to ".join(map(steady_digits, values_at(series, x)))
                if series is not self._band:
                    label = f"{label} {values or '-':<6}".lstrip()
                elif values:
                    label = f"{label} {values}" if wide else values.replace(" to ", "–")
            entries.append(replace(series, label=label))
        return entries

    def headline(self, now: "Moment | None") -> str:
        """What the view leads with."""
        plan, forecast = self._plan, self._forecast
        name, time = theory.fluid_name(plan.scenario), now.time if now else 0.0
        occupied = now.counts[-1 if plan.averaged else 0, 0] if now else 0.0
        limit = float(np.interp(time or math.inf, forecast.times, forecast.fluid[:, 0]))
        found = f"{share(occupied / plan.scenario.n)} of the buffers hold a task"
        if math.isnan(limit):
            return f"{found}."
        if limit >= 1:
            return f"{found}. The {name} passes 100% here, so it does not hold at this small d."
        if not time:
            return f"The {name} expects {share(limit)} of the buffers to come to hold a task."
        return f"{found}, where the {name} expects {share(limit)}."

    def _styles(self) -> list[tuple[int, str, int]]:
        """The paths to draw, the main one last: each as its index, label and colour."""
        reps = self._plan.reps
        if self._plan.averaged:
            return [(0, "one path", 0), (1, f"mean of {reps}", _MEAN_COLOUR)]
        others = [(at, "", PATH_COLOURS[at]) for at in range(1, reps)]
        return [*others, (0, "path" if reps == 1 else f"path 1/{reps}", 0)]

    def _plotted(self, times: Floats, fractions: Floats) -> Floats:
        """The y values of F_k, given as [time, path]."""
        return fractions * self._scale

    def _tally(self, times: Floats, fractions: Floats) -> None:
        """Take in new samples of F_k, as [time, path]."""
        low, high = (self._at(times, edge) for edge in (self._forecast.low, self._forecast.high))
        slack = 1e-6 / self._plan.scenario.n  # an edge may be a whole count, up to rounding
        within = (fractions >= low - slack) & (fractions <= high + slack)
        self._within += within.sum() / fractions.shape[1]
        self._known += int(np.isfinite(high).sum())
        self.inside = self._within / self._known if self._known else None

    def _at(self, times: Floats, curve: Floats) -> Floats:
        """A curve of the forecast at `times`, as a column."""
        return np.interp(times, self._forecast.times, curve[:, self._index])[:, None]


def _no_forecast(plan: LivePlan) -> Forecast:
    blank = np.full((2, plan.levels), np.nan)
    return Forecast(Band("", 0.95), np.array([0, plan.horizon]), blank, blank, blank, blank, ())
