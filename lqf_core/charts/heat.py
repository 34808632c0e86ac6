"""Heat maps of times: their shades, and their cells merged to fit the room that there is."""

import numpy as np
from numpy.typing import NDArray

from .chart import Axis, Chart, Series
from .scales import Floats, Scale
from .times import round_time, shade_bounds

SHADES = 5
EMPTY = -1


def cells_of(chart: Chart) -> Series | None:
    """The series that makes `chart` a heat map, if it is one."""
    return next((series for series in chart.series if series.kind == "cells"), None)


def shades(seconds: Floats, scale: Axis) -> NDArray[np.intp]:
    """Each time's shade, from 0 to `SHADES` - 1. NaN is `EMPTY`."""
    return np.where(np.isnan(seconds), EMPTY, np.searchsorted(_bounds(scale), seconds, "right"))


def shade_glyphs(ascii_only: bool) -> str:
    """A character for each shade, so that a map reads without colour."""
    return ".:+#@" if ascii_only else "·░▒▓█"


def shade_labels(scale: Axis) -> list[str]:
    bounds = [round_time(bound) for bound in _bounds(scale)]
    return [*(f"<{bound}" for bound in bounds), "longer"]


def _bounds(scale: Axis) -> list[float]:
    return shade_bounds(scale.low or 0.0, scale.high or 0.0, SHADES - 1)


def merged(chart: Chart, x: Scale, columns: int, rows: int) -> tuple[list[str], NDArray[np.intp]]:
    """The names and shades of at most `rows` rows, in `columns` equal parts of `x`.

    A merged cell keeps its darkest shade, so that a short peak is never lost.
    """
    series = cells_of(chart)
    assert series is not None
    assert chart.shade is not None
    names, grid = list(chart.y.names), shades(np.asarray(series.shade, float), chart.shade)
    if len(names) > rows:
        names = [*names[: rows - 1], "others"]
        grid = np.vstack([grid[: rows - 1], grid[rows - 1 :].max(axis=0)])
    edges = x.position(series.x) * columns
    shown = np.full((len(names), columns), EMPTY)
    for cell, left, right in zip(grid.T, edges, edges[1:], strict=False):
        if 0 <= (left + right) / 2 < columns or (left < 0 < right) or (left < columns < right):
            first = min(max(int(min(left + 0.5, (left + right) / 2)), 0), columns - 1)
            part = shown[:, first : max(int(right + 0.5), first + 1)]
            np.maximum(part, cell[:, None], out=part)
    return names, shown
