"""The general loop. It runs every scheduler and option as the model says them, task by task.

A decision has three steps: `_read` some buffers, rank them, and `_take` a batch from the first.
`scheduler` is None for the plain schedulers, and `leaps` where every miss is taken. numba then
compiles none of their branches. Where `timed` applies, both loops spend the same random numbers,
and so give the same path.
"""

import math

import numpy as np

from ...model.policies import CURSOR
from ..compiled.jit import inline, int64, kernel
from ..path import ARRIVAL, DROPPED, SERVICE, WASTED
from ..queues.arrivals import thinned
from ..queues.idle import just_after
from ..queues.lines import admit, can_claim, claim, drop, head_of, is_full, remove, unstarted
from ..random.alias import draw_outcome
from ..random.gaps import exponential, next_word, uniform
from ..random.streams import PAIRED, below, stream_key
from .formula import has_failed
from .scheduler import (
    Scheduler,
    best_of,
    next_update,
    note_arrival,
    note_service,
    occupy,
    remember,
    shortest_of,
    update,
    with_remembered,
)
from .servers import begin_reading, park, service_time, time_to_read, unpark, wake_all
from .state import (
    ARRIVALS,
    DEPTH,
    DROPS,
    LATEST,
    NEXT_ARRIVAL,
    SEEN,
    TOTAL,
    Leaps,
    Model,
    State,
    System,
)
from .steps import (
    count_event,
    draw_sample,
    lengthen,
    longest_of_all,
    look,
    next_gap,
    schedule,
    shorten,
    will_scan,
)
from .story import note_sample, note_step

_WORTH_PARKING = 4  # decisions that a leap must save: parking and waking are heap operations too


@inline
def _schedule_arrival(model: Model, state: State, system: System, now: float) -> None:
    """Set the time of the first arrival after `now`."""
    source, row, mean = system.source, state.place[ARRIVALS], 1 / (model.n * model.lam)
    if len(source.trace.times):
        now = source.trace.times[row] if row < len(source.trace.times) else math.inf
    elif row >= model.burst_end:
        gap = exponential(source.stream) if len(source.stream) else next_gap(model, state, ARRIVAL)
        stream = source.stream if len(source.stream) else state.stream
        now = thinned(source.swing, stream, now + gap * mean, mean)
    state.reals[NEXT_ARRIVAL] = now


@kernel
def redraw_arrival(model: Model, state: State, system: System, now: float) -> None:
    _schedule_arrival(model, state, system, now)


@inline
def _destination(
    model: Model, state: State, system: System, scheduler: Scheduler | None, now: float
) -> int:
    source, buffer = system.source, int64(-1)
    if len(source.trace.times):
        buffer = int64(source.trace.buffers[state.place[ARRIVALS]])
    elif len(model.rates.cuts):
        buffer = draw_outcome(model.rates, source.stream if len(source.stream) else state.stream)
    elif len(source.stream):
        buffer = below(next_word(source.stream), model.n)
    if buffer >= 0 and model.arrival.samples == 1:
        return buffer
    sample, buffer = draw_sample(model.n, model.arrival, state)
    if len(sample) > 1:
        note_sample(system, scheduler, sample, len(sample), now)
        if scheduler is not None:
            buffer = shortest_of(scheduler, sample)
    return buffer


@inline
def _serve_own_head(model: Model, state: State, system: System, buffer: int, now: float) -> None:
    """Set the dedicated server of a buffer to the task now at its head, if there is one."""
    moment = math.inf
    if state.queues[buffer]:
        row = int64(head_of(system.lines, buffer).row)
        moment = now + service_time(model, state, system, buffer, row)
    schedule(state, buffer, moment)


@inline
def _arrive(
    model: Model, state: State, system: System, scheduler: Scheduler | None, now: float
) -> tuple[int, int]:
    """Take the next arrival, and return the event's kind and the buffer's length before it."""
    buffer = _destination(model, state, system, scheduler, now)
    length = int64(state.queues[buffer])
    kind = int64(ARRIVAL if length < model.limit else DROPPED)
    read = model.arrival.samples if model.arrival.samples > 1 else int64(0)
    note_step(system, now, kind, buffer, length, int64(-1), read)
    if kind == ARRIVAL:
        lengthen(state, buffer)
        admit(system.lines, buffer, now, state.place[ARRIVALS] & (2**31 - 1))
        if scheduler is not None:
            note_arrival(scheduler, system.lines, buffer, now)
    else:
        drop(system.lines, buffer)
        state.place[DROPS] += 1
    state.place[ARRIVALS] += 1
    _schedule_arrival(model, state, system, now)
    if model.dedicated and length == 0:
        _serve_own_head(model, state, system, buffer, now)
    return kind, length


