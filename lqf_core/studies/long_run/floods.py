"""Floods: buffers of a trace that would wait long even with all the workers to themselves."""

from typing import NamedTuple

import numpy as np

from ...engine.compiled.jit import kernel
from ...model.description import counted
from ...model.scenario import Scenario
from ...model.units import spoken_time
from .by_buffer import grouped_statistics, nearest_rank, order_by

# A flood's p99 alone is over so many mean service times, and so many times that of the others.
_FACTOR = 10


class Flood(NamedTuple):
    """A buffer, and its worst burst: `tasks` within `span` seconds, from `time` in the log.

    `p99_alone` is its p99 wait with all the workers, in seconds (model time without real units).
    `long_duration` is the mean seconds of those tasks, if they are far longer than the others'.
    """

    buffer: int
    name: str
    time: float
    tasks: int
    span: float
    p99_alone: float
    long_duration: float | None

    @property
    def burst(self) -> str:
        """What it sent: `400 tasks`, or `4 long tasks (41 s on average)`."""
        if self.long_duration is None:
            return counted(self.tasks, "task")
        return f"{counted(self.tasks, 'long task')} ({spoken_time(self.long_duration)} on average)"


def find_floods(scenario: Scenario) -> tuple[Flood, ...]:
    """The floods of the scenario's trace, the worst first. The scheduler makes no difference."""
    trace = scenario.trace
    if trace is None or len(trace.names) < 2:
        return ()
    line, n, least = _SharedLine(scenario), len(trace.names), _FACTOR * scenario.mean_service
    # No task waits longer alone than among all, which clears most buffers with no sorting.
    slow = line.waits(np.arange(len(trace.times), dtype=np.int32)) > least
    possible = np.bincount(trace.buffers[slow], minlength=n) > trace.counts / 100
    tasks, counts = np.flatnonzero(possible[trace.buffers]), trace.counts * possible
    order = tasks.astype(np.int32)[order_by(trace.buffers[tasks], n)]
    alone = np.nan_to_num(grouped_statistics(line.waits(order, counts), counts).p99)
    # The worst first, and never all: a flood is measured against the others.
    suspects = np.argsort(-alone, kind="stable")[:-1]
    suspects = suspects[alone[suspects] > least]
    while suspects.size:
        others = np.flatnonzero(~np.isin(trace.buffers, suspects, kind="table")).astype(np.int32)
        usual = nearest_rank(line.waits(others), 0.99)
        confirmed = suspects[alone[suspects] > _FACTOR * usual]
        if len(confirmed) == len(suspects):
            break
        suspects = confirmed
    if not suspects.size:
        return ()
    ends, floods, long = np.cumsum(counts), [], _FACTOR * line.mean_duration(others)
    for at in suspects.tolist():
        burst = line.worst_burst(order[ends[at] - counts[at] : ends[at]])
        began, ended = trace.times[burst[[0, -1]]].tolist()
        p99 = float(alone[at]) * (scenario.time_unit or 1.0)
        duration = line.mean_duration(burst)
        seconds = duration * (scenario.time_unit or 0.0) if duration > long else 0.0
        long_duration = float(f"{seconds:.2g}") or None
        floods.append(
            Flood(at, trace.names[at], began, len(burst), ended - began, p99, long_duration)
        )
    return tuple(floods)


class _SharedLine:
    """Some of a trace's tasks, served in order of arrival by all the workers, in model time.

    Where the trace has no durations, each task takes its buffer's mean service time.
    """

    def __init__(self, scenario: Scenario) -> None:
        trace = scenario.trace
        assert trace is not None
        self._workers, self._overhead = scenario.server_count, scenario.decision_time or 0.0
        self._times = trace.times
        self._time_scale = trace.rate / (scenario.n * scenario.lam) if trace.span else 0.0
        known = trace.durations
        self._durations = scenario.buffer_sizes()[trace.buffers] if known is None else known
        self._duration_scale = scenario.mean_service / (trace.mean_duration or 1.0)

    def waits(self, tasks: np.ndarray, counts: np.ndarray | None = None) -> np.ndarray:
        """The waits of `tasks`. With `counts`, each run of so many has the workers to itself."""
        counts = np.array([len(tasks)]) if counts is None else counts
        waits, free = np.empty(len(tasks)), np.empty(self._workers)
        scales = self._time_scale, self._duration_scale, float(self._overhead)
        _kiefer_wolfowitz(self._times, self._durations, *scales, tasks, counts, free, waits)
        return waits

    def mean_duration(self, tasks: np.ndarray) -> float:
        return float(self._durations[tasks].mean()) * self._duration_scale

    def worst_burst(self, tasks: np.ndarray) -> np.ndarray:
        """The consecutive `tasks` whose work exceeds by the most what the workers do meanwhile."""
        work = self._durations[tasks] * self._duration_scale + self._overhead
        after = np.cumsum(work) - self._workers * self._time_scale * self._times[tasks]
        before = after - work
        last = int(np.argmax(after - np.minimum.accumulate(before)))
        return tasks[int(np.argmin(before[: last + 1])) : last + 1]


@kernel
def _kiefer_wolfowitz(
    times: np.ndarray,
    durations: np.ndarray,
    time_scale: float,
    duration_scale: float,
    overhead: float,
    tasks: np.ndarray,
    counts: np.ndarray,
    free: np.ndarray,
    waits: np.ndarray,
) -> None:
    """Fill `waits`, less the overhead. `free` is room for a heap of when each worker is free."""
    first = 0
    for count in counts:
        workers = min(len(free), count)
        for worker in range(workers):
            free[worker] = 0.0
        for at in range(first, first + count):
            arrival = times[tasks[at]] * time_scale
            start = max(arrival, free[0])
            waits[at] = start - arrival
            finish = start + overhead + durations[tasks[at]] * duration_scale
            parent, child = 0, 1
            while child < workers:
                if child + 1 < workers and free[child + 1] < free[child]:
                    child += 1
                if finish <= free[child]:
                    break
                free[parent], parent, child = free[child], child, 2 * child + 1
            free[parent] = finish
        first += count
