"""The paper's server in the long run: the parts of the method, put together."""

import math
from functools import cached_property

import numpy as np

from ...model.scenario import Scenario
from ..prediction import Floats
from ..stability import Load
from ..system import System
from .buffer import Buffer
from .choice_rates import fastest
from .fixed_point import MeanField, at_true_load
from .fluctuations import Fluctuations
from .groups import Groups
from .lengths import SINGLE_LENGTHS, beyond, block_widths
from .result import Means
from .waits import Tail, wait_tail

_LOGS_DEEP = 25  # without a limit, lengths are cut off where their chance is about e^-25


class Equilibrium:
    """The mean field's equilibrium; if `corrected`, with the fluctuations of a finite total."""

    def __init__(self, scenario: Scenario, corrected: bool) -> None:
        system = System.of(scenario)
        if scenario.n == 1:
            system = system.without_choice()
        self.independent = system.independent
        most = fastest(system.service, scenario.n)
        self.groups = groups = Groups.of(scenario, most)
        limit, depth = scenario.limit or math.inf, _depth(scenario, system, groups.rates[0] / most)
        widths = block_widths(int(min(limit, depth)), crowded=limit <= depth)
        self.centre = at_true_load(MeanField(groups, system.arrival, system.service, widths))
        corrected = corrected and not self.independent
        self.fluctuations = (
            Fluctuations.around(self.centre) if corrected else Fluctuations(self.centre)
        )
        self.buffers = [Buffer(self.fluctuations, group) for group in range(len(groups.rates))]
        self.queues = np.array([buffer.mean for buffer in self.buffers])
        # The total's own chain gives the tasks a second time. Where the two differ, one buffer's
        # chain has missed that the others are often all shorter, and it is the one that runs high.
        totals = self.fluctuations.weights @ self.fluctuations.states.totals
        self.agreement = float(totals / (groups.sizes @ self.queues)) if corrected else 1.0
        self.queues *= min(self.agreement, 1)
        self.losses = np.zeros(len(self.buffers))
        if scenario.limit:
            # A limit beyond the cut-off is reached by as many more steps of the last ratio.
            ratios = np.minimum(self.centre.lengths.log_ratios[0, :, -1], 0)
            self.losses = np.array([buffer.full for buffer in self.buffers])
            self.losses *= np.exp(ratios * (scenario.limit - widths.sum()))
            # No more can be served than there are chances to serve.
            if (surplus := groups.arrivals @ (1 - self.losses) / scenario.n) > 1:
                self.losses = 1 - (1 - self.losses) / surplus
        self.losses = np.clip(self.losses, 0, 1)
        self.served = groups.arrivals * (1 - self.losses)

    def means(self, rate_class: int | None = None) -> Means:
        groups, members = self.groups, self._members(rate_class)
        tasks, arrivals = (groups.sizes * self.queues) @ members, groups.arrivals * members
        buffers = groups.n if rate_class is None else groups.sizes @ members
        loss = self.losses @ arrivals / arrivals.sum()
        return Means(float(tasks / buffers), float(tasks / (self.served @ members)), float(loss))

    def levels(self, count: int) -> Floats:
        """F_1 … F_count, which are NaN past the single lengths."""
        shares = np.zeros(max(count, SINGLE_LENGTHS))
        for size, buffer in zip(self.groups.sizes, self.buffers, strict=True):
            tail = beyond(buffer.mass.sum(axis=1))[:SINGLE_LENGTHS]
            shares[: len(tail)] += size / self.groups.n * tail
        shares[SINGLE_LENGTHS:] = np.nan
        return np.clip(shares[:count], 0, 1)

    def tail(self, waits: Floats, rate_class: int | None) -> Floats:
        served = self.served * self._members(rate_class)
        parts = [served[group] * self._tails[group](waits) for group in np.flatnonzero(served)]
        return np.sum(parts, axis=0) / served.sum()

    @cached_property
    def _tails(self) -> list[Tail]:
        means = self.groups.sizes * self.queues / self.served
        return [wait_tail(buffer, mean) for buffer, mean in zip(self.buffers, means, strict=True)]

    def _members(self, rate_class: int | None) -> np.ndarray:
        classes = self.groups.classes
        return np.full(len(classes), True) if rate_class is None else classes == rate_class


def _depth(scenario: Scenario, system: System, top_ratio: float) -> float:
    """A length that no buffer would reach without a limit; infinite under overload."""
    if (scenario.limit and Load(scenario).overload()) or top_ratio >= 1:
        return math.inf
    lam, decay = scenario.lam, -math.log(top_ratio)
    if system.arrival.samples > 1:
        decay = max(decay, 2)
    elif system.service.scan:  # below the level that the scans empty, only samples serve
        decay = min(decay, 2)
    bulk = system.tasks_below(1.0, lam) + 14 / (scenario.n * -math.log(lam))
    return math.ceil(3 + 2 * bulk + _LOGS_DEEP / decay)