@inline
def _read(model: Model, state: State, system: System, server: int) -> tuple[np.ndarray, int, bool]:
    """The buffers that a decision reads, the longest of them, and whether it read them all."""
    tally, crew, choice = system.tally[0], system.crew, model.service
    if crew.ordered:
        return state.order[: state.counts[1]], int64(0), False
    if choice.by == CURSOR:
        crew.visited[0], tally.cursor = tally.cursor, (tally.cursor + 1) % model.n
        return crew.visited, int64(crew.visited[0]), False
    if crew.scanning[server] if crew.workers else will_scan(choice, state):
        return state.order, longest_of_all(state), True
    sample, longest = draw_sample(model.n, choice, state)
    return sample, longest, False


@inline
def _decide(
    model: Model, state: State, system: System, scheduler: Scheduler | None, server: int, now: float
) -> tuple[int, int, int]:
    """A buffer; its length, which is 0 for a miss; and how many were read, which is −1 for all."""
    read, buffer, scanned = _read(model, state, system, server)
    drawn, seen = len(read), True
    # The servers of `jsq-d` take what they find: only its arrivals read lengths.
    if scheduler is not None and model.arrival.longest:
        if scanned and not scheduler.stale:
            read = read[: state.counts[1]]
        remembered = scheduler.remembered[server]
        if len(remembered):
            read = scheduler.read[: with_remembered(read, remembered, scheduler.read)]
        best = best_of(scheduler, read, now, state.stream)
        if len(remembered):
            remember(read, scheduler.marks, best, remembered)
        buffer, seen = (best, True) if best >= 0 else (buffer, False)
        if system.crew.ordered:
            system.crew.visited[0] = buffer
            read, drawn = system.crew.visited, 1
    if not scanned:
        note_sample(system, scheduler, read, drawn, now)
    return buffer, int64(state.queues[buffer] if seen else 0), -1 if scanned else len(read)


@inline
def _take(
    model: Model, state: State, system: System, scheduler: Scheduler | None, buffer: int, now: float
) -> bool:
    """Take a buffer's head task into the batch under way, and say whether the batch goes on."""
    tally, lines = system.tally[0], system.lines
    if scheduler is None:
        row = remove(lines, buffer, now)
    else:
        row = claim(lines, buffer, now, now + tally.delay)
        if tally.delay:
            tally.finished = max(tally.finished, now + tally.delay)
    shorten(state, buffer)
    duration = 0.0 if model.dedicated else service_time(model, state, system, buffer, row)
    tally.delay += duration
    if system.crew.workers:
        tally.busy_time += duration
        tally.finished = max(tally.finished, now + tally.delay)
    if scheduler is not None:
        note_service(scheduler, lines, buffer, now, duration, tally.taken == 0)
        tally.batched += tally.taken > 0
        left = state.place[TOTAL] if scheduler.shared_line else state.queues[buffer]
        if left and tally.taken + 1 < scheduler.batch:
            tally.taken, tally.buffer = tally.taken + 1, buffer
            return True
        occupy(scheduler, lines, buffer, now + tally.delay)
    tally.taken = 0
    return False


@inline
def _next_change(state: State, scheduler: Scheduler | None) -> float:
    """The next time at which what a read returns changes, if no task is served before."""
    if scheduler is None:
        return state.reals[NEXT_ARRIVAL]
    return min(state.reals[NEXT_ARRIVAL], next_update(scheduler))


@inline
def _any_servable(model: Model, state: State, scheduler: Scheduler | None) -> bool:
    """Whether some decision could find a task now."""
    if scheduler is not None and model.arrival.longest:
        return scheduler.tally[0].servable > 0
    return state.place[TOTAL] > 0


@inline
def _serve(
    model: Model, state: State, system: System, scheduler: Scheduler | None, now: float
) -> tuple[int, int]:
    """Take the first server's next step, and return the event's kind and the buffer's length."""
    tally, crew, server = system.tally[0], system.crew, int64(state.owners[0])
    buffer, read = server if model.dedicated else tally.buffer, int64(0)
    length, deciding = int64(state.queues[buffer]), not (model.dedicated or tally.taken)
    if scheduler is not None and scheduler.shared_line:
        deciding = True
    if deciding:
        buffer, length, read = _decide(model, state, system, scheduler, server, now)
    if not tally.taken:
        tally.delay = crew.claiming if length else 0.0
    kind = int64(SERVICE if length else WASTED)
    note_step(system, now, kind, buffer, length, server, read)
    if not length:
        tally.misses += 1
        if not crew.workers:
            tally.delay = service_time(model, state, system, int64(-1), int64(-1))
    elif _take(model, state, system, scheduler, buffer, now):
        return kind, length  # the server stays first, at this same moment
    if model.dedicated:
        _serve_own_head(model, state, system, buffer, now)
        return kind, length
    reading = begin_reading(model, state, system, server) if crew.workers else 0.0
    schedule(state, server, now + tally.delay + reading)
    return kind, length


