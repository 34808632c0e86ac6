"""What a chart shows at one place, for a cursor."""

import numpy as np

from .chart import Chart, Series
from .scales import Floats, floats


def stops(chart: Chart) -> Floats:
    """The values of x at which a cursor can rest: those of points and bars, or else of lines."""
    discrete = [series for series in chart.series if series.kind in ("points", "bars")]
    x = np.concatenate([np.empty(0), *(floats(series.x) for series in discrete or chart.series)])
    return np.unique(x[~np.isnan(x)])


def values_at(series: Series, x: float) -> tuple[float, ...]:
    """A line's value, a band's two edges, or each point or bar at `x`. Empty if there is none."""
    along = floats(series.x)
    if series.kind in ("points", "bars"):
        values = floats(series.y)[along == x]
    elif series.x is None:
        values = floats(series.y)
    elif along.size and (series.kind == "band" or series.y is not None):
        order = np.argsort(along)
        parts = (series.low, series.high) if series.kind == "band" else (series.y,)
        values = np.array(
            [np.interp(x, along[order], floats(part)[order], np.nan, np.nan) for part in parts]
        )
    else:
        return ()
    return tuple(values[~np.isnan(values)].tolist())
