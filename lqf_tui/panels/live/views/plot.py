"""What Live's plots over time share: a time axis, and a still backdrop for lines to grow over."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import handy_unit
from lqf_core.studies.shared.chart_parts import change_label, log_epoch

from ..plan import MOST_OVERLAID
from ..running.history import CountHistory, Envelope, WaitCurves

if TYPE_CHECKING:
    from ..running.paths import LivePaths, Moment

_HEADROOM, _GROWTH = 1.08, 1.15
_LABELS_APART = 0.07  # of the axis; of marks that are closer, only the last has its label


class TimeAxis(NamedTuple):
    """Model time from 0 to `span`, drawn as x = rate·t. `marks` are the changes, with labels.

    With an `epoch`, x is in seconds and its ticks are clock times.
    """

    symbol: str
    label: str
    rate: float
    span: float
    marks: tuple[tuple[float, str], ...]
    epoch: float | None = None

    @classmethod
    def of(cls, scenario: Scenario, span: float, scaled: bool) -> "TimeAxis":
        """The axis in the user's units if there are any. Otherwise `scaled` asks for τ."""
        marks = tuple((x.t, change_label(x).replace(" = ", "=")) for x in scenario.changes)
        if scenario.time_unit:
            if (epoch := log_epoch(scenario)) is not None:
                return cls("s", "", scenario.time_unit, span, marks, epoch)
            unit, seconds = handy_unit(span * scenario.time_unit)
            return cls(unit, f"time ({unit})", scenario.time_unit / seconds, span, marks)
        if scaled and scenario.definition.scaled:
            return cls("τ", "τ = d·t", float(scenario.scale), span, marks)
        return cls("t", "time t", 1.0, span, marks)

    def mark_series(self) -> list[Series]:
        following = [t for t, _ in self.marks[1:]] + [np.inf]
        return [
            Series(label if later - t > _LABELS_APART * self.span else "", "mark", [t * self.rate])
            for (t, label), later in zip(self.marks, following, strict=False)
        ]


class Frame(NamedTuple):
    """What plots need of a run. It stays as it is when the run moves on."""

    now: "Moment"
    counts: Envelope
    waits: list[WaitCurves]

    @classmethod
    def of(cls, paths: "LivePaths", start: float, stop: float, columns: int) -> "Frame":
        """The frame between two times. Its counts end in the present, between two samples."""
        counts, now = paths.history.envelope(start, stop, columns, MOST_OVERLAID), paths.now
        if counts.times[-1] <= now.time <= stop:
            latest = now.counts[None, :MOST_OVERLAID]
            values = (np.concatenate([part, latest]) for part in counts[1:])
            counts = Envelope(np.append(counts.times, now.time), *values)
        return cls(now, counts, [history.curves for history in paths.waits])


class Plot:
    """One quantity over time. `backdrop` is kept, and so drawn once, until a line outgrows it."""

    SMOOTH: ClassVar = False  # whether its lines change too slowly to need every frame

    def __init__(self, title: str, axis: TimeAxis, top: float) -> None:
        self.title, self.axis, self.note = title, axis, ""
        self.theory: tuple[Series, ...] = ()
        self._top = top * _HEADROOM or 1.0
        self._backdrop: Chart | None = None

    @property
    def backdrop(self) -> Chart:
        if self._backdrop is None:
            axis = self.axis
            x = Axis(axis.label, low=0, high=axis.span * axis.rate, epoch=axis.epoch)
            still = (*(replace(series, label="") for series in self.theory), *axis.mark_series())
            self._backdrop = Chart(self.title, x, self.y_axis(), still)
        return self._backdrop

    def y_axis(self) -> Axis:
        return Axis(low=0, high=self._top)

    def make_room(self, greatest: float) -> None:
        """Raise the top of the axis if need be, by enough to hold still a while."""
        if np.isfinite(greatest) and greatest > self._top:
            self._top, self._backdrop = _GROWTH * _HEADROOM * greatest, None

    def measure(self, history: CountHistory) -> None:
        """Take what the legend and the headline need from the whole record."""

    def lines(self, frame: Frame) -> list[Series]:
        """The lines that move. The main one comes last, to lie on top."""
        raise NotImplementedError

    def legend(self, lines: list[Series], x: float, width: int, *, pointed: bool) -> list[Series]:
        """Entries that also give each value at `x`, which is `pointed` at or else the present."""
        raise NotImplementedError

    def summary(self) -> tuple[Chart, list[Series]] | None:
        """A chart of its own to stand beside it: the still part, and the series that move."""
        return None

    def figure(self, frame: Frame) -> Chart:
        """The plot as one chart, for export."""
        lines, backdrop = self.lines(frame), self.backdrop
        y = replace(backdrop.y, label=backdrop.title)
        return Chart("", backdrop.x, y, (*self.theory, *lines, *self.axis.mark_series()))
