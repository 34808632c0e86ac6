"""The oldest head task of a sample that is known to hit. Empty buffers are never looked at."""

import math

import numpy as np

from ..compiled.jit import inline, int64
from ..queues.lines import arrival_order, head_of
from .draws import draw_below, spend_exponential
from .state import Model, State


@inline
def _age_key(model: Model, state: State, buffer: int) -> float:
    return arrival_order(head_of(state.lines, buffer), len(model.source.times) > 0)


@inline
def _with_replacement(model: Model, state: State, exponential: float) -> int:
    """The oldest of the draws that hit, which are a geometric number apart and exchangeable."""
    occupied, samples = state.ranking.counts[1], model.choice.samples
    draws_per_unit = samples / model.hazards[np.uint64(occupied)]
    drawn, best, oldest = np.floor(exponential * draws_per_unit), int64(0), math.inf
    while True:
        buffer = int64(state.ranking.order[np.uint64(draw_below(state.draws, occupied))])
        key = _age_key(model, state, buffer)
        best += (buffer - best) * (key < oldest)
        oldest = min(oldest, key)
        drawn += 1 + np.floor(spend_exponential(state.draws) * draws_per_unit)
        if drawn >= samples:
            return best


@inline
def _without_replacement(model: Model, state: State, marks: np.ndarray, exponential: float) -> int:
    """The oldest of a sample whose first rank the number gives, and Floyd's method the rest."""
    order, occupied = state.ranking.order, state.ranking.counts[1]
    first, past = 0, occupied
    while past - first > 1:
        middle = (first + past) >> 1
        first, past = (middle, past) if model.hazards[middle] <= exponential else (first, middle)
    best, ties, decision = int64(order[first]), 1, state.tally[0].served + 1
    oldest = _age_key(model, state, best)
    for last in range(model.n - model.choice.samples + 1, model.n):
        rank = first + 1 + draw_below(state.draws, last - first)
        rank = last if marks[rank] == decision else rank
        marks[rank] = decision
        if rank < occupied:
            key = _age_key(model, state, int64(order[rank]))
            ties = 1 if key < oldest else ties + (key == oldest)
            if key < oldest or (key == oldest and draw_below(state.draws, ties) == 0):
                best, oldest = int64(order[rank]), key
    return best


@inline
def oldest_found(model: Model, state: State, marks: np.ndarray, exponential: float) -> int:
    if model.choice.replace:
        return _with_replacement(model, state, exponential)
    return _without_replacement(model, state, marks, exponential)
