"""The buffers in order of length: those with k tasks have the ranks from m_(k+1) up to m_k."""

import numpy as np

from ..compiled.jit import inline, int64
from .draws import draw_below
from .state import Draws, Ranking


@inline
def _move(ranking: Ranking, buffers: np.ndarray, buffer: int, rank: int) -> None:
    line, other = buffers[np.uint64(buffer)], ranking.order[np.uint64(rank)]
    ranking.order[np.uint64(line.rank)] = other
    buffers[np.uint64(other)].rank = line.rank
    ranking.order[np.uint64(rank)] = buffer
    line.rank = rank


@inline
def promote(ranking: Ranking, buffers: np.ndarray, buffer: int, length: int) -> None:
    """Keep the order as a buffer of that `length` gains a task."""
    _move(ranking, buffers, buffer, ranking.counts[np.uint64(length + 1)])
    ranking.counts[np.uint64(length + 1)] += 1


@inline
def demote(ranking: Ranking, buffers: np.ndarray, buffer: int, length: int) -> None:
    """Keep the order as a buffer of that `length` loses a task."""
    ranking.counts[np.uint64(length)] -= 1
    _move(ranking, buffers, buffer, ranking.counts[np.uint64(length)])


@inline
def longest_found(counts: np.ndarray, hazards: np.ndarray, exponential: float) -> int:
    """The length that a decision which hits finds. The halving takes no branch."""
    length, step = 0, len(counts) >> 1
    while step:
        length += step * (hazards[np.uint64(counts[np.uint64(length + step)])] > exponential)
        step >>= 1
    return max(1, length)


@inline
def shortest_found(counts: np.ndarray, hazards: np.ndarray, exponential: float) -> int:
    """The length that an arrival joins: the last k whose shorter buffers its sample misses."""
    length, step = 0, len(counts) >> 1
    while step:
        length += step * (
            hazards[np.uint64(counts[0] - counts[np.uint64(length + step)])] < exponential
        )
        step >>= 1
    return length


@inline
def any_of_length(ranking: Ranking, draws: Draws, length: int) -> int:
    longer = ranking.counts[np.uint64(length + 1)]
    rank = longer + draw_below(draws, ranking.counts[np.uint64(length)] - longer)
    return int64(ranking.order[np.uint64(rank)])
