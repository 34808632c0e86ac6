"""The charts of a log: its arrivals, and who waited when, over its own clock."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ...model.trace import Trace
from ...model.units import spoken_time
from ..long_run.floods import Flood
from ..shared.heat_map import arrival_axis, heat_maps

_STRETCHES = 100  # at most
_ROUND_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
_MARKED_FLOODS = 3


def arrival_rates(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """The edges of stretches of a round length, and the tasks per second in each."""
    least = trace.span / np.clip(len(trace.times) // 10, 2, _STRETCHES)
    rounds = (size for size in _ROUND_SECONDS if least <= size <= min(5 * least, trace.span))
    width = next(rounds, least)
    # The last stretch takes what is left over, since a sliver of time has no reliable rate.
    edges = np.append(np.arange(max(1, round(trace.span / width))) * width, trace.span)
    firsts = np.searchsorted(trace.times, edges[:-1])
    return edges, np.diff(firsts, append=len(trace.times)) / np.diff(edges)


def of_log(trace: Trace, model: np.ndarray | None, floods: Sequence[Flood]) -> Iterator[Chart]:
    if trace.span:
        edges, rates = arrival_rates(trace)
        steps = Series("", "line", np.repeat(edges, 2)[1:-1], np.repeat(rates, 2))
        marks = (Series(flood.name, "mark", [flood.time]) for flood in floods[:_MARKED_FLOODS])
        title = f"Arrivals, over each {spoken_time(float(edges[1]))}"
        yield Chart(title, arrival_axis(trace), Axis("tasks/s", low=0), (*marks, steps))
    if trace.waits is not None and trace.waits.any():
        modelled = {} if model is None else {"The model's waits": model}
        yield from heat_maps(trace, {"Measured waits": trace.waits} | modelled)
