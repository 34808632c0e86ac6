"""The system that made a log: its workers and overhead, and the scheduler that replays it best.

Workers and overhead are read off the starts and finishes, and are never tuned to the waits. So the
waits of a replay are a real test of the model.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...engine.replay import is_deterministic, replay
from ...model.scenario import Scenario
from ...model.trace import Trace
from ...model.units import Duration
from ..long_run.by_buffer import nearest_rank
from .timeline import Shortage, Timeline

ORDERED = ("fifo", "fair-turns", "fair-time", "priority")  # the plainest first
# Options that ask what would be, and so say nothing of the system that made the log.
WHAT_IF = ("lam", "arrivals", "service_time", "changes", "swing", "period")
SAMPLING_OPTIONS = ("d", "p", "score", "stale", "memory", "without_replacement")
# On logs of Celery and RQ, the true scheduler's task error was up to 0.10, and others' from 0.2.
MOST_TASK_ERROR = 0.15
MOST_ERROR = 0.10  # of the mean wait, and of the p99
_MARGIN = 0.01  # of task error, that a scheduler must gain on a plainer one
_REPLAYED_TASKS = 200_000  # over all the replications of a random scheduler


class Errors(NamedTuple):
    """A replay against the log, as shares of the measured values. None where those are 0.

    `task` is the mean of |model - measured| over the mean wait. `buffer` is the same for buffers'
    mean waits, weighted by their tasks.
    """

    task: float | None
    buffer: float | None
    mean: float | None
    p99: float | None


@dataclass(frozen=True, eq=False)
class Fit:
    """A system, and how its replay compares with the log. `waits` are the model's, in seconds.

    `found` are the settings that were read off the log. `workers` is what the log shows, even if
    the user gave another number, and `queued` the share of tasks that found them all busy.
    """

    scenario: Scenario
    found: dict[str, Any]
    errors: Errors
    waits: np.ndarray = field(repr=False)
    workers: int
    queued: float
    shortage: Shortage | None

    @property
    def trace(self) -> Trace:
        assert self.scenario.trace is not None
        return self.scenario.trace

    @property
    def measured(self) -> np.ndarray:
        assert self.trace.waits is not None
        return self.trace.waits

    @property
    def decision_time(self) -> float:
        """A worker's whole overhead for each decision, in seconds."""
        return float(f"{self.scenario.mean_reading * (self.scenario.time_unit or 0):.12g}")

    @property
    def reproduces(self) -> bool:
        """Whether the waits agree. A scheduler that samples is judged by buffer, not by task."""
        task, buffer, mean, p99 = (np.inf if error is None else abs(error) for error in self.errors)
        detail = task if self.scenario.definition.ordered else buffer
        return detail <= MOST_TASK_ERROR and max(mean, p99) <= MOST_ERROR

    def facts(self) -> dict[str, Any]:
        return {
            "servers": self.scenario.servers,
            "decision_time_s": self.decision_time,
            "policy": self.scenario.policy,
            "reproduces": self.reproduces,
            "task_error": self.errors.task,
            "mean_error": self.errors.mean,
            "p99_error": self.errors.p99,
        }


def can_fit(scenario: Scenario) -> bool:
    """Whether its log says when each task started and finished."""
    trace = scenario.trace
    return trace is not None and trace.waits is not None and trace.durations is not None


def names_scheduler(given: Collection[str]) -> bool:
    return any(name in given for name in ("policy", *SAMPLING_OPTIONS))


def fit(scenario: Scenario, given: Collection[str]) -> Fit:
    """The fit of a scenario's log, in which the options in `given` stay as they are."""
    trace = scenario.trace
    assert trace is not None
    assert trace.waits is not None
    base = scenario.replace(**dict.fromkeys(WHAT_IF))
    timeline = Timeline(trace, trace.waits)
    queued = float(timeline.queued(timeline.workers).mean())
    measured = _Measured(base, trace.waits)

    best: Fit | None = None
    for found in _candidates(base, given, timeline):
        if best and (_task_error(best) <= _MARGIN or ("cap" in found and _is_plainly_right(best))):
            break
        system = base.replace(**found)
        errors, waits = measured.against(system)
        shortage = None if system.cap else timeline.shortage()
        candidate = Fit(system, found, errors, waits, timeline.workers, queued, shortage)
        if best is None or _task_error(candidate) < 0.9 * _task_error(best) - _MARGIN:
            best = candidate if "cap" not in found or candidate.reproduces else best
    assert best is not None
    return best


