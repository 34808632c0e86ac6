"""A chart as plain data. Both front ends and both renderers share it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Kind = Literal["line", "dashed", "points", "bars", "band"]


@dataclass(frozen=True, eq=False)
class Series:
    """One thing drawn. NaN and None are gaps; an empty label stays out of the legend.

    `low` and `high` are the edges of a band (which has no `y`), the error bars of points, or the
    least and greatest value of a line around each x. `shade`, for points, is a third value per
    point, shown on the chart's `shade` scale. `colour` indexes the palette, and also picks the
    marker or dash pattern that tells series apart without colour.
    """

    label: str
    kind: Kind
    x: ArrayLike
    y: ArrayLike | None = None
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    shade: ArrayLike | None = None
    colour: int = 0


@dataclass(frozen=True)
class Axis:
    """Labels are plain text, in which `U_1` may be set with a subscript. None fits the data."""

    label: str = ""
    log: bool = False
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """Series are drawn in order, so the last is on top."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    shade: Axis | None = None
