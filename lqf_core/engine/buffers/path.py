"""One path of `buffers`, or a run of replications."""

from typing import Any

import numpy as np

from ...model.scenario import Scenario
from ..path import Tick, grown, part_of
from ..queues.arrivals import TraceTasks
from ..queues.bookkeeper import Bookkeeper
from ..queues.driver import NO_LOG, Driver
from ..queues.ledger import Record
from ..random.streams import GAMMA
from . import general, timed
from .formula import require_numbers
from .scheduler import Scheduler, open_accounts
from .servers import wake_after
from .setup import (
    drawn_ahead,
    model_for,
    new_leaps,
    new_scheduler,
    new_state,
    new_system,
    room_to_remember,
)
from .state import ARRIVALS, DEPTH, DRAWN, DROPS, EVENTS, LATEST, LOGGED, SEEN
from .steps import reset
from .story import Step, last_steps
from .support import PLAIN, TIMED

_READS = 4_000_000  # per call: some 10 ms, or 50 when the queues are out of cache


class BuffersPath(Driver):
    """A path of `buffers`. `take` needs a `record`, and `last_steps` needs `narrate`.

    Neither changes the path. `paired` paths of one seed and replication see the same arrivals,
    whatever their policies and servers. With `skip_idle`, every kind of server leaps over idle
    time. That is meant for watching: it may give another path, and for the paper's server the
    misses that it counts and its phase afterwards are approximate.
    """

    _scheduler: Scheduler | None = None

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        replication: int,
        *,
        record: Record | None = None,
        paired: bool = False,
        narrate: bool = False,
        skip_idle: bool = False,
    ) -> None:
        self._replication, self._record = replication, record or Record()
        self._paired, self._narrate, self._leaps = paired, narrate, new_leaps(scenario, skip_idle)
        wanted = record is not None or paired or narrate or skip_idle
        self._follows_tasks = wanted or not TIMED.covers(scenario)
        self._state = new_state(scenario)
        self._place = self._state.place
        super().__init__(scenario, model_for(scenario).pace, self._place[SEEN : LOGGED + 1], seed)
        self._begin(replication)

    @property
    def events(self) -> int:
        return int(self._place[EVENTS])

    @property
    def arrivals(self) -> int:
        return int(self._place[ARRIVALS])

    @property
    def dropped(self) -> int:
        return int(self._place[DROPS])

    @property
    def tail_counts(self) -> np.ndarray:
        return self._state.counts[1 : self._place[DEPTH] + 1].copy()

    @property
    def lengths(self) -> np.ndarray:
        return self._state.queues.copy()

    @property
    def queues(self) -> tuple[np.ndarray, np.ndarray]:
        """Each buffer's length, and m_0, m_1, … down to a zero. These are not copies."""
        return self._state.queues, self._state.counts[: self._place[DEPTH] + 2]

    @property
    def running(self) -> np.ndarray | None:
        """The servers on each buffer, where the scheduler keeps count. This is not a copy."""
        return None if self._scheduler is None else self._scheduler.accounts["running"]

    def last_steps(self, most: int) -> list[Step]:
        """The latest events, in order. A few hundred are kept."""
        told = int(self._system.tally[0]["told"])
        return last_steps(self._system.story, told, most, self._pace.unit)

    def compile(self) -> None:
        """Have every kernel of `replicate` ready, so that a timing holds no compiling."""
        times, out = np.zeros(0), np.zeros((0, 0, 1), np.int64)
        if not self._follows_tasks:
            timed.replicate(self._model, self._state, 0, 0, times, out, NO_LOG)
        self._call(times, np.zeros((0, 1), np.int64), NO_LOG, 0)

    def replicate(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        """Fill `out` as `batch.sample` describes, from this path's replication on."""
        # Short replications are looped inside the kernel, so that Python's time is not timed.
        each = self._scenario.event_rate * times[-1] + self._model.n + len(times)
        per_call = 0 if self._follows_tasks or self._scenario.changes else int(self._work / each)
        done = 0
        while done < len(out):
            first = self._replication + done
            if per_call:
                rows = out[done : done + per_call]
                call = self._model, self._state, self._seed, first
                finished = timed.replicate(*call, times, rows, NO_LOG)
                if finished < len(rows):
                    self._make_room()
                done += finished
                tick(done / len(out))
            else:
                self._begin(first)
                self.observe(times, out[done], part_of(tick, done, 1, len(out)))
                done += 1

    def _begin(self, replication: int) -> None:
        scenario, state = self._scenario, self._state
        self._rewind(replication)
        self._model = model = model_for(scenario)
        self._work = self._events_per_call()
        reset(model, state, self._seed, replication)
        if self._follows_tasks:
            self._bookkeeper = Bookkeeper(state.queues, self._pace, self._record)
            self._system = new_system(
                scenario, self._bookkeeper.lines, paired=self._paired, narrate=self._narrate
            )
            self._scheduler = new_scheduler(scenario, len(state.moments))
            if self._scheduler is not None:
                open_accounts(self._scheduler, self._bookkeeper.lines)
            general.begin(model, state, self._system, self._seed, replication)
            self._taken = self._totals()

    def _events_per_call(self) -> int:
        model, scenario = self._model, self._scenario
        reads = model.arrival.samples + model.service.samples
        if not PLAIN.covers(scenario):
            reads_all = model.service.scan or scenario.definition.ordered
            reads = 4 * (scenario.n if reads_all else reads) * (1 + scenario.memory)
        if self._follows_tasks:
            reads += 30 + scenario.servers
        return max(1, _READS // (10 + reads))

    def _totals(self) -> dict[str, Any]:
        tally, unit = self._system.tally[0], self._pace.unit
        since = (self._now - self._state.reals[LATEST]) * self._state.counts[1]
        return {
            "occupied_time": float((tally["occupied_time"] + since) * unit),
            "busy_time": float(tally["busy_time"] * unit),
            "decisions": self.events - self.arrivals - int(tally["batched"]),
            "misses": int(tally["misses"]),
        }

    def _call(self, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int) -> None:
        model, state, scheduler = self._model, self._state, self._scheduler
        if self._bookkeeper:
            self._system = self._system._replace(lines=self._bookkeeper.lines)
            roomy = general.advance(
                model, state, self._system, scheduler, self._leaps, clock, out, log, work
            )
        else:
            roomy = timed.advance(model, state, clock, out, log, work)
        if scheduler is not None and self._scenario.score:
            require_numbers(scheduler.formula, self._scenario.score)
        if not roomy:
            self._make_room()

    def _latest(self, ended: bool) -> float:
        finished = self._system.tally[0]["finished"] if ended else 0
        return float(max(self._state.reals[LATEST], finished))

    def _set_arrivals(self, lam: float, burst: int) -> None:
        peak = lam * (1 + self._scenario.swing)
        self._model = self._model._replace(lam=peak, burst_end=self.arrivals + burst)
        if self._follows_tasks:
            general.redraw_arrival(self._model, self._state, self._system, self._now)
        else:
            timed.redraw_arrival(self._model, self._state, self._now)

    def _set_trace(self, tasks: TraceTasks) -> None:
        self._system = self._system._replace(source=self._system.source._replace(trace=tasks))
        general.redraw_arrival(self._model, self._state, self._system, self._now)

    def _set_d(self, d: int) -> None:
        arrival, service = self._scenario.choices_with(d)
        if self._pace.read and service != self._model.service:
            self._rescale_readings(service.samples)
        self._model = self._model._replace(arrival=arrival, service=service)
        self._work = self._events_per_call()
        state, size = self._state, drawn_ahead(max(arrival.samples, service.samples))
        if size > len(state.drawn):
            # The new block counts as used up, from where the stream stands.
            state.draw_key[:] -= np.array([size - self._place[DRAWN]], np.uint64) * GAMMA
            self._state, self._place[DRAWN] = state._replace(drawn=np.zeros(size, np.uint32)), size
        if self._scheduler is not None:
            read, marks = room_to_remember(self._scenario, d)
            self._scheduler = self._scheduler._replace(read=read, marks=marks)

    def _rescale_readings(self, samples: int) -> None:
        """Move each worker's next decision, keeping the share of its reading that is done."""
        model, pace, now = self._model, self._pace, self._now
        if self._leaps is not None:
            wake_after(model, self._state, self._system, self._leaps, now)
        old, new = (pace.decision + pace.read * each for each in (model.service.samples, samples))
        moments = self._state.moments
        moments += np.minimum(1, (moments - now) / old) * (new - old)

    def _make_room(self) -> None:
        counts = self._state.counts
        if self._place[DEPTH] + 2 > len(counts):
            self._state = self._state._replace(counts=grown(counts, 2 * len(counts)))
        if self._bookkeeper:
            self._bookkeeper.make_room()
