"""A replay as a row for each task."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...engine.replay import replay
from ...model.scenario import Scenario
from ...results.report import Row
from .accuracy import Accuracy

_BLOCK = 50_000  # rows that are made at once


class TaskRows:
    """A trace's tasks in the order of its file, with their waits in replication 0.

    Times are those of the replay, in seconds, or in model time without real units.
    """

    def __init__(self, scenario: Scenario, accuracy: Accuracy) -> None:
        assert scenario.trace is not None
        self._scenario, self._trace, self._accuracy = scenario, scenario.trace, accuracy
        names = ["t", "buffer", "duration", "wait"]
        if self._trace.waits is not None and scenario.time_unit:
            names.append("measured_wait")
        suffix = "_s" if scenario.time_unit else ""
        self.columns = tuple(name if name == "buffer" else name + suffix for name in names)
        known = self._trace.durations is not None
        self.brief = tuple(name for name in names if known or name != "duration")

    def __iter__(self) -> Iterator[Row]:
        scenario, trace, unit = self._scenario, self._trace, self._scenario.time_unit or 1.0
        stretch = trace.rate * unit / (scenario.n * scenario.lam) if trace.span else 1.0
        scale = scenario.mean_service * unit / (trace.mean_duration or 1.0)
        # What was not rescaled comes back as it was read, and not a rounding error away.
        stretch, scale = (1.0 if math.isclose(each, 1) else each for each in (stretch, scale))
        order = np.arange(len(trace.times)) if trace.rows is None else np.argsort(trace.rows)
        for first in range(0, len(order), _BLOCK):
            tasks = order[first : first + _BLOCK]
            cells = [
                _cells(trace.times, tasks, stretch),
                [trace.names[at] for at in trace.buffers[tasks].tolist()],
                _cells(trace.durations, tasks, scale),
                _cells(self._waits, tasks, unit),
                _cells(trace.waits, tasks, 1.0),
            ]
            for values in zip(*cells[: len(self.columns)], strict=True):
                yield dict(zip(self.columns, values, strict=True))

    @cached_property
    def _waits(self) -> np.ndarray:
        return replay(self._scenario, self._accuracy.seed, 0, self._accuracy.engine).waits


def _cells(values: np.ndarray | None, tasks: np.ndarray, factor: float) -> list[float | None]:
    if values is None:
        return [None] * len(tasks)
    return [None if math.isnan(each) else each for each in (values[tasks] * factor).tolist()]
