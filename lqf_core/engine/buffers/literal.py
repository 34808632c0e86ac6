"""The loop that does everything as the model says it: every task is followed, every miss taken.

Where `timed` applies, both spend the same random numbers, and so give the same path.
"""

import math

import numpy as np

from ...model.policies import AGES, CURSOR, Choice
from ..compiled.jit import inline, int64, kernel, routine
from ..path import ARRIVAL, DROPPED, SERVICE, WASTED
from ..queues.lines import admit, drop, head_of, is_full, remove
from ..random.gaps import exponential, next_word, uniform
from ..random.streams import PAIRED, below, stream_key
from .state import (
    ARRIVALS,
    DEPTH,
    DRAWN,
    DROPS,
    EVENTS,
    LATEST,
    NEXT_ARRIVAL,
    SEEN,
    TOTAL,
    Model,
    State,
    System,
)
from .steps import (
    best_of_sample,
    buffer_by_rate,
    count_event,
    lengthen,
    longest_of_all,
    look,
    next_gap,
    schedule,
    shorten,
    will_scan,
)


@inline
def _oldest_of(sample: np.ndarray, state: State, system: System) -> int:
    """A trace's equal times keep the file's order. Other ties go to the last drawn."""
    best, earliest = int64(sample[0]), math.inf
    for buffer in sample:
        if state.queues[buffer]:
            task = head_of(system.lines, int64(buffer))
            arrived = float(task.row) if len(system.source.times) else task.arrived
            if arrived <= earliest:
                best, earliest = int64(buffer), arrived
    return best


@inline
def _note_reading(system: System, state: State, at: int, buffer: int, now: float) -> None:
    reading, length = system.story.sample[at], state.queues[buffer]
    reading.buffer, reading.length = buffer, length
    reading.age = now - head_of(system.lines, buffer).arrived if length else 0.0


@inline
def _note_step(
    system: System, state: State, now: float, kind: int, buffer: int, server: int, read: int
) -> None:
    """Before the buffer changes."""
    steps = system.story.steps
    if len(steps):
        step = steps[state.place[EVENTS] % len(steps)]
        step.time, step.kind, step.server, step.read = now, kind, server, read
        step.buffer, step.length = buffer, state.queues[buffer]
        step.wait = now - head_of(system.lines, buffer).arrived if kind == SERVICE else 0.0


@routine
def _read_sample(n: int, choice: Choice, state: State, system: System, now: float) -> int:
    buffer = best_of_sample(n, choice, state)
    size, stop = choice.samples, state.place[DRAWN]
    sample = state.drawn[stop - size : stop] if choice.replace else state.deck[:size]
    for at in range(min(len(sample), len(system.story.sample))):
        _note_reading(system, state, at, int64(sample[at]), now)
    return _oldest_of(sample, state, system) if choice.by == AGES else buffer


@inline
def _service_time(model: Model, state: State, system: System, row: int) -> float:
    """The time spent on the task of that `row`, or by the paper's server on a miss, row −1."""
    durations = system.source.durations
    if not len(durations):
        return next_gap(model, state, SERVICE) * model.pace.service
    row = row if row >= 0 else below(next_word(state.stream), len(durations))
    return durations[row] * model.pace.duration


@inline
def _reading_time(model: Model, state: State, system: System, worker: int) -> float:
    """Begin a worker's next decision, and say how long it takes."""
    scanning = system.crew.scanning[worker] = will_scan(model.service, state)
    return model.pace.decision + model.pace.read * (model.n if scanning else model.service.samples)


@inline
def _serve_own_head(model: Model, state: State, system: System, buffer: int, now: float) -> float:
    """When the dedicated server of a buffer will be done with the task now at its head."""
    if not state.queues[buffer]:
        return math.inf
    return now + _service_time(model, state, system, int64(head_of(system.lines, buffer).row))


@inline
def _schedule_arrival(model: Model, state: State, system: System, now: float) -> None:
    source, row = system.source, state.place[ARRIVALS]
    if len(source.times):
        state.reals[NEXT_ARRIVAL] = source.times[row] if row < len(source.times) else math.inf
    else:
        gap = exponential(source.stream) if len(source.stream) else next_gap(model, state, ARRIVAL)
        state.reals[NEXT_ARRIVAL] = now + gap * (1 / (model.n * model.lam))


@inline
def _destination(model: Model, state: State, system: System, now: float) -> int:
    source, buffer = system.source, int64(-1)
    if len(source.times):
        buffer = int64(source.buffers[state.place[ARRIVALS]])
    elif len(model.rates.cuts):
        buffer = buffer_by_rate(model.rates, source.stream if len(source.stream) else state.stream)
    elif len(source.stream):
        buffer = below(next_word(source.stream), model.n)
    if model.arrival.samples > 1:
        return _read_sample(model.n, model.arrival, state, system, now)
    return buffer if buffer >= 0 else best_of_sample(model.n, model.arrival, state)


