"""`levels` for many replications at once, one in each lane of a vector.

All lanes take their n-th event together. They reach an observation time after different numbers
of events, so a block keeps its history and each lane is read at its own step. Observing therefore
costs no branch in the update, and cannot change a path.
"""

from typing import NamedTuple

import numpy as np

from ...model.scenario import Scenario
from ..compiled.jit import inline, kernel, routine
from ..compiled.simd import convert, lanes_of, load, lowest_lane, opaque, spread, store, where
from ..path import Tick, part_of
from ..random.alias import AliasTable
from ..random.clock import count_within, slot_count
from ..random.streams import CLOCK, PICKS, stream_key
from .event_draws import STEPS, aligned, draw_block, new_draws
from .event_table import EventTable
from .path import NO_FLOWS, LevelsPath
from .stretches import Stretch, stretches_of
from .widths import LANES, NARROW

_ROW = (STEPS + 1) * LANES  # one level's history
_NEVER = 2**62
_WORK = 100_000  # rows of history per call: about 20 ms
_DEEP = 256  # lanes pay for every level at every event; past this many, a search is quicker
_PIECE = 128 * LANES  # replications whose levels are carried from stretch to stretch at once
_NO_FLOWS = np.zeros((0, 0, 2), np.int64)

# Where a kernel call left off: the first replication of the group in hand, the times that its
# clock has counted, the clock's slot, the events taken, and the first level that is all zero.
# Last is the greatest such level with which a replication has ended.
_GROUP, _COUNTED, _SLOT, _EVENTS, _TOP, _END_TOP = range(6)


class _Job(NamedTuple):
    seed: int
    first: int
    limit: int
    starts: np.ndarray  # [level, replication], or one column for all; level 0 is not read
    positions: np.ndarray  # the observation times, in slots
    out: np.ndarray
    flows: np.ndarray  # empty unless asked for
    ends: np.ndarray  # likewise: all the levels at the last time, as in `starts`


class _Lanes(NamedTuple):
    progress: np.ndarray
    keys: np.ndarray  # of the events, then of the clock
    before: np.ndarray
    targets: np.ndarray  # [time, lane]: events by then
    due: np.ndarray  # each lane's next target
    seen: np.ndarray  # and how many it has passed
    draws: np.ndarray
    flows: np.ndarray  # the history of the arrivals so far, then of the drops


def sample_lanes(
    scenario: Scenario,
    seed: int,
    first: int,
    times: np.ndarray,
    out: np.ndarray,
    tick: Tick,
    flows: np.ndarray = _NO_FLOWS,
) -> None:
    """Fill `out` as `batch.sample` describes, telling `tick` the share done between kernels.

    `flows` [replication, time, 2], if given, gets the arrivals and the drops since time 0.
    """
    stretches = [each for each in stretches_of(scenario, seed) if each.start <= times[-1]]
    growth = sum(each.growth(times[-1]) for each in stretches)
    if scenario.swing or min(scenario.limit or _NEVER, growth) > _DEEP:
        for done, rows in enumerate(out):
            path = LevelsPath(scenario, seed, first + done)
            wanted = flows[done] if len(flows) else NO_FLOWS
            path.observe(times, rows, part_of(tick, done, 1, len(out)), wanted)
        return
    start = np.array((scenario.n, *scenario.start_counts), np.int32).reshape(-1, 1)
    if len(stretches) == 1:
        _run_stretch(stretches[0], first, start, times, out, flows, tick)
        return
    for at in range(0, len(out), _PIECE):
        piece = slice(at, at + _PIECE)
        watch = part_of(tick, at, len(out[piece]), len(out))
        _run_stretches(stretches, first + at, start, times, out[piece], flows[piece], watch)


def _run_stretches(
    stretches: list[Stretch],
    first: int,
    starts: np.ndarray,
    times: np.ndarray,
    out: np.ndarray,
    flows: np.ndarray,
    tick: Tick,
) -> None:
    """Run each stretch from the levels and the flows with which the one before it ended."""
    earlier_flows = np.zeros((len(flows), 1, 2), np.int64)
    for done, stretch in enumerate(stretches):
        inside = slice(*np.searchsorted(times, (stretch.start, stretch.end)))
        last = stretch.own_time(min(stretch.end, times[-1]))
        own_times = np.append(times[inside] - stretch.start, last)
        own_out = np.zeros((len(out), len(own_times), out.shape[2]), np.int64)
        own_flows = np.zeros((len(flows), len(own_times), 2), np.int64)
        watch = part_of(tick, done, 1, len(stretches))
        starts = _run_stretch(stretch, first, starts, own_times, own_out, own_flows, watch, True)
        out[:, inside] = own_out[:, :-1]
        if len(flows):
            flows[:, inside] = earlier_flows + own_flows[:, :-1]
            earlier_flows += own_flows[:, -1:]


