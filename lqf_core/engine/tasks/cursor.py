"""Which buffers have a task, as bits on two levels, so that a cursor can leap over the rest."""

import numpy as np

from ..compiled.jit import inline, int64, routine
from ..compiled.simd import lowest_lane

_ONE = np.uint64(1)


def occupied_bits(lengths: np.ndarray) -> np.ndarray:
    low = _words(lengths > 0)
    return np.concatenate((low, _words(low > 0)))


def _words(flags: np.ndarray) -> np.ndarray:
    padded = np.pad(flags, (0, 64 - len(flags) % 64))
    return np.packbits(padded, bitorder="little").view("<u8").astype(np.uint64)


@inline
def _set(bits: np.ndarray, start: int, place: int, value: bool) -> bool:
    at, shift = np.uint64(start + (place >> 6)), np.uint64(place & 63)
    bits[at] = bits[at] & ~(_ONE << shift) | np.uint64(value) << shift
    return bits[at] != 0


@inline
def mark(bits: np.ndarray, n: int, buffer: int, occupied: bool) -> None:
    _set(bits, (n >> 6) + 1, buffer >> 6, _set(bits, int64(0), buffer, occupied))


@inline
def _from(word: np.uint64, place: int) -> np.uint64:
    return word >> np.uint64(place & 63) << np.uint64(place & 63)


@routine
def empties_ahead(bits: np.ndarray, n: int, cursor: int) -> int:
    """The empty buffers from the cursor to the next with a task, of which there must be one."""
    at, top = cursor >> 6, (n >> 6) + 1
    word = _from(bits[np.uint64(at)], cursor)
    if not word:
        high = top + (at >> 6)
        words = _from(bits[np.uint64(high)], at) & ~(_ONE << np.uint64(at & 63))
        while not words:
            high = high + 1 if high + 1 < len(bits) else top
            words = bits[np.uint64(high)]
        at = (high - top) * 64 + lowest_lane(int64(words))
        word = bits[np.uint64(at)]
    ahead = at * 64 + lowest_lane(int64(word)) - cursor
    return ahead + n * (ahead < 0)
