"""A chart as plain data. Both front ends and both renderers share it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from ..model.units import handy_unit

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Kind = Literal["line", "dashed", "points", "bars", "band", "mark", "cells"]


@dataclass(frozen=True, eq=False)
class Series:
    """One thing drawn. NaN and None are gaps; an empty label stays out of the legend.

    `low` and `high` are the edges of a band (which has no `y`), the error bars of points, or the
    least and greatest value of a line around each x. `shade`, for points, is a third value per
    point, shown on the chart's `shade` scale. `colour` indexes the palette, and also picks the
    marker or dash pattern that tells series apart without colour.

    A line with one `y` and no `x` runs across the whole chart, and one with one `x` and no `y`
    runs up it. `marked` points stand out from the others.

    A `mark` is a moment: a dotted rule up the chart at each x, with its label beside it. It does
    not widen the axis. `cells` make the chart a heat map: `x` holds the edges of the columns, and
    `shade` a row of times in seconds for each of the y axis's `names`.
    """

    label: str
    kind: Kind
    x: ArrayLike | None
    y: ArrayLike | None = None
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    shade: ArrayLike | None = None
    colour: int = 0
    marked: bool = False


@dataclass(frozen=True)
class Axis:
    """Labels are plain text, in which `U_1` may be set with a subscript. None fits the data.

    `time_unit` is the seconds in one unit of the data. The chart then converts the data to a handy
    unit of time, and adds that to the label. With an `epoch`, the clock time of 0 in seconds since
    1970, it converts them to seconds, and the ticks are clock times.
    """

    label: str = ""
    log: bool = False
    low: float | None = None
    high: float | None = None
    time_unit: float | None = None
    epoch: float | None = None
    names: tuple[str, ...] = ()
    converted_unit: float | None = None  # the seconds in the unit that the label now names


@dataclass(frozen=True, eq=False)
class Chart:
    """Series are drawn in order, so the last is on top."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    shade: Axis | None = None

    def __post_init__(self) -> None:
        for side, parts in (("x", ("x",)), ("y", ("y", "low", "high"))):
            if getattr(self, side).time_unit:
                self._convert_times(side, parts)

    def _convert_times(self, side: str, parts: tuple[str, ...]) -> None:
        import numpy as np

        axis = getattr(self, side)
        data = [
            {part: np.asarray(v, float) for part in parts if (v := getattr(each, part)) is not None}
            for each in self.series
        ]
        sizes = [v[np.isfinite(v)].max(initial=0) for each in data for v in each.values()]
        name, seconds = handy_unit((axis.high or max(sizes, default=0)) * axis.time_unit or 1)
        clock = axis.epoch is not None
        factor = axis.time_unit if clock else axis.time_unit / seconds
        low, high = (end and end * factor for end in (axis.low, axis.high))
        label = axis.label if clock else f"{axis.label} ({name})"
        vars(self)[side] = replace(
            axis,
            label=label,
            low=low,
            high=high,
            time_unit=None,
            converted_unit=None if clock else seconds,
        )
        vars(self)["series"] = tuple(
            replace(series, **{part: values * factor for part, values in each.items()})
            for series, each in zip(self.series, data, strict=True)
        )
