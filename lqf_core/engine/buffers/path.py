"""`buffers` from Python: its memory, and calls short enough to interrupt."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...model.scenario import Scenario
from ..path import Tick, grown, part_of
from ..random.alias import AliasTable, alias_table
from ..random.gaps import encode
from ..waits import BINS
from . import kernel as loop

_READS = 4_000_000  # per call: some 10 ms, or 50 when the queues are out of cache
_NO_LOG = np.zeros((0, 4))


def _is_dedicated(scenario: Scenario) -> bool:
    # With exponential service, n servers are the same as one that picks a buffer at random.
    return scenario.definition.own_servers and scenario.service.name != "exp"


@lru_cache(maxsize=2)
def _model(scenario: Scenario) -> loop.Model:
    empty = np.zeros(0, np.uint64)
    even = scenario.rates is None
    rates = AliasTable(empty, empty) if even else alias_table(scenario.arrival_rates())
    start = np.array((scenario.n, *scenario.start_counts), np.int64)
    return loop.Model(
        scenario.n,
        scenario.lam,
        *scenario.choices,
        *encode(scenario.service),
        _is_dedicated(scenario),
        rates,
        start,
    )


def _sizes(scenario: Scenario, waits: bool) -> dict[str, tuple[int, Any]]:
    n = scenario.n
    servers = n if _is_dedicated(scenario) else scenario.servers
    ranked = n if any(choice.scan for choice in scenario.choices) else 0
    samples = max(choice.samples for choice in scenario.choices)
    records = 256 + (sum(scenario.start_counts) if waits else 0)
    return {
        "stream": (1, np.uint64),
        "draw_key": (1, np.uint64),
        "drawn": (samples * (1 + 512 // samples) + 64, np.uint32),
        "gaps": (2 * loop.GAPS_AHEAD, np.float64),
        "place": (loop.PLACES, np.int64),
        "reals": (3, np.float64),
        "queues": (n, np.int32),
        "counts": (len(scenario.start_counts) + 64, np.int64),
        "moments": (servers, np.float64),
        "owners": (servers, np.int32),
        "seats": (servers, np.int32),
        "order": (ranked, np.int32),
        "ranks": (ranked, np.int32),
        "deck": (n if scenario.without_replacement else 0, np.int32),
        "newest": (n if waits else 0, np.int64),
        "links": (records, np.int64),
        "arrived": (records, np.float64),
        "waits": (BINS if waits else 0, np.int64),
    }


def bytes_needed(scenario: Scenario, waits: bool) -> int:
    """About the memory of one path, with a task per buffer and its share of a table of rates."""
    arrays = sum(size * np.dtype(kind).itemsize for size, kind in _sizes(scenario, waits).values())
    return arrays + scenario.n * (16 * waits + 48 * (scenario.rates is not None))


class BuffersPath:
    """With `waits`, every task is followed from its arrival to its removal."""

    def __init__(
        self, scenario: Scenario, seed: int, replication: int, *, waits: bool = False
    ) -> None:
        self._model, self._seed, self._replication = _model(scenario), seed, replication
        arrays = {name: np.zeros(*size) for name, size in _sizes(scenario, waits).items()}
        self._state = loop.State(**arrays)
        self._place = self._state.place
        self._rate = scenario.event_rate
        self._work = max(1, _READS // (10 + sum(choice.samples for choice in scenario.choices)))
        self.time = 0.0
        loop.reset(self._model, self._state, seed, replication)

    @property
    def events(self) -> int:
        return int(self._place[loop.EVENTS])

    @property
    def arrivals(self) -> int:
        return int(self._place[loop.ARRIVALS])

    @property
    def dropped(self) -> int:
        return 0

    @property
    def tail_counts(self) -> np.ndarray:
        return self._state.counts[1 : self._place[loop.DEPTH] + 1].copy()

    def take_waits(self) -> tuple[np.ndarray, float]:
        """The histogram and the sum of the waits that ended since the last call."""
        taken = self._state.waits.copy(), float(self._state.reals[loop.WAITED])
        self._state.waits[:] = self._state.reals[loop.WAITED] = 0
        return taken

    def observe(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        began = self.time
        self._place[loop.SEEN] = 0
        while self._place[loop.SEEN] < len(times):
            self._advance(times, out, _NO_LOG, self._work)
            tick((self.time - began) / (times[-1] - began) if times[-1] > began else 1.0)

    def trace(self, until: float, log: np.ndarray) -> int:
        times, out = np.array([until]), np.zeros((1, 1), np.int64)
        self._place[loop.SEEN] = self._place[loop.LOGGED] = taken = 0
        while taken < len(log) and not self._place[loop.SEEN]:
            self._advance(times, out, log, min(self._work, len(log) - taken))
            taken = int(self._place[loop.LOGGED])
        self.time = float(log[-1, 0]) if taken == len(log) else until
        return taken

    def compile(self) -> None:
        """Have every kernel of `replicate` ready, so that a timing holds no compiling."""
        times, out = np.zeros(0), np.zeros((0, 0, 1), np.int64)
        loop.replicate(self._model, self._state, 0, 0, times, out, _NO_LOG)
        loop.advance(self._model, self._state, times, np.zeros((0, 1), np.int64), _NO_LOG, 0)

    def replicate(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        """Fill `out` as `batch.sample` describes, from this path's replication on."""
        # Short replications are looped inside the kernel, so that Python's time is not timed.
        per_call = int(self._work / (self._rate * times[-1] + self._model.n + len(times)))
        done = 0
        while done < len(out):
            call = self._model, self._state, self._seed, self._replication + done
            if per_call:
                rows = out[done : done + per_call]
                finished = loop.replicate(*call, times, rows, _NO_LOG)
                if finished < len(rows):
                    self._make_room()
                done += finished
                tick(done / len(out))
            else:
                loop.reset(*call)
                self.time = 0.0
                self.observe(times, out[done], part_of(tick, done, 1, len(out)))
                done += 1

    def _advance(self, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int) -> None:
        try:
            if not loop.advance(self._model, self._state, times, out, log, work):
                self._make_room()
        finally:
            seen = self._place[loop.SEEN]
            reached = times[seen - 1] if seen else self.time
            self.time = float(max(reached, self._state.reals[loop.LATEST]))

    def _make_room(self) -> None:
        state = self._state
        full = ("links", "arrived") if self._place[loop.USED] == len(state.links) else ("counts",)
        arrays = {name: getattr(state, name) for name in full}
        self._state = state._replace(**{name: grown(a, 2 * len(a)) for name, a in arrays.items()})
