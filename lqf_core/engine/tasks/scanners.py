"""Workers that read one buffer or, by chance, all: their decisions take one of two times.

They keep no rotation, so each plans its own next decision that could hit. Until the next arrival
buffers only empty, and so a decision that would miss now is sure to miss then.
"""

import math

import numpy as np

from ..compiled.jit import inline, int64, kernel
from ..random.counts import failures
from .draws import DECIDING, next_luck, service_time, spend_luck
from .heap import replace_first
from .state import SCAN, Model, State
from .steps import arrive, found, look, needs_room, next_arrival, pass_time, serve

_FEW = 24  # cycles that are quicker one by one
_SURE = 45  # a leap passes the next arrival with a chance under e^−45, or 2^−64


@inline
def _walk(model: Model, state: State, begun: float, arrival: float, samples: float) -> float:
    """Skip, one by one, the cycles that end before the arrival. The next one's luck is kept."""
    misses = 0.0
    while True:
        sampled = np.floor(next_luck(state.draws) * samples)
        later = begun + (sampled * model.reading + model.scanning)
        if not begun < later < arrival:
            state.tally[0].misses += misses
            return begun
        spend_luck(state.draws)
        begun, misses = later, misses + sampled + 1


@inline
def _leap(model: Model, state: State, begun: float, arrival: float, rate: float) -> float:
    """Skip whole cycles, each some samples and then a scan, while all buffers are empty."""
    samples = model.reading / rate  # a cycle's samples take at most this times an exponential
    cycle = model.scanning + samples
    while True:
        most = (arrival - begun) / cycle
        cycles = np.floor(most - (math.sqrt(2 * _SURE * most) + _SURE) * samples / cycle) - 1
        if not cycles >= _FEW:
            return _walk(model, state, begun, arrival, 1 / rate)
        sampled = failures(state.draws.streams[DECIDING], cycles, model.choice.scan)
        state.tally[0].misses += cycles + sampled
        later = begun + (cycles * model.scanning + sampled * model.reading)
        begun = later if later > begun else arrival  # too short a time for the clock to show


@inline
def _plan(model: Model, state: State, begun: float, rate: float) -> tuple[float, float]:
    """The moment and luck of the next decision that could hit, for reading begun at that time."""
    tally, arrival = state.tally[0], next_arrival(state)
    hazard = model.hazards[np.uint64(state.ranking.counts[1])]
    if not tally.held:
        if arrival == math.inf:
            return math.inf, SCAN
        begun = _leap(model, state, begun, arrival, rate)
    while True:
        before_scan = np.floor(spend_luck(state.draws) / rate)
        before_arrival = max(0.0, np.ceil((arrival - begun) / model.reading) - 1)
        luck = spend_luck(state.draws)
        misses = min(before_scan, before_arrival, np.floor(luck / hazard))
        tally.misses += misses
        if misses < before_scan:
            moment = begun + (misses + 1) * model.reading
            # What is left of an exponential number is one again.
            return moment, max(0.0, luck - misses * hazard)
        later = begun + (misses * model.reading + model.scanning)
        if tally.held or later >= arrival or later == begun:
            return later if tally.held else max(later, arrival), SCAN
        tally.misses += 1
        begun = later


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> None:
    tally, moments = state.tally[0], state.servers.moments
    until, rate = -1.0, -math.log1p(-model.choice.scan)
    effort = 8 * work + 64  # decisions that miss are not events, and also take time
    while work and effort and not needs_room(state):
        arrival = next_arrival(state)
        now = min(arrival, moments[0, 0])
        if now > until:
            until = look(state, times, out, now)
            if until < 0:
                return
        pass_time(state, now)
        effort -= 1
        if now == arrival:
            work -= 1
            arrive(model, state, log)
            continue
        luck, begun = moments[0, 1], now
        if luck < model.hazards[np.uint64(state.ranking.counts[1])]:
            work -= 1
            buffer, length = found(model, state, luck)
            busy = service_time(
                model.service, state.draws, serve(model, state, buffer, length, log)
            )
            tally.busy_time += busy
            begun += busy
            tally.finished = max(tally.finished, begun)
        else:
            tally.misses += 1
        moment, luck = _plan(model, state, begun, rate)
        replace_first(moments, int64(len(moments) - 1), moment, luck)