def _run_stretch(
    stretch: Stretch,
    first: int,
    starts: np.ndarray,
    times: np.ndarray,
    out: np.ndarray,
    flows: np.ndarray,
    tick: Tick,
    keep_ends: bool = False,
) -> np.ndarray:
    """Observe one stretch at its own `times`. Returns the last levels, if `keep_ends`."""
    scenario, positions = stretch.scenario, times * stretch.slot_rate
    ends = np.zeros((0, len(out)), np.int32)
    job = _Job(stretch.seed, first, scenario.limit or _NEVER, starts, positions, out, flows, ends)
    lanes = _Lanes(
        progress=np.zeros(6, np.int64),
        keys=aligned(2 * LANES, np.uint64),
        before=aligned(LANES, np.uint64),
        targets=aligned(len(times) * LANES, np.uint64),
        due=aligned(LANES, np.int64),
        seen=aligned(LANES, np.int64),
        draws=new_draws(),
        flows=aligned(2 * _ROW, np.int64),
    )
    dtype, run = (np.int16, _run_narrow) if scenario.n <= NARROW else (np.int32, _run_wide)
    table, history = stretch.event_table(), aligned(0, dtype)
    events = max(1.0, stretch.event_rate * times[-1])
    while lanes.progress[_GROUP] < len(out):
        needed = (max(len(starts), lanes.progress[_TOP]) + STEPS + 2) * _ROW
        if len(history) < needed:
            history, old = aligned(2 * needed, dtype), history
            history[: len(old)] = old
            if keep_ends:
                ends = np.zeros((len(history) // _ROW, len(out)), np.int32)
                ends[: len(job.ends)] = job.ends
                job = job._replace(ends=ends)
        run(table, stretch.clock, job, lanes, history)
        group = min(lanes.progress[_GROUP], len(out))
        running = min(LANES, len(out) - group) * min(1.0, lanes.progress[_EVENTS] / events)
        tick(float(group + running) / len(out))
    return job.ends[: lanes.progress[_END_TOP]]


@inline
def _take_events(draws: np.ndarray, history: np.ndarray, top: int, limit: int) -> int:
    """Fill in the history of a block. Level `top` is zero throughout; returns the new one."""
    sign = 8 * history.itemsize - 1
    for now in range(0, STEPS * LANES, LANES):
        events = load(draws, now, LANES)
        rank = convert(events >> 1, history)
        arrival = (convert(events, history) & 1) > 0
        # A "within" is -1 where the ranked buffer is among those that a level counts, else 0.
        shallower = spread(-1, rank)
        count = load(history, _ROW + now, LANES)
        within = (rank - count) >> sign
        at = _ROW + now
        while at < top * _ROW:
            next_count = load(history, at + _ROW, LANES)
            deeper = (rank - next_count) >> sign
            store(history, at + LANES, count + within - where(arrival, shallower, deeper))
            shallower, within, count = within, deeper, next_count
            at = opaque(at + _ROW)
        # An arrival at a full buffer changes no count but that of the level which it would open.
        if lanes_of(arrival & (shallower < 0)) and top <= limit:
            store(history, top * _ROW + now + LANES, where(arrival, shallower & 1, 0))
            top += 1
            _clear(history, top)
    return top


@routine
def _count_flows(lanes: _Lanes, history: np.ndarray, top: int, limit: int) -> None:
    """Fill in the history of the flows, from that of the levels."""
    flows, full = lanes.flows, min(limit, top) * _ROW
    arrivals, drops = load(flows, STEPS * LANES, LANES), load(flows, _ROW + STEPS * LANES, LANES)
    for now in range(0, _ROW, LANES):
        store(flows, now, arrivals)
        store(flows, _ROW + now, drops)
        if now < STEPS * LANES:
            events = load(lanes.draws, now, LANES)
            arrived = convert(events, flows) & 1
            arrivals += arrived
            refused = convert(events >> 1, history) < load(history, full + now, LANES)
            drops += where(refused, arrived, 0)


@routine
def _clear(history: np.ndarray, level: int) -> None:
    zeros = spread(0, load(history, 0, LANES))
    for at in range(level * _ROW, (level + 1) * _ROW, LANES):
        store(history, at, zeros)


@routine
def _count_events(clock: AliasTable, job: _Job, lanes: _Lanes, work: int) -> int:
    """Find each lane's event count at each time, as far as `work` lasts; returns what is left."""
    progress = lanes.progress
    if progress[_COUNTED] == 0 and progress[_SLOT] == 0:
        for lane in range(LANES):
            replication = job.first + progress[_GROUP] + lane
            lanes.keys[lane] = stream_key(job.seed, replication, PICKS)
            lanes.keys[LANES + lane] = stream_key(job.seed, replication, CLOCK)
            lanes.before[lane] = 0
    keys, before = load(lanes.keys, LANES, LANES), load(lanes.before, 0, LANES)
    while progress[_COUNTED] < len(job.positions) and work > 0:
        position = job.positions[progress[_COUNTED]]
        if progress[_SLOT] < int(position):
            before += slot_count(clock, keys, progress[_SLOT])
            progress[_SLOT] += 1
        else:
            target = before + count_within(clock, keys, position)
            store(lanes.targets, progress[_COUNTED] * LANES, target)
            progress[_COUNTED] += 1
        work -= 1
    store(lanes.before, 0, before)
    return work


@inline
def _observe(job: _Job, lanes: _Lanes, history: np.ndarray, events: int, top: int) -> None:
    """Read off the lanes that pass an observation time in this block."""
    out, due, group = job.out, lanes.due, lanes.progress[_GROUP]
    times, levels = out.shape[1], out.shape[2] - 1
    ready = lanes_of(load(due, 0, LANES) < events + STEPS)
    while ready:
        lane = lowest_lane(ready)
        seen, total = lanes.seen[lane], 0
        at = (due[lane] - events) * LANES + lane
        row = out[group + lane, seen]
        level = 1
        while level < top:
            count = history[np.uint64(level * _ROW + at)]
            total += count
            row[np.uint64(min(level - 1, levels))] = count
            level = opaque(level + 1)
        row[levels] = total
        if len(job.flows):
            job.flows[group + lane, seen, 0] = lanes.flows[at]
            job.flows[group + lane, seen, 1] = lanes.flows[_ROW + at]
        seen += 1
        if seen == times and len(job.ends):
            for level in range(1, top):
                job.ends[level, group + lane] = history[level * _ROW + at]
            lanes.progress[_END_TOP] = max(lanes.progress[_END_TOP], top)
        lanes.seen[lane] = seen
        due[lane] = np.int64(lanes.targets[seen * LANES + lane]) if seen < times else _NEVER
        if due[lane] >= events + STEPS:
            ready &= ready - 1


@inline
def _run(
    table: EventTable, clock: AliasTable, job: _Job, lanes: _Lanes, history: np.ndarray
) -> None:
    """Carry on from `lanes.progress`, until the job, the work or the room for levels runs out."""
    progress, work = lanes.progress, _WORK
    while progress[_GROUP] < len(job.out):
        if progress[_TOP] == 0:
            work = _count_events(clock, job, lanes, work)
            if progress[_COUNTED] < len(job.positions):
                return
            progress[_TOP] = len(job.starts)
            _clear(history, progress[_TOP])
            for lane in range(LANES):
                column = min(progress[_GROUP] + lane, job.starts.shape[1] - 1)
                for level in range(1, progress[_TOP]):
                    history[level * _ROW + lane] = job.starts[level, column]
                wanted = progress[_GROUP] + lane < len(job.out)
                lanes.due[lane] = np.int64(lanes.targets[lane]) if wanted else _NEVER
                lanes.seen[lane] = 0
                lanes.flows[_ROW - LANES + lane] = lanes.flows[2 * _ROW - LANES + lane] = 0
        events, top = progress[_EVENTS], progress[_TOP]
        while lanes_of(load(lanes.due, 0, LANES) < _NEVER):
            if work <= 0 or (top + STEPS + 2) * _ROW > len(history):
                progress[_EVENTS], progress[_TOP] = events, top
                return
            draw_block(table, lanes.keys, events, lanes.draws)
            top = _take_events(lanes.draws, history, top, job.limit)
            if len(job.flows):
                _count_flows(lanes, history, top, job.limit)
            _observe(job, lanes, history, events, top)
            for at in range(_ROW, top * _ROW, _ROW):
                store(history, at, load(history, at + STEPS * LANES, LANES))
            while top > 1 and not lanes_of(load(history, (top - 1) * _ROW, LANES) > 0):
                top -= 1
                _clear(history, top)
            events += STEPS
            work -= top
        progress[_GROUP] += LANES
        progress[_COUNTED] = progress[_SLOT] = progress[_EVENTS] = progress[_TOP] = 0


# Two names for one body, because a cached kernel has one signature.
@kernel
def _run_narrow(
    table: EventTable, clock: AliasTable, job: _Job, lanes: _Lanes, history: np.ndarray
) -> None:
    _run(table, clock, job, lanes, history)


@kernel
def _run_wide(
    table: EventTable, clock: AliasTable, job: _Job, lanes: _Lanes, history: np.ndarray
) -> None:
    _run(table, clock, job, lanes, history)
