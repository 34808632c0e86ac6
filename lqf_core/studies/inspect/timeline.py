"""What a log's starts and finishes show by themselves: workers, overhead and priorities."""

from functools import cached_property
from itertools import groupby
from typing import NamedTuple, SupportsFloat

import numpy as np

from ...model.trace import Trace
from ..long_run.by_buffer import order_by

_FEWEST_STARTS = 10  # under a backlog, for their mean to be the overhead
_STRETCHES = 200  # at most
_RANKED_BUFFERS = 256  # the busiest; the rest get the lowest priority
_RANKED_STARTS = 50_000


class Shortage(NamedTuple):
    """A stretch, in seconds of the log, in which tasks queued while only `workers` were at work."""

    begin: float
    end: float
    workers: int


class Timeline:
    """The starts and finishes of a trace with these waits, sorted, in seconds."""

    def __init__(self, trace: Trace, waits: np.ndarray) -> None:
        assert trace.durations is not None
        self._trace, self._waits = trace, waits
        self._starts = trace.times + waits
        self._finishes = self._starts + trace.durations
        # Rounded times can make a task seem to overlap the next on the same worker.
        tick = max(_tick(self._starts[:1000]), _tick(trace.durations[:1000]))
        slack = min(1.5 * tick, 0.05 * float(trace.durations.mean()))
        self._slack = slack + 1e-12 * float(self._finishes.max())
        # The stable sort is the quicker on times that are nearly in order.
        self._starts.sort(kind="stable")
        self._finishes.sort(kind="stable")

    @cached_property
    def _in_service(self) -> np.ndarray:
        """The tasks in service just after each start."""
        counts = np.arange(1, len(self._starts) + 1, dtype=np.int32)
        for at in range(0, len(counts), 2**20):
            some = slice(at, at + 2**20)
            ended = np.searchsorted(self._finishes, self._starts[some] + self._slack, "right")
            counts[some] -= ended.astype(np.int32)
        return counts

    @cached_property
    def workers(self) -> int:
        """The most tasks in service at once."""
        return max(1, int(self._in_service.max()))

    def queued(self, workers: int) -> np.ndarray:
        """Whether each task, as it arrived, found as many others present as there are workers."""
        found = np.zeros(len(self._starts), bool)
        found[workers:] = self._finishes[:-workers] > self._trace.times[workers:] + self._slack
        return found

    def _under_backlog(self, workers: int, waiting: int) -> np.ndarray:
        """The starts for which so many tasks were waiting already when a worker came free."""
        count = max(0, len(self._starts) - workers - waiting + 1)
        arrived = self._trace.times[workers + waiting - 1 :][:count] <= self._finishes[:count]
        return np.flatnonzero(arrived) + workers

    @cached_property
    def _stretches(self) -> list[tuple[int, int, int]]:
        """Runs of starts that left two tasks waiting: the first, the last, and the most in service.

        Each is long enough to bring in every worker that there is.
        """
        claimed = self._starts[:-2] - 2 * self.least_wait(self.workers) - self._slack
        waiting = self._trace.times[2:] < claimed
        starts = np.flatnonzero(waiting)
        count = min(_STRETCHES, len(starts) // max(30, 5 * self.workers))
        runs = np.array_split(starts, count) if count else []
        return [(run[0], run[-1], int(self._in_service[run].max())) for run in runs]

    def _is_short(self, in_service: int) -> bool:
        """Whether workers were missing. Of many, a few are always between two tasks."""
        return in_service < 0.93 * self.workers

    def shortage(self) -> Shortage | None:
        """The longest stretch in which tasks queued while workers were missing, if any."""
        groups = groupby(self._stretches, lambda stretch: self._is_short(stretch[2]))
        runs = max((list(group) for short, group in groups if short), key=len, default=None)
        if not runs:
            return None
        begin, end = self._starts[[runs[0][0], runs[-1][1]]].tolist()
        return Shortage(begin, end, max(peak for *_, peak in runs))

    def idle_per_start(self, workers: int) -> float | None:
        """The workers' idle time for each start, while twice as many tasks as workers waited.

        In order of time, start k takes the worker that finish k - `workers` set free. Stretches
        with workers missing are left out, and so are their neighbours, in which they came or went.
        """
        starts = self._under_backlog(workers, 2 * workers)
        for at, (*_, peak) in enumerate(self._stretches):
            if self._is_short(peak):
                around = self._stretches[max(0, at - 1) : at + 2]
                starts = starts[(starts < around[0][0]) | (starts > around[-1][1])]
        if len(starts) < _FEWEST_STARTS:
            return None
        idle = self._starts[starts] - self._finishes[starts - workers]
        return self._unless_rounding(idle.mean())

    def least_wait(self, workers: int) -> float:
        """The median wait of the tasks that found a worker free."""
        return self._unless_rounding(np.median(self._waits[~self.queued(workers)][:_RANKED_STARTS]))

    def _unless_rounding(self, overhead: SupportsFloat) -> float:
        """An overhead, or 0 if it is under a millionth of the mean duration."""
        seconds = float(overhead)
        return seconds if seconds > 1e-6 * (self._trace.mean_duration or 0.0) else 0.0

    def most_on_one_buffer(self) -> int:
        """The most tasks of one buffer in service at once."""
        trace = self._trace
        assert trace.durations is not None
        # Each buffer's tasks are moved to a time of their own, so that one count serves for all.
        starts = trace.times + self._waits + trace.buffers * (float(self._finishes[-1]) + 1)
        finishes = np.sort(starts + trace.durations)
        ended = np.searchsorted(finishes, np.sort(starts) + self._slack + 1e-15 * starts.max())
        return max(1, int((np.arange(1, len(starts) + 1) - ended).max()))

    def priorities(self, overhead: float) -> dict[str, float]:
        """Weights for `priority`, from who was started while who else waited. Others have 1."""
        trace, waits = self._trace, self._waits
        busiest = np.argsort(-trace.counts, kind="stable")[:_RANKED_BUFFERS]
        place = np.full(len(trace.names), -1)
        place[busiest] = np.arange(len(busiest))
        tasks = np.flatnonzero(self.queued(self.workers) & (place >= 0)[trace.buffers])
        tasks = tasks[:: len(tasks) // _RANKED_STARTS + 1].copy()
        served, arrived = place[trace.buffers[tasks]], trace.times[tasks]
        began = arrived + waits[tasks]

        # [a, b] counts the starts of a while b waited, and those that passed an older task of b.
        before, passed = np.zeros((2, len(busiest), len(busiest)))
        order, ends = order_by(trace.buffers, len(trace.names)), np.cumsum(trace.counts)
        for at, buffer in enumerate(busiest):
            own = order[ends[buffer] - trace.counts[buffer] : ends[buffer]]
            arrivals = trace.times[own]
            starts = np.sort(arrivals + waits[own], kind="stable")
            # A task that starts within the overhead had been claimed already.
            head = np.searchsorted(starts, began + overhead + self._slack, "right")
            since = np.append(arrivals, np.inf)[head]
            waiting = (since < began - 2 * overhead - self._slack) & (served != at)
            before[:, at] = np.bincount(served[waiting], minlength=len(busiest))
            passed[:, at] = np.bincount(served[waiting & (since < arrived)], minlength=len(busiest))

        above, not_below = passed > before.T, (before > 0) & (before.T == 0)
        step, levels = np.where(above, 1, np.where(not_below, 0, -np.inf)), np.ones(len(busiest))
        for _ in busiest:
            raised = np.maximum(levels, (step + levels).max(axis=1))
            if (raised == levels).all():
                break
            levels = raised
        ranked = np.argsort(-levels, kind="stable")
        return {trace.names[busiest[at]]: float(levels[at]) for at in ranked if levels[at] > 1}


def _tick(times: np.ndarray) -> float:
    """The coarsest of a second, a millisecond and a microsecond that the times are multiples of."""
    ticks = (1.0, 1e-3, 1e-6)
    return next((t for t in ticks if (abs(times / t - np.rint(times / t)) < 0.01).all()), 0.0)
