"""Random numbers, drawn a block ahead. The next of each kind can be read without spending it."""

import math

import numpy as np

from ..compiled.jit import inline, int64, kernel, routine
from ..queues.arrivals import size_of, thinned
from ..random.alias import draw_outcome
from ..random.gaps import EXP, draw_gaps, gap, next_word, uniform
from ..random.streams import TASKS, below, stream_key
from .state import BLOCK, Draws, Service, Source

ARRIVING, SERVING, DECIDING = range(3)


@routine
def draw_arrivals(source: Source, draws: Draws, row: int, time: float) -> None:
    """Fill the block from arrival number `row` on, with those that come after `time`."""
    first, stream = row & (BLOCK - 1), draws.streams[ARRIVING]
    times, buffers = draws.times[first:], draws.buffers[first:]
    if len(source.times):
        for at in range(len(times)):
            known = row + at < len(source.times)
            times[at] = source.times[row + at] if known else math.inf
            buffers[at] = source.buffers[row + at] if known else 0
        return
    draw_gaps(stream, int64(EXP), 0.0, times)
    for at in range(len(times)):
        if row + at >= source.burst_end:
            time = thinned(source.swing, stream, time + times[at] * source.gap, source.gap)
        times[at] = time
        if len(source.rates.cuts):
            buffers[at] = draw_outcome(source.rates, stream)
        else:
            buffers[at] = below(next_word(stream), source.n)


@kernel
def redraw_arrivals(source: Source, draws: Draws, row: int, now: float) -> None:
    """Draw the coming arrivals again, which is exact since nothing has depended on them."""
    draw_arrivals(source, draws, row, now)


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
def service_time(service: Service, draws: Draws, buffer: int, row: int) -> float:
    """The time spent on a task, or by the paper's server on a miss: buffer and row −1."""
    if len(service.durations) and row >= 0:
        return service.durations[row] * service.scale
    used = draws.used[0]
    if used.services == BLOCK:
        _draw_services(service, draws.streams[SERVING], draws.services)
        used.services = 0
    used.services += 1
    size = size_of(service.sizes, buffer, draws.streams[SERVING])
    return draws.services[np.uint64(used.services - 1)] * size


@inline
def next_exponential(draws: Draws) -> float:
    return draws.exponentials[np.uint64(draws.used[0].exponentials)]


@inline
def spend_exponential(draws: Draws, count: int = 1) -> float:
    exponential, used = next_exponential(draws), draws.used[0]
    used.exponentials += count
    if used.exponentials == BLOCK:
        draw_gaps(draws.streams[DECIDING], int64(EXP), 0.0, draws.exponentials)
        used.exponentials = 0
    return exponential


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
    draw_arrivals(source, draws, int64(0), 0.0)
    draw_gaps(draws.streams[DECIDING], int64(EXP), 0.0, draws.exponentials)
    draws.used[0].services = BLOCK
    stream = draws.streams[SERVING]
    for server in range(len(firsts)):
        if len(service.durations):
            whole = service_time(service, draws, int64(-1), int64(-1))
        else:
            # A share of a length-biased gap makes the stream stationary from time 0.
            whole = gap(stream, service.law, service.shape, int64(1)) * service.mean
        firsts[server] = uniform(stream) * whole