@inline
def _arrive(model: Model, state: State, system: System, now: float) -> tuple[int, int]:
    tally, buffer = system.tally[0], _destination(model, state, system, now)
    length, read = int64(state.queues[buffer]), model.arrival.samples * (model.arrival.samples > 1)
    kind = int64(ARRIVAL if length < model.limit else DROPPED)
    _note_step(system, state, now, kind, buffer, int64(-1), read)
    if kind == ARRIVAL:
        lengthen(state, buffer)
        admit(system.lines, buffer, now, state.place[ARRIVALS] & (2**31 - 1))
    else:
        drop(system.lines, buffer)
        state.place[DROPS] += 1
    state.place[ARRIVALS] += 1
    _schedule_arrival(model, state, system, now)
    if model.dedicated and length == 0:
        schedule(state, buffer, _serve_own_head(model, state, system, buffer, now))
    elif tally.parked:
        tally.parked -= 1
        schedule(state, int64(system.crew.parked[tally.parked]), now)
    return kind, length


@inline
def _decide(model: Model, state: State, system: System, server: int, now: float) -> tuple[int, int]:
    """A buffer, and how many were read to find it."""
    tally, choice, scanning = system.tally[0], model.service, system.crew.scanning
    if model.dedicated:
        return server, int64(0)
    if choice.by == CURSOR:
        buffer, tally.cursor = tally.cursor, (tally.cursor + 1) % model.n
        if len(system.story.sample):
            _note_reading(system, state, int64(0), buffer, now)
        return buffer, int64(1)
    if scanning[server] if len(scanning) else will_scan(choice, state):
        return longest_of_all(state), int64(-1)
    return _read_sample(model.n, choice, state, system, now), choice.samples


@inline
def _serve(model: Model, state: State, system: System, now: float) -> tuple[int, int]:
    tally, server = system.tally[0], int64(state.owners[0])
    buffer, read = _decide(model, state, system, server, now)
    length = int64(state.queues[buffer])
    kind = int64(SERVICE if length else WASTED)
    _note_step(system, state, now, kind, buffer, server, read)
    row = remove(system.lines, buffer, now) if length else int64(-1)
    shorten(state, buffer)
    tally.misses += length == 0
    if model.dedicated:
        moment = _serve_own_head(model, state, system, buffer, now)
    elif len(system.crew.scanning):
        busy = _service_time(model, state, system, row) if length else 0.0
        tally.busy_time += busy
        if length:
            tally.finished = max(tally.finished, now + busy)
        moment = now + busy + _reading_time(model, state, system, server)
    else:
        moment = now + _service_time(model, state, system, row)
    schedule(state, server, moment)
    return kind, length


@inline
def _next_event(model: Model, state: State, system: System, until: float) -> float:
    """Its time. Workers that read in no time, and would find no task, are parked on the way."""
    tally, crew, arrival = system.tally[0], system.crew, state.reals[NEXT_ARRIVAL]
    if state.place[TOTAL] == 0:
        instant = len(crew.parked) > 0 and model.pace.decision + model.pace.read == 0
        while instant and state.moments[0] < arrival:
            crew.parked[tally.parked] = state.owners[0]
            tally.parked += 1
            schedule(state, int64(state.owners[0]), math.inf)
        if until == math.inf and arrival == math.inf and state.moments[0] >= tally.finished:
            return math.inf  # the replay is over
    return min(arrival, state.moments[0])


@kernel
def begin(model: Model, state: State, system: System, seed: int, replication: int) -> None:
    """After `reset`, put in the arrivals and the servers that are not the paper's."""
    source, servers = system.source, len(state.moments)
    if len(source.stream):
        source.stream[0] = stream_key(seed, replication, PAIRED)
    if len(source.stream) or len(source.times):
        _schedule_arrival(model, state, system, 0.0)
    for server in range(servers):
        if len(system.crew.scanning):
            share = (server + 1) / servers
            schedule(state, server, share * _reading_time(model, state, system, server))
        elif len(source.durations) and not model.dedicated:
            whole = _service_time(model, state, system, int64(-1))
            schedule(state, server, uniform(state.stream) * whole)


@kernel
def advance(
    model: Model,
    state: State,
    system: System,
    times: np.ndarray,
    out: np.ndarray,
    log: np.ndarray,
    work: int,
) -> bool:
    """As `timed.advance`; the pool of tasks may need room too. An infinite time ends a replay."""
    place, tally = state.place, system.tally[0]
    while place[SEEN] < len(times):
        until = times[place[SEEN]]
        now = _next_event(model, state, system, until)
        if now > until or now == math.inf:
            look(state, out)
            continue
        if work == 0:
            return True
        if place[DEPTH] + 2 > len(state.counts) or is_full(system.lines):
            return False
        tally.occupied_time += (now - state.reals[LATEST]) * state.counts[1]
        if now == state.reals[NEXT_ARRIVAL]:
            kind, length = _arrive(model, state, system, now)
        else:
            kind, length = _serve(model, state, system, now)
        count_event(state, log, now, kind, length)
        work -= 1
    return True
