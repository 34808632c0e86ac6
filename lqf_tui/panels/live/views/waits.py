"""The queue, the 99th percentile of the wait, and loss, over time and in the user's units."""

import math
from dataclasses import replace

import numpy as np

from lqf_core.charts.chart import Axis, Kind, Series
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import floats
from lqf_core.model.units import handy_unit

from ..formats import steady_digits
from ..plan import LivePlan
from ..running.history import WaitStats
from .plot import Frame, Plot, TimeAxis

_ROOM_FOR_VALUES = 30  # columns that a legend needs, labels aside
_KINDS: tuple[Kind, Kind] = "line", "dashed"  # of a race's sides, which must differ without colour


class _MeasuredPlot(Plot):
    """A plot with no theory, whose legend gives the value of each line."""

    def __init__(self, plan: LivePlan, title: str, axis: TimeAxis, top: float) -> None:
        super().__init__(title, axis, top)
        self._plan = plan

    def _written(self, value: float) -> str:
        return steady_digits(value, 3)

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        entries, labelled = [], width >= _ROOM_FOR_VALUES + sum(len(line.label) for line in lines)
        for line in reversed(lines):
            latest = x if pointed else min(x, float(np.max(np.asarray(line.x), initial=0)))
            value = f"{self._written(next(iter(values_at(line, latest)), math.nan)):<4}"
            entries.append(replace(line, label=f"{line.label} {value}" if labelled else value))
        return entries


class QueuePlot(_MeasuredPlot):
    def __init__(self, plan: LivePlan, axis: TimeAxis) -> None:
        super().__init__(plan, "tasks waiting", axis, 4)

    def _written(self, value: float) -> str:
        return f"{value:,.0f}" if math.isfinite(value) else "-"

    def lines(self, frame: Frame) -> list[Series]:
        x = frame.counts.times * self.axis.rate
        last, least, greatest = (part[:, :, -1] for part in frame.counts[1:])
        self.make_room(float(greatest.max()))
        labels = self._plan.names if self._plan.race else ["now"]
        return [
            Series(label, _KINDS[at], x, last[:, at], least[:, at], greatest[:, at], colour=at)
            for at, label in reversed(list(enumerate(labels)))
        ]


class _StatisticPlot(_MeasuredPlot):
    """One field of `WaitStats`: lately and so far, or in a race each side's so far."""

    FIELD: str
    SMOOTH = True

    def _factor(self) -> float:
        """What turns a value into the unit of the axis."""
        raise NotImplementedError

    def y_axis(self) -> Axis:
        return Axis(low=0, high=self._top * self._factor())

    def lines(self, frame: Frame) -> list[Series]:
        field, drawn = WaitStats._fields.index(self.FIELD), []
        for at, curves in enumerate(frame.waits):
            latest = frame.now.states[at].waits
            assert latest is not None
            past = curves.times <= frame.now.time
            times = np.append(curves.times[past], frame.now.time)
            so_far = np.append(curves.so_far[past, field], latest[field])
            if self._plan.race:
                drawn.append(Series(self._plan.names[at], _KINDS[at], times, so_far, colour=at))
            else:
                drawn.append(Series("lately", "line", curves.times, curves.lately[:, field]))
                drawn.append(Series("so far", "dashed", times, so_far, colour=1))
        self.make_room(max(np.fmax.reduce(np.asarray(line.y), initial=0) for line in drawn))
        return [
            replace(line, x=floats(line.x) * self.axis.rate, y=floats(line.y) * self._factor())
            for line in reversed(drawn)
        ]


class PercentilePlot(_StatisticPlot):
    FIELD = "wait_p99"

    def __init__(self, plan: LivePlan, axis: TimeAxis) -> None:
        super().__init__(plan, "", axis, plan.scenario.mean_service)
        self.make_room(0)

    def make_room(self, greatest: float) -> None:
        super().make_room(greatest)
        seconds = self._plan.scenario.time_unit
        self.title = f"p99 wait ({handy_unit(self._top * seconds)[0]})" if seconds else "p99 wait"

    def _factor(self) -> float:
        seconds = self._plan.scenario.time_unit
        return seconds / handy_unit(self._top * seconds)[1] if seconds else 1.0


class LossPlot(_StatisticPlot):
    FIELD = "loss"

    def __init__(self, plan: LivePlan, axis: TimeAxis) -> None:
        super().__init__(plan, "dropped (%)", axis, 0.001)

    def _factor(self) -> float:
        return 100.0


def wait_plots(plan: LivePlan, axis: TimeAxis) -> list[Plot]:
    plots: list[Plot] = [PercentilePlot(plan, axis), QueuePlot(plan, axis)]
    return [*plots, LossPlot(plan, axis)] if plan.scenario.limit else plots
