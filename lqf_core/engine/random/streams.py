"""Keyed random streams.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Word i of the stream with key k is
mix(k + (i + 1)·GAMMA), so any word can be had without those before it, in any lane or thread.
Streams are stretches of one cycle of 2^64 words that begin at hashed places.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..compiled.jit import inline

GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)

# What a replication's streams are for.
PICKS, CLOCK, BUFFERS, PAIRED = range(4)
TASKS = 16  # and the next few


@inline
def mix(state: Any) -> Any:
    """SplitMix64's output for a state: a uint64, or a vector of them."""
    state = (state ^ (state >> np.uint64(30))) * _FIRST
    state = (state ^ (state >> np.uint64(27))) * _SECOND
    return state ^ (state >> np.uint64(31))


@inline
def word(key: Any, index: int) -> Any:
    return mix(key + np.uint64(index + 1) * GAMMA)


@inline
def stream_key(seed: int, replication: int, purpose: int) -> np.uint64:
    return word(word(word(np.uint64(seed), 0), replication), purpose)


@inline
def unit(bits: np.uint64) -> float:
    """A word as a uniform number strictly between 0 and 1."""
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@intrinsic
def below(typing: Any, bits: Any, bound: Any) -> Any:
    """A word as a uniform integer under `bound`: the top half of their 128-bit product."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.uint64, types.int64), emit
