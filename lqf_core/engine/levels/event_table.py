"""The law of one event of `levels`, as tables. An event is coded as 2·rank + (1 if arrival).

Up to NARROW buffers, every event is an outcome of one alias table. Above that, the ranks are cut
into spans over which the law is nearly flat, and each span gives two outcomes. Its flat part
takes a uniform rank. The thin wedge on top is sampled by rejection, about once in 2000 events.
Both ways are exact to the rounding of doubles.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.policies import Choice
from ...model.scenario import Scenario
from ..random.alias import CUT_BITS, alias_table
from ..random.rank_law import describe_spans
from .widths import NARROW

FINE_BITS = CUT_BITS - 16
_WEDGE = 1e-6  # the most that a span's height difference times its width may be


class EventTable(NamedTuple):
    n: int
    entries: np.ndarray  # per bucket: the top 16 bits of its cut, then its alias
    fine_cuts: np.ndarray  # the other bits of the cut
    spans: np.ndarray  # per outcome: 2·(2·start + width) + kind; widths are powers of two
    first_wedge: int
    laws: np.ndarray  # per kind, as rank_law.py reads it


def event_table(
    scenario: Scenario, d: int | None = None, rates: tuple[float, float] | None = None
) -> EventTable:
    """The scenario's table, or that for another d and other rates of arrivals and of service."""
    arrival, service = scenario.choices_with(d or scenario.d)
    lam, service_rate = rates or (scenario.lam, 1.0)
    return _build(scenario.n, lam, arrival, service, service_rate)


@lru_cache(maxsize=64)
def _build(
    n: int, lam: float, arrival: Choice, service: Choice, service_rate: float = 1.0
) -> EventTable:
    kinds = ((service, service_rate), (arrival, lam))
    laws = np.array([(c.samples, c.longest, c.replace) for c, _ in kinds], np.int64)
    if n <= NARROW:
        weights = np.empty(2 * n)
        for kind, (choice, rate) in enumerate(kinds):
            chances = _describe(n, laws[kind], np.arange(n), 1)[0]
            weights[kind::2] = rate * (1 - choice.scan) * chances
            weights[kind] += rate * choice.scan
        spans, first_wedge = np.zeros(0, np.uint32), 0
    else:
        parts = []
        for kind, (choice, rate) in enumerate(kinds):
            codes, flat, wedge = _cut_into_spans(n, laws[kind])
            sampled = rate * (1 - choice.scan)
            parts.append((2 * codes + kind, sampled * flat, sampled * wedge))
            parts.append(([2 + kind], [rate * choice.scan], [0.0]))  # rank 0 alone
        codes, flat, wedge = (np.concatenate(column) for column in zip(*parts, strict=True))
        weights = np.concatenate((flat, wedge[wedge > 0]))
        spans, first_wedge = np.concatenate((codes, codes[wedge > 0])).astype(np.uint32), len(flat)
    cuts, aliases = alias_table(weights)
    entries = (cuts >> np.uint64(FINE_BITS) << np.uint64(16) | aliases).astype(np.uint32)
    fine_cuts = (cuts & np.uint64(2**FINE_BITS - 1)).astype(np.uint32)
    return EventTable(n, entries, fine_cuts, spans, first_wedge, laws)


def _describe(n: int, law: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    out = np.empty((3, len(starts)))
    describe_spans(n, law, starts, width, out)
    return out


def _cut_into_spans(n: int, law: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each span's 2·start + width, and the chances of its flat part and of its wedge."""
    found = []
    starts, width = np.zeros(1, np.int64), 1 << n.bit_length()
    while len(starts):
        fits = starts + width <= n
        inside = starts[fits]
        least, most, total = _describe(n, law, inside, width)
        settled = (most - least) * width <= _WEDGE
        wedge = np.clip(total - least * width, 0, (most - least) * width)
        found.append((2 * inside[settled] + width, least[settled] * width, wedge[settled]))
        starts, width = np.concatenate((inside[~settled], starts[~fits])), width // 2
        starts = np.concatenate((starts, starts + width))
        starts = starts[starts < n]
    return tuple(np.concatenate(column) for column in zip(*found, strict=True))