def _task_error(fit: Fit) -> float:
    return np.inf if fit.errors.task is None else fit.errors.task


def _is_plainly_right(fit: Fit) -> bool:
    return fit.reproduces and fit.shortage is None


def _candidates(
    base: Scenario, given: Collection[str], timeline: Timeline
) -> Iterator[dict[str, Any]]:
    """The settings that may complete the user's, the plainest first."""
    if base.definition.own_servers:
        yield {}
        return
    workers = timeline.workers
    least, idle = timeline.least_wait(workers), timeline.idle_per_start(workers)
    servers = {} if "servers" in given else {"servers": workers}

    def overhead(seconds: float, reads: float = 1.0) -> dict[str, Any]:
        reading = reads * (base.read_time or 0.0) * (base.time_unit or 0.0)
        left = Duration(float(f"{max(0.0, seconds - reading):.4g}"))
        return servers if "decision_time" in given else servers | {"decision_time": left}

    usual = least if idle is None or base.cap else idle
    if names_scheduler(given) and not base.definition.ordered:
        reads = base.reads_per_decision
        seconds = max(usual, 1e-9)
        # Idle time holds the misses too. Find the overhead at which the model idles as much.
        for _ in range(3 if idle and "decision_time" not in given else 0):
            system = base.replace(**overhead(seconds, reads))
            assert system.trace is not None
            modelled = Timeline(system.trace, _waits(system, 0)).idle_per_start(system.servers)
            seconds *= np.clip(idle / modelled, 0.1, 10) if idle and modelled else 1
        yield overhead(seconds, reads)
        return

    weights = None
    caps = [] if "cap" in given or base.batch > 1 else [timeline.most_on_one_buffer]
    for count in (None, *caps):
        if count and (cap := count()) >= workers:
            return
        shared = overhead(least) | {"cap": cap} if count else overhead(usual)
        for policy in (base.policy,) if "policy" in given else ORDERED:
            found = shared if "policy" in given else shared | {"policy": policy}
            if policy == "priority" and "weights" not in given:
                weights = timeline.priorities(usual) if weights is None else weights
                found = found | {"weights": weights} if weights else found
            if not (policy == "fifo" and base.cap and base.batch > 1):
                yield found


def _waits(system: Scenario, replication: int) -> np.ndarray:
    """A replay's waits in seconds. A task that a limit dropped counts as not waiting."""
    waits = replay(system, replication=replication).waits
    waits *= system.time_unit or 1.0
    return np.nan_to_num(waits, copy=False)


class _Measured:
    """The log's own waits, to hold replays against."""

    def __init__(self, scenario: Scenario, waits: np.ndarray) -> None:
        assert scenario.trace is not None
        self._waits, self._buffers = waits, scenario.trace.buffers
        self._totals, self._p99 = np.bincount(self._buffers, waits), nearest_rank(waits, 0.99)
        self._floor = 1e-9 * (scenario.service_time or 0.0)  # rounding, in the replay's sums

    def against(self, system: Scenario) -> tuple[Errors, np.ndarray]:
        """The errors of a system's replays, and the waits of the first."""
        tasks, first = len(self._waits), _waits(system, 0)
        replays = 1 if is_deterministic(system) else min(16, _REPLAYED_TASKS // tasks + 1)
        totals, p99, apart = np.zeros(len(self._totals)), 0.0, 0.0
        for replication in range(replays):
            waits = _waits(system, replication) if replication else first
            totals += np.bincount(self._buffers, waits) / replays
            p99 += nearest_rank(waits, 0.99) / replays
            gaps = waits - self._waits
            apart += float(np.abs(gaps, out=gaps).mean()) / replays
        mean, by_buffer = self._totals.sum() / tasks, (totals - self._totals) / tasks
        errors = Errors(
            self._share(apart, mean),
            self._share(abs(by_buffer).sum(), mean),
            self._share(by_buffer.sum(), mean),
            self._share(p99 - self._p99, self._p99),
        )
        return errors, first

    def _share(self, error: float, measured: float) -> float | None:
        if abs(error) <= self._floor:
            return 0.0
        return float(error / measured) if measured else None
