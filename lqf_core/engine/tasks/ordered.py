"""Ordered policies: a broker keeps the waiting buffers in a heap, and so never misses.

Workers rest while they can claim nothing. The paper's servers waste such an opportunity.
At one moment, tasks arrive first, then workers finish, and then they claim.
"""

import math

import numpy as np

from ..compiled.jit import inline, int64, kernel
from ..queues.heap import pop, push, replace_first
from ..queues.lines import arrival_order, can_claim, head_of
from .draws import service_time
from .state import Broker, Model, State
from .steps import (
    arrive,
    length_of,
    look,
    miss,
    needs_room,
    next_arrival,
    pass_time,
    serve_in_batch,
)


@inline
def _head_order(model: Model, state: State, buffer: int) -> float:
    return arrival_order(head_of(state.lines, buffer), len(model.source.times) > 0)


@inline
def _enlist(model: Model, state: State, broker: Broker, buffer: int) -> None:
    tag, tally = broker.accounts[np.uint64(buffer)].tag, broker.tally[0]
    push(broker.heap, tally.waiting, tag, _head_order(model, state, buffer), float(buffer))
    tally.waiting += 1


@inline
def _arrive(model: Model, state: State, broker: Broker, log: np.ndarray) -> None:
    buffer, length = arrive(model, state, log)
    if length == 0:
        account = broker.accounts[np.uint64(buffer)]
        account.tag = max(account.tag, broker.tally[0].virtual_time)  # rest earns no credit
        if account.running < broker.cap:
            _enlist(model, state, broker, buffer)


@inline
def _finish(model: Model, state: State, broker: Broker) -> None:
    crew, moments = state.servers.crew[0], state.servers.moments
    buffer = int64(moments[0].item)
    crew.busy -= 1
    crew.idle += 1
    pop(moments, crew.busy)
    account = broker.accounts[np.uint64(buffer)]
    if account.running == broker.cap and length_of(state, buffer):
        _enlist(model, state, broker, buffer)
    account.running -= 1


@inline
def _take(model: Model, state: State, broker: Broker, log: np.ndarray) -> None:
    """Take the next task of a batch from the first buffer. If that ends it, occupy the server."""
    crew, moments, tally = state.servers.crew[0], state.servers.moments, broker.tally[0]
    buffer = int64(broker.heap[0].item)
    account = broker.accounts[np.uint64(buffer)]
    duration = serve_in_batch(model, state, buffer, log)
    account.tag += (broker.cost_per_task + broker.cost_per_time * duration) / account.weight
    length = length_of(state, buffer)
    if not (state.tally[0].held if broker.shared_line else length):
        crew.left = 0
    if crew.left and not broker.shared_line:
        return
    if not crew.left:
        end = state.tally[0].latest + crew.delay
        if broker.workers:
            account.running += 1
            push(moments, crew.busy, end, 0.0, float(buffer))
            crew.busy += 1
            crew.idle -= 1
        else:
            replace_first(moments, int64(len(moments) - 1), end, 0.0, 0.0)
    if length and account.running < broker.cap:
        order = _head_order(model, state, buffer)
        replace_first(broker.heap, tally.waiting, account.tag, order, float(buffer))
    else:
        tally.waiting -= 1
        pop(broker.heap, tally.waiting)


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> None:
    broker = state.broker
    assert broker is not None
    tally, crew, moments = state.tally[0], state.servers.crew[0], state.servers.moments
    until, endless = -1.0, times[len(times) - 1] == math.inf
    while work and not needs_room(state) and can_claim(state.lines, tally.latest):
        if not crew.left:
            arrival, waiting = next_arrival(state), broker.tally[0].waiting > 0
            now = min(arrival, moments[0].key)
            claiming = waiting & (crew.idle > 0) & (now > tally.latest)
            if claiming:
                now = tally.latest
            elif endless and arrival == math.inf and not (tally.held or broker.workers):
                now = math.inf
            if now > until:
                until = look(state, times, out, now)
                if until < 0:
                    return
            pass_time(state, now)
            if now == arrival:
                work -= 1
                _arrive(model, state, broker, log)
                continue
            if broker.workers and not claiming:
                _finish(model, state, broker)
                continue
            if not waiting:
                work -= 1
                miss(state, log)
                end = now + service_time(model.service, state.draws, int64(-1), int64(-1))
                replace_first(moments, int64(len(moments) - 1), end, 0.0, 0.0)
                continue
            crew.left, crew.delay = model.batch, model.reading
            if broker.cost_per_task or broker.cost_per_time:
                virtual_time = max(broker.tally[0].virtual_time, broker.heap[0].key)
                broker.tally[0].virtual_time = virtual_time
        work -= 1
        _take(model, state, broker, log)
