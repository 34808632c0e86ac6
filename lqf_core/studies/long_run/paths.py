"""The independent paths of a long run. Whatever its engine, a path gives a ledger of a stretch."""

import math
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any, Protocol

import numpy as np

from ...engine.path import Tick, no_tick, part_of
from ...engine.queues.ledger import Bins, Ledger
from ...engine.simulation import new_path, opportunities_wasted
from ...model.scenario import Scenario
from ...model.units import Duration
from .plan import Plan

_LOOKS = 50_000  # at a time

_POISSON_ROWS = 1_000_000  # of a longer trace, its Poisson twin takes a sample


class Lane(Protocol):
    """`inherited` counts the tasks from time 0 that are still held, whose waits nobody saw."""

    inherited: int = 0

    def extend(self, length: float, tick: Tick) -> Ledger: ...


def new_lane(plan: Plan, seed: int, replication: int, poisson: bool) -> Lane:
    """Its kernel is compiled by the time it returns."""
    if plan.start.trace is not None:
        return _Replays(plan, seed, replication, poisson)
    return (_Counted if plan.engine == "levels" else _Followed)(plan, seed, replication)


class _Followed(Lane):
    def __init__(self, plan: Plan, seed: int, replication: int) -> None:
        extras = {"shadow": 0, "shadow_group": plan.shadow.buffers} if plan.shadow else {}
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


class _Counted(Lane):
    """`levels` keeps no account, so its time averages come from frequent looks."""

    def __init__(self, plan: Plan, seed: int, replication: int) -> None:
        self._scenario, rate = plan.start, plan.start.event_rate
        self._spacing = min(500 / rate, max(20 / rate, plan.settling / 8))
        self._path = new_path(plan.start, plan.engine, seed, replication)
        self._path.observe(np.zeros(1), np.zeros((1, 2), np.int64), no_tick)

    def extend(self, length: float, tick: Tick) -> Ledger:
        parts = math.ceil(length / self._spacing / _LOOKS)
        before = self._totals()
        looks = [self._look(length / parts, part_of(tick, at, 1, parts)) for at in range(parts)]
        occupied, held = np.mean(looks, axis=0) * length
        arrivals, dropped, decisions, misses = self._totals() - before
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
        )

    def _look(self, length: float, tick: Tick) -> np.ndarray:
        """The means of m_1 and of the total."""
        steps = np.arange(math.ceil(length / self._spacing))
        shares = np.append((steps + 0.5) / len(steps), 1)
        out = np.zeros((len(shares), 2), np.int64)
        self._path.observe(self._path.time + length * shares, out, tick)
        return out[:-1].mean(axis=0)

    def _totals(self) -> np.ndarray:
        path, misses = self._path, opportunities_wasted(self._scenario, self._path)
        return np.array([path.arrivals, path.dropped, path.events - path.arrivals, misses])


class _Replays(Lane):
    """A trace played from empty to its end, again and again. A length is a number of replays."""

    def __init__(self, plan: Plan, seed: int, replication: int, poisson: bool) -> None:
        self._plan, self._seed, self._next, self._poisson = plan, seed, replication, poisson
        self._begin(plan.start).run(0.0)

    def extend(self, length: float, tick: Tick) -> Ledger:
        count = round(length)
        return reduce(add, (self._play(part_of(tick, at, 1, count)) for at in range(count)))

    def _begin(self, scenario: Scenario) -> Any:
        plan = self._plan
        return new_path(scenario, plan.engine, self._seed, self._next, record=plan.record)

    def _play(self, tick: Tick) -> Ledger:
        scenario = self._plan.start
        if self._poisson:
            scenario = _at_poisson_times(scenario, np.random.default_rng((self._seed, self._next)))
        path = self._begin(scenario)
        self._next += self._plan.count
        path.run(math.inf, tick)
        ledger: Ledger = path.take()
        return ledger


def _at_poisson_times(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """The trace's own tasks, durations and rate, with the bursts shuffled out."""
    trace = scenario.trace
    assert trace is not None
    size = len(trace.times)
    rows = (
        random.permutation(size)
        if size <= _POISSON_ROWS
        else random.integers(size, size=_POISSON_ROWS)
    )
    times = random.standard_exponential(len(rows)).cumsum()
    times -= times[0]
    times *= len(rows) / trace.rate / times[-1]
    durations = None if trace.durations is None else trace.durations[rows]
    return scenario.replace(
        trace=replace(trace, times=times, buffers=trace.buffers[rows], durations=durations),
        service_time=scenario.service_time and Duration(scenario.service_time),
    )
