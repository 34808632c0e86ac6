"""With more buffers than the cache holds, fetch what the next events will need ahead of them.

Each fetch needs the one before (a rank, its buffer, that buffer's task), so an event is visited
more than once as it draws near. A wrong guess costs only time.
"""

import numpy as np

from ..compiled.jit import inline, int64
from ..compiled.prefetch import prefetch
from ..random.streams import below, mix
from .ranking import any_of_length, longest_found
from .state import BLOCK, Model, State

MANY = 2**16  # buffers from which it pays
_STEP = 5  # events between visits
_GRAIN = 1024


@inline
def _ahead(place: int, visits: int) -> np.uint64:
    return np.uint64((place + visits * _STEP) & (BLOCK - 1))


@inline
def prefetch_arrivals(state: State) -> None:
    lines, coming, row = state.lines, state.draws.buffers, state.tally[0].arrivals
    prefetch(lines.buffers, coming[_ahead(row, 2)])
    line = lines.buffers[np.uint64(coming[_ahead(row, 1)])]
    prefetch(lines.pool, line.tail)
    prefetch(state.ranking.order, line.rank)


@inline
def _rank_near(counts: np.ndarray, length: int, exponential: float) -> int:
    """A uniform rank from those of that length and a few more, by a hash of the number.

    The range is rounded outwards, so the events just before seldom change the answer.
    """
    first = counts[np.uint64(length + 1)] & -_GRAIN
    past = (counts[np.uint64(length)] + _GRAIN - 1) & -_GRAIN
    return first + below(mix(np.float64(exponential).view(np.uint64)), past - first)


@inline
def found_with_prefetch(model: Model, state: State, exponential: float) -> tuple[int, int]:
    """As `steps.found` by length, for the paper's server."""
    lines, ranking, draws = state.lines, state.ranking, state.draws
    place, guesses, counts = draws.used[0].exponentials, draws.guesses, ranking.counts
    later = draws.exponentials[_ahead(place, 3)]
    guess = min(_rank_near(counts, longest_found(counts, model.hazards, later), later), model.n - 1)
    guesses[_ahead(place, 3)] = guess
    prefetch(ranking.order, guess)
    prefetch(lines.buffers, ranking.order[np.uint64(guesses[_ahead(place, 2)])])
    nearest = ranking.order[np.uint64(guesses[_ahead(place, 1)])]
    prefetch(lines.pool, lines.buffers[np.uint64(nearest)].head)

    length = longest_found(counts, model.hazards, exponential)
    rank = _rank_near(counts, length, exponential)
    if counts[np.uint64(length + 1)] <= rank < counts[np.uint64(length)]:
        return int64(ranking.order[np.uint64(rank)]), length
    return any_of_length(ranking, draws, length), length
