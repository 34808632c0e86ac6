"""The views of the paper's two theorems: paths closing in on the fluid limit, and their noise."""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import Floats
from lqf_core.studies.shared.chart_parts import size_label
from lqf_core.studies.shared.forecast import Forecast

from ..formats import steady_digits
from ..plan import LivePlan
from .levels import PATH_COLOURS, LevelPlot
from .plot import TimeAxis

if TYPE_CHECKING:
    from ..running.paths import Moment

_PATHS_DRAWN = 3
_EDGES = np.arange(-3.75, 4, 0.5)  # of the histogram's bars, in standard deviations
_NORMAL_X = np.linspace(_EDGES[0], _EDGES[-1], 61)
_NORMAL = Series("", "line", _NORMAL_X, [NormalDist().pdf(x) for x in _NORMAL_X], colour=1)
_HISTOGRAM = Chart("Z/σ so far", Axis(low=_EDGES[0], high=_EDGES[-1]), Axis(low=0, high=0.5), ())


class NoisePlot(LevelPlot):
    """A few paths of Z = √(n/d)·(U_1 − u_1) in their band, and the law of Z/σ over all paths."""

    def __init__(self, plan: LivePlan, forecast: Forecast | None, axis: TimeAxis) -> None:
        super().__init__(plan, forecast, axis)
        n, d, self.title = plan.scenario.n, plan.scenario.d, "Z"
        self.note = f"The theorem assumes n/d large and n/d² small: {n / d:.3g} and {n / d**2:.2g}."
        self.theory = tuple(series for series in self.theory if series is self._band)
        self._z = NormalDist().inv_cdf((1 + self._forecast.band.confidence) / 2)
        self._bars = np.zeros(len(_EDGES) - 1)
        self._samples, self._sums = 0, np.zeros((2, plan.reps))  # of Z/σ and its square, by path

    def y_axis(self) -> Axis:
        return Axis(low=-self._top, high=self._top)

    def summary(self) -> tuple[Chart, list[Series]]:
        density = self._bars / np.diff(_EDGES) / max(1, self._samples * self._plan.reps)
        return _HISTOGRAM, [Series("", "bars", (_EDGES[1:] + _EDGES[:-1]) / 2, density), _NORMAL]

    def headline(self, now: "Moment | None") -> str:
        theorem = "The theorem makes Z = √(n/d)·(U1 − u1) normal, with mean 0 and sd σ(τ)."
        if not self._samples:
            return theorem
        # The paths are independent, so the spread of their own averages gives the errors.
        means, squares = self._sums / self._samples
        variances = squares - 2 * means * means.mean() + means.mean() ** 2
        sd, reach = math.sqrt(variances.mean()), self._z / math.sqrt(len(means))
        return (
            f"{theorem} So far, over {len(means)} paths, Z/σ has mean {means.mean():.2f} "
            f"±{reach * means.std(ddof=1):.2f} and sd {sd:.2f} "
            f"±{reach * variances.std(ddof=1) / (2 * sd or 1):.2f}."
        )

    def _styles(self) -> list[tuple[int, str, int]]:
        return [*((at, "", PATH_COLOURS[at]) for at in range(1, _PATHS_DRAWN)), (0, "path 1", 0)]

    def _plotted(self, times: Floats, fractions: Floats) -> Floats:
        scenario = self._plan.scenario
        return (fractions - self._at(times, self._forecast.fluid)) * math.sqrt(
            scenario.n * scenario.scale
        )

    def _tally(self, times: Floats, fractions: Floats) -> None:
        super()._tally(times, fractions)
        fluid, high = (self._at(times, x) for x in (self._forecast.fluid, self._forecast.high))
        known = (high > fluid)[:, 0]
        standard = self._z * (fractions - fluid)[known] / (high - fluid)[known]
        self._bars += np.histogram(standard, len(self._bars), (_EDGES[0], _EDGES[-1]))[0]
        self._sums += standard.sum(axis=0), (standard**2).sum(axis=0)
        self._samples += len(standard)


class ConvergencePlot(LevelPlot):
    """A path of U_1 for each n, and each one's greatest gap to the fluid limit so far."""

    def __init__(self, plan: LivePlan, forecast: Forecast | None, axis: TimeAxis) -> None:
        super().__init__(plan, forecast, axis)
        self.theory = tuple(series for series in self.theory if series is self._fluid)
        self.note = f"Each n has its own d = {plan.scenario.d_formula}."
        if plan.scenario.d_formula.isdecimal():
            self.note = "The theorem needs d to grow with n. Try d = 10*log10(n)."
        self._sizes = (plan.scenario.n, *plan.sizes)
        self._gaps = np.zeros(len(self._sizes))
        x = Axis("n", True, self._sizes[-1] / 3, self._sizes[0] * 3)
        least = math.sqrt(plan.scenario.d / plan.scenario.n) / 3
        self._gap_axes = Chart("greatest gap", x, Axis("", True, min(least, 0.1), 10), ())

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        if pointed:
            values = ((line, values_at(line, x) or (math.nan,)) for line in lines)
            return [replace(line, label=steady_digits(value[0], 3)) for line, value in values]
        if width >= 78:
            return [*lines, *self.theory]
        return [replace(line, label=line.label.removeprefix("n = ")) for line in lines]

    def summary(self) -> tuple[Chart, list[Series]]:
        return self._gap_axes, [
            Series("", "points", [self._sizes[at]], [self._gaps[at]], colour=colour)
            for at, _, colour in self._styles()
        ]

    def headline(self, now: "Moment | None") -> str:
        if len(self._sizes) == 1:
            return "This view sets n beside n/10, n/100 and so on. Use an n of 1000 or more."
        if not self._gaps.all():
            return "As n and d grow, the theorem has the paths close in on the fluid limit."
        ends = (
            f"{steady_digits(self._gaps[at], 2)} at {size_label(self._sizes[at])}" for at in (-1, 0)
        )
        return f"Greatest gap to the fluid limit so far: {', '.join(ends)}."

    def _styles(self) -> list[tuple[int, str, int]]:
        styles = [(at, size_label(n), PATH_COLOURS[at]) for at, n in enumerate(self._sizes)]
        return styles[::-1]

    def _tally(self, times: Floats, fractions: Floats) -> None:
        gaps = abs(fractions - self._at(times, self._forecast.fluid)).max(axis=0) * self._scale
        self._gaps = np.fmax(self._gaps, gaps)