@inline
def _park_if_idle(
    model: Model,
    state: State,
    system: System,
    scheduler: Scheduler | None,
    leaps: Leaps,
    server: int,
) -> None:
    """Park a server that has just missed, if it would only go on missing for some time."""
    moment = state.moments[state.positions[server]]
    step = time_to_read(model, model.service.samples) if system.crew.workers else model.pace.service
    if moment + _WORTH_PARKING * step >= _next_change(state, scheduler):
        return
    sure_to_miss = not _any_servable(model, state, scheduler)
    if scheduler is not None:
        tally = scheduler.tally[0]
        sure_to_miss |= model.service.scan == 1 and tally.stuck > 0
        if tally.showing > 1 and len(scheduler.read):
            # Stale reads of empty buffers fill its memory, unless a refresh clears that in time.
            cleared = state.reals[NEXT_ARRIVAL] > tally.refresh + 2 * step
            sure_to_miss &= cleared and not state.place[TOTAL]
        for place in range(scheduler.remembered.shape[1] if sure_to_miss else 0):
            scheduler.remembered[server, place] = -1
    if sure_to_miss:
        leaps.resumes[server] = moment
        park(state, system, server)


@kernel
def begin(model: Model, state: State, system: System, seed: int, replication: int) -> None:
    """After `reset`, put in the arrivals and the servers that are not the paper's."""
    source, servers = system.source, len(state.moments)
    if len(source.stream):
        source.stream[0] = stream_key(seed, replication, PAIRED)
    if len(source.stream) or len(source.trace.times) or source.swing is not None:
        _schedule_arrival(model, state, system, 0.0)
    for server in range(servers):
        if system.crew.workers:
            share = (server + 1) / servers
            schedule(state, server, share * begin_reading(model, state, system, server))
        elif len(source.trace.durations) and not model.dedicated:
            whole = service_time(model, state, system, int64(-1), int64(-1))
            schedule(state, server, uniform(state.stream) * whole)


@inline
def _total(state: State, system: System, scheduler: Scheduler | None, now: float) -> int:
    """The tasks that wait, in buffers or claimed."""
    if scheduler is None:
        return state.place[TOTAL]
    lines = system.lines
    return state.place[TOTAL] + unstarted(lines.claims, int64(lines.usage[0].claims), now)


@kernel
def advance(
    model: Model,
    state: State,
    system: System,
    scheduler: Scheduler | None,
    leaps: Leaps | None,
    times: np.ndarray,
    out: np.ndarray,
    log: np.ndarray,
    work: int,
) -> bool:
    """As `timed.advance`; the lines may need room too. An infinite time ends a replay."""
    place, tally, crew = state.place, system.tally[0], system.crew
    # Workers who read in no time rest until an arrival, and make no misses meanwhile.
    resting = crew.workers and time_to_read(model, int64(1)) == 0
    while place[SEEN] < len(times):
        until, arrival = times[place[SEEN]], state.reals[NEXT_ARRIVAL]
        now, server = min(_next_change(state, scheduler), state.moments[0]), int64(state.owners[0])
        ended = min(until, arrival) == math.inf and not place[TOTAL] and now >= tally.finished
        looking = now > until or ended
        if leaps is not None and tally.parked and not resting:
            # Unseen leaps are over before a look, and before an arrival draws its numbers.
            moment = tally.finished if ended else min(arrival, just_after(until))
            if ended or (leaps.unseen and (looking or now == arrival)):
                wake_all(model, state, system, leaps, moment)
        if looking:
            look(state, out, _total(state, system, scheduler, until))
            continue
        if work == 0:
            return True
        if place[DEPTH] + 2 > len(state.counts) or is_full(system.lines):
            return False
        updating = False
        if scheduler is not None:
            if has_failed(scheduler.formula) or not can_claim(system.lines, now):
                return False
            updating = now == next_update(scheduler)
            if updating:
                update(scheduler, system.lines)
        deciding, kind = now < arrival and not updating, int64(-1)
        if deciding and resting and not _any_servable(model, state, scheduler):
            park(state, system, server)
        elif not updating:
            tally.occupied_time += (now - state.reals[LATEST]) * state.counts[1]
            if deciding:
                kind, length = _serve(model, state, system, scheduler, now)
            else:
                kind, length = _arrive(model, state, system, scheduler, now)
                if resting and tally.parked:
                    schedule(state, unpark(system), now)
            total = _total(state, system, scheduler, now) if len(log) else int64(0)
            count_event(state, log, now, kind, length, total)
            work -= 1
        # A miss may begin an idle spell, and an arrival or an update may end one.
        if leaps is not None and not resting:
            if kind == WASTED and not (leaps.unseen and len(log)):
                _park_if_idle(model, state, system, scheduler, leaps, server)
            elif not deciding and tally.parked and _any_servable(model, state, scheduler):
                wake_all(model, state, system, leaps, now)
    return True
