"""A binary heap of records, least `key` first and then least `tie`. Unused records have key ∞."""

import math

import numpy as np

from ..compiled.jit import inline

ENTRY = np.dtype([("key", "f8"), ("tie", "f8"), ("item", "f8")], align=True)


def new_heap(capacity: int) -> np.ndarray:
    heap = np.zeros(capacity + 1, ENTRY)
    heap["key"] = math.inf
    return heap


@inline
def _precedes(key: float, tie: float, other_key: float, other_tie: float) -> bool:
    return (key < other_key) | ((key == other_key) & (tie < other_tie))


@inline
def _put(heap: np.ndarray, at: int, key: float, tie: float, item: float) -> None:
    entry = heap[np.uint64(at)]
    entry.key, entry.tie, entry.item = key, tie, item


@inline
def replace_first(heap: np.ndarray, size: int, key: float, tie: float, item: float) -> None:
    at, child = 0, 1
    while child < size:
        left, right = heap[np.uint64(child)], heap[np.uint64(child + 1)]
        child += _precedes(right.key, right.tie, left.key, left.tie)
        least = heap[np.uint64(child)]
        if not _precedes(least.key, least.tie, key, tie):
            break
        _put(heap, at, least.key, least.tie, least.item)
        at, child = child, 2 * child + 1
    _put(heap, at, key, tie, item)


@inline
def pop(heap: np.ndarray, size: int) -> None:
    """Remove the first record. `size` is the heap's size afterwards."""
    last = heap[np.uint64(size)]
    key, last.key = last.key, math.inf
    if size:
        replace_first(heap, size, key, last.tie, last.item)


@inline
def push(heap: np.ndarray, size: int, key: float, tie: float, item: float) -> None:
    """Add a record. `size` is the heap's size before."""
    at = size
    while at:
        parent = heap[np.uint64((at - 1) >> 1)]
        if not _precedes(key, tie, parent.key, parent.tie):
            break
        _put(heap, at, parent.key, parent.tie, parent.item)
        at = (at - 1) >> 1
    _put(heap, at, key, tie, item)
