"""The heat map's columns: equal stretches of a trace, and what each buffer met in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lqf_core.charts.scales import Floats, Scale
from lqf_core.charts.times import clock_label, clock_ticks
from lqf_core.model.trace import Trace
from lqf_core.model.units import handy_unit
from lqf_core.studies.shared.heat_map import longest_waits

_DAY = 86400


@dataclass(frozen=True)
class Timeline:
    """`columns` stretches from `start` to `stop`, in the trace's seconds."""

    trace: Trace
    start: float
    stop: float
    columns: int

    @cached_property
    def edges(self) -> Floats:
        return np.linspace(self.start, self.stop, self.columns + 1)

    @property
    def step(self) -> float:
        return (self.stop - self.start) / self.columns

    def column_of(self, time: float) -> int:
        return min(max(int((time - self.start) / self.step), 0), self.columns - 1)

    def middle_of(self, column: int) -> float:
        return self.start + (column + 0.5) * self.step

    def longest(self, tasks: np.ndarray | slice, waits: Floats) -> Floats:
        """The longest wait of those tasks in each column."""
        times = self.trace.times[tasks]
        return longest_waits(np.zeros(times.size, np.int8), times, waits[tasks], 1, self.edges)[0]

    def among(self, tasks: np.ndarray, column: int | None = None) -> np.ndarray:
        """Those of `tasks` that arrived in a column, or else in any."""
        times = self.trace.times[tasks]
        first, last = (0, self.columns) if column is None else (column, column + 1)
        side = "right" if last == self.columns else "left"
        return tasks[
            times.searchsorted(self.edges[first]) : times.searchsorted(self.edges[last], side)
        ]

    def ruler(self) -> str:
        """A line with round times, each just after a stroke in its column."""
        most = max(2, self.columns // (9 if self.stop - self.start > 600 else 14))
        if self.trace.epoch is not None:
            ticks = clock_ticks(self.trace.epoch, self.start, self.stop, most)
        else:
            name, unit = handy_unit(self.stop)
            scale = Scale(self.start / unit, self.stop / unit)
            ticks = [(tick.value * unit, f"{tick.label} {name}") for tick in scale.ticks(most)]
        line = ""
        for time, label in ticks:
            if len(line) <= (column := self.column_of(time)) < self.columns - len(label):
                line = f"{line:<{column}}|{label}"
        return line

    def words(self, column: int) -> str:
        """A column as `14:00 to 14:36`."""
        start, stop = self.edges[column : column + 2].tolist()
        if (epoch := self.trace.epoch) is None:
            name, unit = handy_unit(stop)
            digits = max(0, 1 - int(np.floor(np.log10(self.step / unit))))
            return f"{start / unit:.{digits}f} to {stop / unit:.{digits}f} {name}"
        words = " to ".join(clock_label(epoch + time, self.step / 2) for time in (start, stop))
        dated = self.trace.span > _DAY and self.step < 2 * _DAY
        return f"{clock_label(epoch + start, _DAY)}, {words}" if dated else words
