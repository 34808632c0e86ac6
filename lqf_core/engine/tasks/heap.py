"""A binary heap of rows (moment, luck), the earliest first. Rows past its size are at infinity."""

import math

import numpy as np

from ..compiled.jit import inline


@inline
def replace_first(heap: np.ndarray, size: int, moment: float, luck: float) -> None:
    at, child = 0, 1
    while child < size:
        child += heap[np.uint64(child + 1), 0] < heap[np.uint64(child), 0]
        row = heap[np.uint64(child)]
        if row[0] >= moment:
            break
        heap[np.uint64(at), 0], heap[np.uint64(at), 1] = row[0], row[1]
        at, child = child, 2 * child + 1
    heap[np.uint64(at), 0], heap[np.uint64(at), 1] = moment, luck


@inline
def pop(heap: np.ndarray, size: int) -> None:
    """`size` is the one after. Like `push`, it keeps no luck."""
    last = heap[np.uint64(size), 0]
    heap[np.uint64(size), 0] = math.inf
    if size:
        replace_first(heap, size, last, 0.0)


@inline
def push(heap: np.ndarray, size: int, moment: float) -> None:
    """`size` is the one before."""
    at = size
    while at and heap[np.uint64((at - 1) >> 1), 0] > moment:
        heap[np.uint64(at), 0] = heap[np.uint64((at - 1) >> 1), 0]
        at = (at - 1) >> 1
    heap[np.uint64(at), 0] = moment
