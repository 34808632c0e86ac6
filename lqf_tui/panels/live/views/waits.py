"""The queue, the 99th percentile of the wait, and loss, over time and in the user's units."""

import math
from dataclasses import replace

import numpy as np

from lqf_core.charts.chart import Axis, Kind, Series
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import floats
from lqf_core.model.units import handy_unit

from ..plan import LivePlan
from ..running.waits import Score
from ..words import steady_digits
from .plot import Clock, Glimpse, Plot

_ROOM_FOR_WORDS = 46
_KINDS: tuple[Kind, Kind] = "line", "dashed"  # of the runners, to tell them apart without colour


class _Measured(Plot):
    def __init__(self, plan: LivePlan, title: str, clock: Clock, span: float, top: float) -> None:
        super().__init__(title, clock, span, top)
        self._plan = plan

    def _written(self, value: float) -> str:
        return steady_digits(value, 3)

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        entries, worded = [], width >= _ROOM_FOR_WORDS
        for line in reversed(lines):
            latest = x if pointed else min(x, float(np.max(np.asarray(line.x), initial=0)))
            value = self._written(next(iter(values_at(line, latest)), math.nan))
            entries.append(replace(line, label=f"{line.label * worded} {value:<4}".lstrip()))
        return entries


class QueuePlot(_Measured):
    def __init__(self, plan: LivePlan, clock: Clock, span: float) -> None:
        super().__init__(plan, "tasks waiting", clock, span, 4)

    def _written(self, value: float) -> str:
        return f"{value:,.0f}" if math.isfinite(value) else "-"

    def lines(self, glimpse: Glimpse) -> list[Series]:
        x = glimpse.stretch.times * self.clock.rate
        last, least, greatest = (part[:, :, -1] for part in glimpse.stretch[1:])
        self.make_room(float(greatest.max()))
        labels = [each.policy for each in self._plan.runners] if self._plan.rival else ["now"]
        return [
            Series(label, _KINDS[at], x, last[:, at], least[:, at], greatest[:, at], colour=at)
            for at, label in reversed(list(enumerate(labels)))
        ]


class _ScorePlot(_Measured):
    """One figure of `Score`: lately and so far, or in a race each runner's so far."""

    FIELD: str

    def _factor(self) -> float:
        raise NotImplementedError

    def y_axis(self) -> Axis:
        return Axis(low=0, high=self._top * self._factor())

    def lines(self, glimpse: Glimpse) -> list[Series]:
        field, drawn = Score._fields.index(self.FIELD), []
        for at, curves in enumerate(glimpse.curves):
            score = glimpse.now.standings[at].score
            assert score is not None
            past = curves.times <= glimpse.now.time
            times = np.append(curves.times[past], glimpse.now.time)
            so_far = np.append(curves.so_far[past, field], score[field])
            if self._plan.rival:
                drawn.append(
                    Series(self._plan.runners[at].policy, _KINDS[at], times, so_far, colour=at)
                )
            else:
                drawn.append(Series("lately", "line", curves.times, curves.lately[:, field]))
                drawn.append(Series("so far", "dashed", times, so_far, colour=1))
        self.make_room(max(np.fmax.reduce(np.asarray(line.y), initial=0) for line in drawn))
        return [
            replace(line, x=floats(line.x) * self.clock.rate, y=floats(line.y) * self._factor())
            for line in reversed(drawn)
        ]


class PercentilePlot(_ScorePlot):
    FIELD = "wait_p99"

    def __init__(self, plan: LivePlan, clock: Clock, span: float) -> None:
        super().__init__(plan, "", clock, span, plan.scenario.mean_service)
        self.make_room(0)

    def make_room(self, greatest: float) -> None:
        super().make_room(greatest)
        seconds = self._plan.scenario.time_unit
        self.title = f"p99 wait ({handy_unit(self._top * seconds)[0]})" if seconds else "p99 wait"

    def _factor(self) -> float:
        seconds = self._plan.scenario.time_unit
        return seconds / handy_unit(self._top * seconds)[1] if seconds else 1.0


class LossPlot(_ScorePlot):
    FIELD = "loss"

    def __init__(self, plan: LivePlan, clock: Clock, span: float) -> None:
        super().__init__(plan, "dropped (%)", clock, span, 0.001)

    def _factor(self) -> float:
        return 100.0


def wait_plots(plan: LivePlan, clock: Clock, span: float) -> list[Plot]:
    kinds = (PercentilePlot, QueuePlot, *[LossPlot] * bool(plan.scenario.limit))
    return [kind(plan, clock, span) for kind in kinds]
