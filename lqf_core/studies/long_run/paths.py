"""One path of a long run. Whatever its engine, it gives the ledger of each stretch."""

import math
from typing import Any, Protocol

import numpy as np

from ...engine.levels.control_queue import ControlQueue
from ...engine.path import Tick, no_tick, part_of
from ...engine.queues.ledger import Bins, Ledger, control_queue_lengths
from ...engine.simulation import new_path, opportunities_wasted
from .path_plan import PathPlan

_OBSERVATIONS = 50_000  # of the counts, in one call of the engine


class MeasuredPath(Protocol):
    """`inherited` counts the tasks from time 0 that are still held, whose waits nobody saw."""

    inherited: int = 0

    def extend(self, length: float, tick: Tick) -> Ledger: ...


def new_measured_path(plan: PathPlan, seed: int, replication: int) -> MeasuredPath:
    """A path at time 0. Its kernel is compiled by the time it returns."""
    return (_CountsPath if plan.engine == "levels" else _TasksPath)(plan, seed, replication)


class _TasksPath(MeasuredPath):
    """A path of an engine that follows every task, and keeps its own ledger."""

    def __init__(self, plan: PathPlan, seed: int, replication: int) -> None:
        group = plan.control_queue
        extras = {"control_queue": True, "control_buffers": group.buffers} if group else {}
        path: Any = new_path(
            plan.start, plan.engine, seed, replication, record=plan.record, **extras
        )
        path.run(0.0)
        self._path = path
        self._own, self.inherited = 0, sum(plan.start.start_counts)

    def extend(self, length: float, tick: Tick) -> Ledger:
        began, before = self._path.time, self.inherited
        self._path.run(began + length, tick)
        ledger: Ledger = self._path.take()
        if before:
            self._own += int((ledger.arrivals - ledger.dropped - ledger.served).sum())
            self.inherited = int(self._path.tail_counts.sum()) - self._own
        if before and len(ledger.histogram) == 1:
            # They waited at least so long, which is all that a lesser quantile needs to know.
            place = np.searchsorted(ledger.bins.edges[:-1], began + length / 2) - 1
            ledger.histogram[0, place] += before - self.inherited
        return ledger


class _CountsPath(MeasuredPath):
    """A path of `levels`, which keeps no ledger: time averages come from frequent observations."""

    def __init__(self, plan: PathPlan, seed: int, replication: int) -> None:
        self._scenario, rate = plan.start, plan.start.event_rate
        self._spacing = min(500 / rate, max(20 / rate, plan.settling / 8))
        self._path = new_path(plan.start, plan.engine, seed, replication)
        self._path.observe(np.zeros(1), np.zeros((1, 2), np.int64), no_tick)
        self._control: ControlQueue | None = None
        if plan.control_queue:
            lengths = control_queue_lengths(plan.start.lam)
            self._control = ControlQueue(plan.start, seed, replication, lengths)

    def extend(self, length: float, tick: Tick) -> Ledger:
        parts = math.ceil(length / self._spacing / _OBSERVATIONS)
        before = self._totals()
        means = [self._means(length / parts, part_of(tick, at, 1, parts)) for at in range(parts)]
        occupied, held = np.mean(means, axis=0) * length
        arrivals, dropped, decisions, misses = self._totals() - before
        control = self._control.shares_until(self._path.events) if self._control else np.zeros(0)
        return Ledger(
            Bins(0, 0, 1, 1.0),
            length,
            np.array([arrivals]),
            np.array([dropped]),
            np.zeros(1),
            np.array([held]),
            np.array([[decisions - misses]]),
            occupied_time=occupied,
            decisions=decisions,
            misses=misses,
            control_time=control * length,
        )

    def _means(self, length: float, tick: Tick) -> np.ndarray:
        """The means of m_1 and of the total."""
        steps = np.arange(math.ceil(length / self._spacing))
        shares = np.append((steps + 0.5) / len(steps), 1)
        out = np.zeros((len(shares), 2), np.int64)
        self._path.observe(self._path.time + length * shares, out, tick)
        return out[:-1].mean(axis=0)

    def _totals(self) -> np.ndarray:
        path, misses = self._path, opportunities_wasted(self._scenario, self._path)
        return np.array([path.arrivals, path.dropped, path.events - path.arrivals, misses])
