"""Walker's alias method, built in integers so that no probability is lost to rounding drift."""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, int64, kernel
from .gaps import next_word
from .streams import below

CUT_BITS = 46


class AliasTable(NamedTuple):
    """Pick a bucket uniformly; keep it if CUT_BITS more bits fall under its cut, else its alias.

    The number of buckets is a power of two.
    """

    cuts: np.ndarray
    aliases: np.ndarray


def alias_table(weights: np.ndarray) -> AliasTable:
    """A table for outcomes 0, 1, … with chances in proportion to `weights`, to about 2^-53."""
    size_bits = max(8, (len(weights) - 1).bit_length())
    full_bits = min(CUT_BITS, 62 - size_bits)
    total = 1 << (size_bits + full_bits)
    cuts = np.zeros(1 << size_bits, np.int64)
    cuts[: len(weights)] = np.rint(weights * (total / weights.sum()))
    cuts[cuts.argmax()] += total - cuts.sum()
    aliases = np.arange(len(cuts), dtype=np.int64)
    _level(cuts, aliases, 1 << full_bits)
    cuts <<= CUT_BITS - full_bits
    return AliasTable(cuts.view(np.uint64), aliases.view(np.uint64))


@inline
def draw_outcome(table: AliasTable, stream: np.ndarray) -> int:
    bucket = below(next_word(stream), len(table.cuts))
    alias = int64(table.aliases[np.uint64(bucket)])
    kept = next_word(stream) >> np.uint64(64 - CUT_BITS) < table.cuts[np.uint64(bucket)]
    return alias + (bucket - alias) * kept


@kernel
def _level(cuts: np.ndarray, aliases: np.ndarray, full: int) -> None:
    """Top up each short bucket from an overfull one. A full one ends as its own alias, cut 0."""
    donor = 0
    for start in range(len(cuts)):
        short = start
        # A donor that falls short is topped up at once if the outer loop has passed it.
        while short <= start and cuts[short] < full and aliases[short] == short:
            while cuts[donor] <= full:
                donor += 1
            aliases[short] = donor
            cuts[donor] -= full - cuts[short]
            short = donor
    for bucket in range(len(cuts)):
        if cuts[bucket] == full:
            cuts[bucket] = 0
