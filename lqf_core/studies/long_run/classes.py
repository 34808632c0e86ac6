"""Buffers pooled by rate, since the greatest of n noisy quantiles is mostly noise."""

from collections.abc import Sequence

import numpy as np

from ...errors import shown
from ...model.scenario import Scenario


class Classes:
    """Buffers with one value of ⌊log₂(top rate / own rate)⌋, numbered from the busiest.

    `groups` gives each buffer's class, and is None for equal rates. Buffers that get no tasks join
    the last class, and are not counted in it. `rates` are the classes' means for one buffer.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.groups: np.ndarray | None = None
        self.sizes, self.rates = np.array([scenario.n]), np.array([scenario.lam])
        # Where arrivals choose their buffer, those that a trace names make no difference.
        if scenario.definition.own_servers or (scenario.rates is None and scenario.trace is None):
            return
        rates = scenario.arrival_rates()
        fed = rates > 0
        # A rate of exactly half the top belongs to the second class, however it was rounded.
        octaves = np.floor(np.log2(rates.max()) - np.log2(rates[fed]) + 1e-9).astype(np.int32)
        numbers = np.cumsum(np.bincount(octaves) > 0) - 1
        self.groups = np.full(scenario.n, numbers[-1], np.int32)
        self.groups[fed] = numbers[octaves]
        self.sizes = np.bincount(self.groups[fed])
        self.rates = np.bincount(self.groups, rates) / self.sizes

    def __len__(self) -> int:
        return len(self.sizes)

    def pooled(self, sums: Sequence[np.ndarray], by_buffer: bool) -> np.ndarray:
        """Each path's sums by class, from sums by class or by buffer."""
        values = np.array(sums)
        if not by_buffer:
            return values
        if self.groups is None:
            return values.sum(axis=1, keepdims=True)
        return np.stack([values[:, self.groups == at].sum(axis=1) for at in range(len(self))], 1)

    def words(self, at: int) -> str:
        """As in `the 73 quietest buffers`."""
        size, before = int(self.sizes[at]), int(self.sizes[:at].sum())
        if len(self) == 1:
            return "all buffers"
        if 0 < at < len(self) - 1:
            first = f"the {_ordinal(before + 1)}"
            if size > 1:
                return f"{first} to {_ordinal(before + size)} busiest buffers"
            return f"{first} busiest buffer{self._name(at)}"
        end = "quietest" if at else "busiest"
        return f"the {size} {end} buffers" if size > 1 else f"the {end} buffer{self._name(at)}"

    def _name(self, at: int) -> str:
        names = self._scenario.names
        if not names:
            return ""
        buffer = int(np.argmax(self._scenario.arrival_rates() * (self.groups == at)))
        return f" ({shown(names[buffer])})"


def _ordinal(number: int) -> str:
    endings = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
