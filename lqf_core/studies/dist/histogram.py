"""The simulated law of `lqf dist` beside the predicted ones, count by count and as a chart."""

import math
from typing import Any

import numpy as np

from ... import limits
from ...charts.chart import Axis, Chart, Series
from ...engine.parallel.tally import Histogram
from ...results.store import Point
from ...results.words import Words
from ...theory import Prediction
from ..shared.chart_parts import approximation_line, coinciding_as_one

_BARS = 48


def _span(point: Point, tally: Histogram, found: list[Prediction], tail: float) -> range:
    """The counts that were seen, widened to where the last prediction (`best`) has its mass."""
    n = point.scenario.n
    ends: list[float] = [min(tally.frequencies), max(tally.frequencies)]
    ends += [
        float(edge[0, -1]) * n for edge in found[-1].band(1 - tail) if np.isfinite(edge[0, -1])
    ]
    return range(max(0, math.floor(min(ends))), min(n, math.ceil(max(ends))) + 1)


def _chances(point: Point, each: Prediction, below: np.ndarray, upto: np.ndarray) -> Any:
    """The chance of a count above `below` and at most `upto`; None where there is no law."""
    ends = each.cdf(0, point.level, np.stack([below, upto]))
    return None if ends is None else np.maximum(ends[1] - ends[0], 0)


def per_count(point: Point, tally: Histogram, found: list[Prediction]) -> list[tuple[Any, ...]]:
    n, reps, span = point.scenario.n, tally.reps, _span(point, tally, found, 1e-4)
    if n <= 100:
        span = range(n + 1)
    counts = np.array(span) if len(span) <= limits.TABLE_ROWS else tally.arrays()[0]
    laws = [_chances(point, each, counts - 1, counts) for each in found]
    columns = [[None] * len(counts) if law is None else law.tolist() for law in laws]
    return [
        (count, count / n, tally.frequencies[count] / reps, *chances, tally.frequencies[count])
        for count, *chances in zip(counts.tolist(), *columns, strict=True)
    ]


def histogram_chart(point: Point, tally: Histogram, found: list[Prediction]) -> Chart:
    """The laws as a chart. Bars hold equally many counts, so the lattice leaves no pattern."""
    span = _span(point, tally, found, 1e-3)
    width = math.ceil(len(span) / _BARS)
    firsts = np.array(span[::width])
    counts, frequencies = tally.arrays()
    heights = np.bincount((counts - span.start) // width, frequencies, len(firsts)) / tally.reps
    x = (firsts + (width - 1) / 2) / point.scenario.n
    series = [Series("simulated", "bars", x, heights)]
    for each in found:
        chances = _chances(point, each, firsts - 1, firsts + width - 1)
        if chances is not None:
            series.append(approximation_line(each.approx, x, chances))
    name = f"F_{point.level}"
    title = f"{name} at {Words(point.scenario.time_unit).time(point.t)}"
    share = Axis(f"{name}: the share of buffers that hold {point.level} or more")
    return Chart(title, share, Axis("probability", low=0), coinciding_as_one(series))
