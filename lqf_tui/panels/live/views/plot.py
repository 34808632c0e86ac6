"""What Live's plots over time share: a clock, and a still backdrop for lines to grow over."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.model.units import handy_unit

from ..plan import LivePlan
from ..running.trace import Stretch, Trace
from ..running.waits import Curves

if TYPE_CHECKING:
    from ..running.paths import LivePaths, Moment

_HEADROOM, _GROWTH = 1.08, 1.15


class Clock(NamedTuple):
    """A time axis: x = rate·t."""

    symbol: str
    label: str
    rate: float


def clock_for(plan: LivePlan, span: float, scaled: bool) -> Clock:
    """In the user's units if there are any. Otherwise `scaled` asks for the paper's τ."""
    scenario = plan.scenario
    if scenario.time_unit:
        unit, seconds = handy_unit(span * scenario.time_unit)
        return Clock(unit, f"time ({unit})", scenario.time_unit / seconds)
    if scaled and scenario.definition.scaled:
        return Clock("τ", "τ = d·t", float(scenario.scale))
    return Clock("t", "time t", 1.0)


class Glimpse(NamedTuple):
    """What plots need of a run. It stays as it is when the run moves on."""

    now: "Moment"
    stretch: Stretch
    curves: list[Curves]

    @classmethod
    def of(cls, paths: "LivePaths", start: float, stop: float, columns: int) -> "Glimpse":
        """The stretch ends in the present moment, which lies between two samples."""
        stretch, now = paths.trace.stretch(start, stop, columns), paths.now
        if stretch.times[-1] <= now.time <= stop:
            values = (np.concatenate([part, now.counts[None]]) for part in stretch[1:])
            stretch = Stretch(np.append(stretch.times, now.time), *values)
        return cls(now, stretch, [history.curves for history in paths.histories])


class Plot:
    """`backdrop` stays the same object until a line outgrows it, so that it is drawn once."""

    def __init__(self, title: str, clock: Clock, span: float, top: float) -> None:
        self.title, self.clock, self.span = title, clock, span
        self.theory: tuple[Series, ...] = ()
        self._x = Axis(clock.label, low=0, high=span * clock.rate)
        self._top = top * _HEADROOM or 1.0
        self._backdrop: Chart | None = None

    @property
    def backdrop(self) -> Chart:
        if self._backdrop is None:
            still = tuple(replace(series, label="") for series in self.theory)
            self._backdrop = Chart(self.title, self._x, self.y_axis(), still)
        return self._backdrop

    def y_axis(self) -> Axis:
        return Axis(low=0, high=self._top)

    def make_room(self, greatest: float) -> None:
        """Raise the top of the axis if need be, by enough to hold still a while."""
        if np.isfinite(greatest) and greatest > self._top:
            self._top, self._backdrop = _GROWTH * _HEADROOM * greatest, None

    def measure(self, trace: Trace) -> None:
        """Take what the legend needs from the whole record."""

    def lines(self, glimpse: Glimpse) -> list[Series]:
        """The main one comes last, to lie on top."""
        raise NotImplementedError

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        """Entries that also give each value at `x`, which is `pointed` at or else the present."""
        raise NotImplementedError

    def figure(self, glimpse: Glimpse) -> Chart:
        lines, backdrop = self.lines(glimpse), self.backdrop
        y = replace(backdrop.y, label=backdrop.title)
        return Chart("", backdrop.x, y, (*self.theory, *lines))
