"""Drawing the events of `levels`, a block at a time. No draw depends on the state.

Word i of a replication's stream gives events 2i (its low half) and 2i + 1. A half is 16 bits for
the bucket and 16 against its cut. Whatever else an event needs (more bits for a tie, a rank
within a span, a wedge's trials) comes from words keyed by the same place in the stream.
"""

from typing import Any

import numpy as np

from ..compiled.jit import inline, int64, routine
from ..compiled.simd import convert, lanes_of, load, lowest_lane, store, where
from ..random.rank_law import chance_at
from ..random.streams import GAMMA, mix, unit, word
from .event_table import FINE_BITS, EventTable
from .widths import LANES, NARROW

STEPS = 32
BLOCK = LANES * STEPS
_OFFSET_SALT = np.uint64(0xD1B54A32D192ED03)


def aligned(count: int, dtype: Any) -> np.ndarray:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype)


def new_draws() -> np.ndarray:
    """Room for a block of events, and as much again to work in."""
    return aligned(2 * BLOCK, np.uint32)


@routine
def draw_block(table: EventTable, keys: np.ndarray, start: int, draws: np.ndarray) -> None:
    """Put event `start + step` of the stream `keys[lane]` in `draws[step·LANES + lane]`."""
    entries = table.entries
    mask = np.uint32(len(entries) - 1)
    _fill(keys, start, np.uint64(0), draws, 0)
    # Plain loads, because a hardware gather is slower on many processors.
    for at in range(BLOCK):
        draws[BLOCK + at] = entries[draws[at] & mask]
    for at in range(0, BLOCK, LANES):
        picks, entry = load(draws, at, LANES), load(draws, BLOCK + at, LANES)
        store(draws, at, where(picks < entry, picks & mask, entry & 0xFFFF))
        ties = lanes_of((picks ^ entry) < 0x10000)
        while ties:
            lane = lowest_lane(ties)
            draws[at + lane] = _break_tie(table, keys[lane], start + at // LANES)
            ties &= ties - 1
    if table.n > NARROW:
        _pick_ranks(table, keys, start, draws)


@inline
def _fill(keys: np.ndarray, start: int, salt: np.uint64, draws: np.ndarray, at: int) -> None:
    states = load(keys, 0, LANES) + np.uint64(start // 2) * GAMMA
    for row in range(at, at + BLOCK, 2 * LANES):
        states += GAMMA
        words = mix(states ^ salt)
        store(draws, row, convert(words, draws))
        store(draws, row + LANES, convert(words >> 32, draws))


@inline
def _spare_key(key: np.uint64, event: int) -> np.uint64:
    return word(word(key, event // 2), event & 1)


@routine
def _break_tie(table: EventTable, key: np.uint64, event: int) -> int:
    bucket = int64(word(key, event // 2) >> np.uint64(32 * (event & 1))) & (len(table.entries) - 1)
    fine = int64(word(_spare_key(key, event), 0) >> np.uint64(64 - FINE_BITS))
    return bucket if fine < table.fine_cuts[bucket] else table.entries[bucket] & 0xFFFF


@routine
def _pick_ranks(table: EventTable, keys: np.ndarray, start: int, draws: np.ndarray) -> None:
    """Turn outcomes, which name spans, into events."""
    spans = table.spans
    for at in range(BLOCK):
        draws[BLOCK + at] = spans[draws[at]]
    for at in range(0, BLOCK, LANES):
        wedges = lanes_of(load(draws, at, LANES) > table.first_wedge - 1)
        while wedges:
            lane = lowest_lane(wedges)
            key = _spare_key(keys[lane], start + at // LANES)
            draws[BLOCK + at + lane] = _sample_wedge(table, key, draws[BLOCK + at + lane])
            wedges &= wedges - 1
    _fill(keys, start, _OFFSET_SALT, draws, 0)
    for at in range(0, BLOCK, LANES):
        span = load(draws, BLOCK + at, LANES)
        marked = span >> 1  # its lowest set bit is the width
        twice_start = marked & (marked - 1)
        offset = load(draws, at, LANES) & (marked - twice_start - 1)
        store(draws, at, twice_start | (offset << 1) | (span & 1))


@routine
def _sample_wedge(table: EventTable, key: np.uint64, span: int) -> int:
    """A rank from the wedge of a span, coded as a span of width 1."""
    kind, marked = int64(span) & 1, int64(span) >> 1
    width = marked & -marked
    start, law = (marked - width) >> 1, table.laws[kind]
    head, tail = chance_at(table.n, law, start), chance_at(table.n, law, start + width - 1)
    trial = 1
    while True:
        rank = start + (int64(word(key, trial)) & (width - 1))
        height = min(head, tail) + abs(head - tail) * unit(word(key, trial + 1))
        if height <= chance_at(table.n, law, rank):
            return 2 * (2 * rank + 1) + kind
        trial += 2
