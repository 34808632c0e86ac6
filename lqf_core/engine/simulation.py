"""One path that can be stepped or advanced."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.options import CAP_NEEDS_WORKERS, bad_value, check
from ..model.scenario import Scenario
from ..model.seeds import draw_seed
from .choose import choose_engine
from .path import EVENT_NAMES, Path, no_tick


class Event(NamedTuple):
    """One event, at model time `t`. `kind` is arrival, service, wasted or dropped.

    `length` is the buffer's before the event, and `queue` the mean tasks per buffer after it.
    """

    t: float
    kind: str
    length: int
    queue: float


def new_path(scenario: Scenario, engine: str, seed: int, replication: int, **extras: Any) -> Path:
    """A path at time 0 on that engine. `extras` are keywords of the engine's own class."""
    if scenario.cap and not scenario.workers:  # no study has taken the workers from its log
        raise bad_value("cap", scenario.cap, *CAP_NEEDS_WORKERS)
    # Imported here so that only the engine in use is loaded.
    if engine == "levels":
        from .levels.path import LevelsPath

        return LevelsPath(scenario, seed, replication)
    if engine == "tasks":
        from .tasks.path import TasksPath

        return TasksPath(scenario, seed, replication, **extras)
    from .buffers.path import BuffersPath

    return BuffersPath(scenario, seed, replication, **extras)


class Simulation:
    """Replication `replication` of `seed`: the same path however it is stepped or observed.

    All times are model time t. The first use on a machine compiles for some seconds.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int | None = None,
        *,
        replication: int = 0,
        engine: str = "auto",
    ) -> None:
        if not 0 <= replication <= limits.SEED or replication != int(replication):
            raise InputError(f"replication {replication}: Use a whole number of at least 0.")
        scenario.refuse_unused()
        self._scenario = scenario
        self._seed: int = check("seed", seed, draw_seed())
        self._engine = choose_engine(scenario, engine)
        self._path = new_path(scenario, self._engine, self._seed, int(replication))

    def __repr__(self) -> str:
        return (
            f"<Simulation of {self.scenario.describe()}; seed {self.seed}, {self.engine} engine; "
            f"at t = {self.time:.6g}: {self.events} events, {self.queue:.4g} tasks a buffer>"
        )

    @property
    def scenario(self) -> Scenario:
        """The system, with the changes made so far. With the seed, it gives this path again."""
        return self._scenario

    @scenario.setter
    def scenario(self, scenario: Scenario) -> None:
        raise AttributeError(
            "A running simulation keeps its scenario. Use change(lam=…, d=…, add=…), or make a "
            "new Simulation."
        )

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def engine(self) -> str:
        return self._engine

    @property
    def time(self) -> float:
        return self._path.time

    @property
    def events(self) -> int:
        return self._path.events

    @property
    def arrivals(self) -> int:
        return self._path.arrivals

    @property
    def dropped(self) -> int:
        """Arrivals that found their buffer full."""
        return self._path.dropped

    @property
    def wasted(self) -> int:
        """Service opportunities that found no task."""
        return opportunities_wasted(self.scenario, self._path)

    @property
    def tail_counts(self) -> np.ndarray:
        """m_1, m_2, … down to the longest queue: the buffers with at least k tasks."""
        return self._path.tail_counts

    @property
    def queue(self) -> float:
        """Mean tasks per buffer, with those that have left one and still wait to start."""
        claimed = getattr(self._path, "claimed", 0)
        return (int(self.tail_counts.sum()) + claimed) / self.scenario.n

    def change(
        self, *, lam: float | None = None, d: int | str | None = None, add: int | None = None
    ) -> None:
        """From now on, have the load `lam` or sample `d` buffers; and `add` so many tasks now."""
        if lam is None and d is None and add is None:
            raise InputError("Say what changes: lam, d or add.")
        scenario = self.scenario.with_change(self.time, lam=lam, d=d, add=add)
        scenario.refuse_unused()
        choose_engine(scenario, self.engine)
        self._path.follow(scenario)
        self._scenario = scenario
        # With real units, the change may lie a rounding error ahead.
        soon = self.time * (1 + 1e-15)
        self.advance(max(self.time, *(each.t for each in scenario.changes if each.t <= soon)))

    def step(self) -> Event:
        """Take the next event, and say what it was."""
        events = self._trace(math.inf, 1)
        if not events:
            raise InputError(
                "The arrivals have ended, and all tasks are served."
                if self.scenario.trace is None
                else "The trace has ended, and all its tasks are served."
            )
        return events[0]

    def advance(self, t: float) -> None:
        """Take every event up to time `t`."""
        self.observe([t], 0)

    def observe(self, times: Sequence[float] | np.ndarray, levels: int) -> np.ndarray:
        """Advance through `times`. Each gets a row: m_1 … m_levels, then the total tasks."""
        try:
            grid = np.array(times, np.float64).reshape(-1)
        except (TypeError, ValueError):
            advice = "Times are numbers, in model time. Divide seconds by scenario.time_unit."
            raise InputError(advice) from None
        out = np.zeros((len(grid), levels + 1), np.int64)
        if len(grid):
            last = limits.PATH_EVENTS / self.scenario.event_rate
            if not (self.time <= grid[0] and grid[-1] <= last and (grid[1:] >= grid[:-1]).all()):
                raise InputError(f"Times must be in order, from {self.time:g} (now) to {last:g}.")
            self._path.observe(grid, out, no_tick)
        return out

    def _trace(self, until: float, most: int) -> list[Event]:
        log, n = np.zeros((most, 4)), self.scenario.n
        rows = log[: self._path.trace(float(until), log)].tolist()
        return [
            Event(t, EVENT_NAMES[int(k)], int(length), total / n) for t, k, length, total in rows
        ]


def events_until(simulation: Simulation, t_end: float) -> Iterator[Event]:
    """Every event up to `t_end`, as `step` gives them, but taken in blocks."""
    while events := simulation._trace(t_end, 1024):
        yield from events


def opportunities_wasted(scenario: Scenario, path: Path) -> int:
    admitted = sum(scenario.start_counts) + path.arrivals - path.dropped
    served = admitted - int(path.tail_counts.sum())
    return path.events - path.arrivals - served
