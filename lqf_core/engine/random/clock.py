"""The Poisson clock of `levels`: how many events by time t, as a fixed function of the key.

Time is cut into slots that expect SLOT_EVENTS events, and each slot's count is one keyed draw. To
look inside a slot it is halved again and again. Each event falls in the left half on a fair coin,
so a half's count is the number of ones among keyed bits. Nothing depends on who looks, or when.

`keys` and counts are vectors with one lane per replication. A position is a time measured in slots.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from ..compiled.jit import inline, routine
from ..compiled.simd import count_ones, first, gather, lanes_of, spread, where
from .alias import CUT_BITS, AliasTable, alias_table
from .streams import mix, word

SLOT_EVENTS = 256
_MOST = 511  # 16 standard deviations out; more has a chance under 1e-44
_HALVINGS = 40


@cache
def unit_clock() -> AliasTable:
    """A law for the slots' counts under which there are exactly k events by position k."""
    return alias_table(1.0 * (np.arange(_MOST + 1) == 1))


@cache
def poisson_clock() -> AliasTable:
    """The Poisson law of a slot's count."""
    ratios = SLOT_EVENTS / np.arange(1, _MOST + 1)
    return alias_table(np.concatenate(([1.0], np.cumprod(ratios))))


@inline
def slot_count(table: AliasTable, keys: Any, slot: int) -> Any:
    bits = word(keys, slot)
    bucket = bits & _MOST
    kept = (bits >> (64 - CUT_BITS)) < gather(table.cuts, bucket)
    return where(kept, bucket, gather(table.aliases, bucket))


@inline
def _left_count(slot_keys: Any, node: int, count: Any) -> Any:
    """How many of the `count` events in a node (the slot is 1, its halves 2 and 3) fall left."""
    left = spread(0, count)
    index = 8 * node
    while lanes_of(count > 0):
        bits = word(slot_keys, index)
        few = count < 64
        left += count_ones(where(few, bits & ((spread(1, count) << (count & 63)) - 1), bits))
        count -= where(few, count, 64)
        index += 1
    return left


@inline
def _tick(position: float) -> int:
    return int((position - math.floor(position)) * 2.0**_HALVINGS)


@inline
def count_within(table: AliasTable, keys: Any, position: float) -> Any:
    """The events of slot floor(position) that come before `position`, which is in slots."""
    slot, tick = int(position), _tick(position)
    count = slot_count(table, keys, slot)
    slot_keys = mix(word(keys, slot))
    passed, node = spread(0, count), 1
    for halving in range(_HALVINGS - 1, -1, -1):
        if not lanes_of(count > 0):
            break
        left = _left_count(slot_keys, node, count)
        right = (tick >> halving) & 1
        passed += left & -right
        count = where(spread(right, count) > 0, count - left, left)
        node = 2 * node + right
    return passed


@routine
def event_time(table: AliasTable, key: Any, slot: int, index: int, slot_rate: float) -> float:
    """The model time of a slot's event number `index`, rounded up so that it counts by then."""
    count = slot_count(table, key, slot)
    slot_key = mix(word(key, slot))
    node = 1
    for _ in range(_HALVINGS):
        left = _left_count(slot_key, node, count)
        node *= 2
        if index < first(left):
            count = left
        else:
            index -= first(left)
            count -= left
            node += 1
    tick = node - (1 << _HALVINGS)
    time = (slot + (tick + 1) * 2.0**-_HALVINGS) / slot_rate
    while (int(time * slot_rate), _tick(time * slot_rate)) <= (slot, tick):
        time *= 1 + 2.0**-52
    return time
