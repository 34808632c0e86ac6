"""Workers that read one buffer or, by chance, all: their decisions take one of two times.

They keep no rotation, so each plans its own next decision that could hit. Until the next arrival
buffers only empty, and so a decision that would miss now is sure to miss then.
"""

import math

import numpy as np

from ..compiled.jit import inline, int64, kernel
from ..queues.heap import replace_first
from ..queues.idle import leap_cycles
from .draws import DECIDING, next_exponential, service_time, spend_exponential
from .state import SCAN, Model, State
from .steps import arrive, chosen_buffer, look, needs_room, next_arrival, pass_time, serve


@inline
def _walk(model: Model, state: State, begun: float, arrival: float, samples: float) -> float:
    """Skip, one by one, the cycles that end before the arrival. The next is left undrawn."""
    misses = 0.0
    while True:
        sampled = np.floor(next_exponential(state.draws) * samples)
        later = begun + (sampled * model.reading + model.scanning)
        if not begun < later < arrival:
            state.tally[0].misses += misses
            return begun
        spend_exponential(state.draws)
        begun, misses = later, misses + sampled + 1


@inline
def _plan(model: Model, state: State, begun: float, rate: float) -> tuple[float, float]:
    """The moment and the exponential number of the first decision after `begun` that could hit."""
    tally, arrival = state.tally[0], next_arrival(state)
    hazard = model.hazards[np.uint64(state.ranking.counts[1])]
    if not tally.held:
        if arrival == math.inf:
            return math.inf, SCAN
        stream, chance = state.draws.streams[DECIDING], model.choice.scan
        begun, skipped = leap_cycles(stream, begun, arrival, model.reading, model.scanning, chance)
        tally.misses += skipped
        begun = _walk(model, state, begun, arrival, 1 / rate)
    while True:
        before_scan = np.floor(spend_exponential(state.draws) / rate)
        before_arrival = max(0.0, np.ceil((arrival - begun) / model.reading) - 1)
        exponential = spend_exponential(state.draws)
        misses = min(before_scan, before_arrival, np.floor(exponential / hazard))
        tally.misses += misses
        if misses < before_scan:
            moment = begun + (misses + 1) * model.reading
            # What is left of an exponential number is one again.
            return moment, max(0.0, exponential - misses * hazard)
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
        now = min(arrival, moments[0].key)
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
        exponential, begun = moments[0].item, now
        if exponential < model.hazards[np.uint64(state.ranking.counts[1])]:
            work -= 1
            buffer, length = chosen_buffer(model, state, state.ranking.marks, exponential)
            row = serve(model, state, buffer, length, log)
            busy = service_time(model.service, state.draws, buffer, row)
            tally.busy_time += busy
            begun += busy
            tally.finished = max(tally.finished, begun)
        else:
            tally.misses += 1
        moment, exponential = _plan(model, state, begun, rate)
        replace_first(moments, int64(len(moments) - 1), moment, 0.0, exponential)
