"""Random numbers, drawn a block ahead. The next of each kind can be read without spending it."""

import math

import numpy as np

from ..compiled.jit import inline, int64, kernel, routine
from ..random.alias import CUT_BITS
from ..random.gaps import EXP, draw_gaps, gap, next_word, uniform
from ..random.streams import TASKS, below, stream_key
from .state import BLOCK, Draws, Service, Source

ARRIVING, SERVING, DECIDING = range(3)


@routine
def draw_arrivals(source: Source, draws: Draws, row: int) -> None:
    """The block of arrivals from number `row` on."""
    times, buffers, stream = draws.times, draws.buffers, draws.streams[ARRIVING]
    if len(source.times):
        for at in range(BLOCK):
            known = row + at < len(source.times)
            times[at] = source.times[row + at] if known else math.inf
            buffers[at] = source.buffers[row + at] if known else 0
        return
    time, cuts = times[BLOCK - 1], source.rates.cuts
    draw_gaps(stream, int64(EXP), 0.0, times)
    for at in range(BLOCK):
        time += times[at] * source.gap
        times[at] = time
        buffer = below(next_word(stream), source.spread)
        if len(cuts):
            alias = int64(source.rates.aliases[np.uint64(buffer)])
            kept = next_word(stream) >> np.uint64(64 - CUT_BITS) < cuts[np.uint64(buffer)]
            buffer = alias + (buffer - alias) * kept
        buffers[at] = buffer


@routine
def _draw_services(service: Service, stream: np.ndarray, out: np.ndarray) -> None:
    durations = service.durations
    if len(durations):
        for at in range(BLOCK):
            out[at] = durations[below(next_word(stream), len(durations))] * service.scale
    else:
        draw_gaps(stream, service.law, service.shape, out)
        for at in range(BLOCK):
            out[at] *= service.mean


@inline
def service_time(service: Service, draws: Draws, row: int) -> float:
    """The time spent on the task of that `row`, or by the paper's server on a miss, row −1."""
    if len(service.durations) and row >= 0:
        return service.durations[row] * service.scale
    used = draws.used[0]
    if used.services == BLOCK:
        _draw_services(service, draws.streams[SERVING], draws.services)
        used.services = 0
    used.services += 1
    return draws.services[np.uint64(used.services - 1)]


@inline
def next_luck(draws: Draws) -> float:
    return draws.lucks[np.uint64(draws.used[0].lucks)]


@inline
def spend_luck(draws: Draws, count: int = 1) -> float:
    luck, used = next_luck(draws), draws.used[0]
    used.lucks += count
    if used.lucks == BLOCK:
        draw_gaps(draws.streams[DECIDING], int64(EXP), 0.0, draws.lucks)
        used.lucks = 0
    return luck


@inline
def draw_below(draws: Draws, bound: int) -> int:
    return below(next_word(draws.streams[DECIDING]), bound)


@kernel
def begin(
    source: Source, service: Service, draws: Draws, seed: int, replication: int, firsts: np.ndarray
) -> None:
    """Key the streams, and give the paper's servers their first moments."""
    for purpose in range(len(draws.streams)):
        draws.streams[purpose, 0] = stream_key(seed, replication, TASKS + purpose)
    draw_arrivals(source, draws, int64(0))
    draw_gaps(draws.streams[DECIDING], int64(EXP), 0.0, draws.lucks)
    draws.used[0].services = BLOCK
    stream = draws.streams[SERVING]
    for server in range(len(firsts)):
        if len(service.durations):
            whole = service_time(service, draws, int64(-1))
        else:
            # A share of a length-biased gap makes the stream stationary from time 0.
            whole = gap(stream, service.law, service.shape, int64(1)) * service.mean
        firsts[server] = uniform(stream) * whole
