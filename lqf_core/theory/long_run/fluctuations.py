"""The fluctuations of the total, which the mean field leaves out, as a birth-death chain."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..prediction import Floats
from .fixed_point import States, at_totals

# Each group costs the square of the nodes. A total that stays clear of its ends needs fewer.
_NODES, _MANY_GROUPS = 28, 6
_NODES_FOR_MANY = {False: 20, True: 14}
_REACH_IN_SD, _REACH_IN_LOGS = 4.5, 10


@dataclass(frozen=True, eq=False)
class Fluctuations:
    """The chain of the total, with the mean field at each node. With one node it holds still."""

    states: States

    @classmethod
    def around(cls, centre: States) -> "Fluctuations":
        field, middle = centre.field, float(centre.totals[0])
        reach = _REACH_IN_SD * math.sqrt(max(centre.response(), 0)) + 2
        # However well the server chooses, the total has the tail of one fast queue.
        load = field.groups.arrivals.sum() / field.n
        tail = _REACH_IN_LOGS / max(abs(math.log(load)), 1e-12)
        low = max(middle - reach - (tail if load >= 1 else 0), 0)
        high = min(middle + reach + (tail if load <= 1 else 0), field.capacity)
        # Nodes are closest where the total can end: at zero, or at the top under overload.
        end, sign = (0, 1) if load <= 1 else (field.capacity, -1)
        clear = low > 0 and high < field.capacity
        nodes = _NODES_FOR_MANY[clear] if len(field.groups.rates) > _MANY_GROUPS else _NODES
        roots = np.linspace(math.sqrt(abs(low - end)), math.sqrt(abs(high - end)), nodes)
        totals = np.unique(np.round(end + sign * roots**2))
        return cls(at_totals(centre, np.clip(totals, 1e-3, field.capacity - 1e-3)))

    @cached_property
    def weights(self) -> Floats:
        """The stationary law."""
        states = self.states
        births = states.field.groups.arrivals.sum() - self.dropped @ states.field.groups.sizes
        deaths = self.service(states.field.n - states.counts[:, 0], 0)
        up, down = lumped(states.totals, births, deaths)
        logs = np.concatenate([[0], np.cumsum(np.log(up / down))])
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    @cached_property
    def dropped(self) -> Floats:
        """The rate at which one buffer turns tasks away, [node, group]."""
        states = self.states
        return states.field.groups.rates * states.lengths.full * states.joining.rate[:, -1:]

    def service(self, occupied: Floats, more: int) -> Floats:
        """The rate of all service, when so many buffers hold a task on average, and `more` do."""
        field = self.states.field
        occupied = np.maximum(occupied, self.states.totals > 0.5)
        sd = np.minimum(self._occupied_sd, np.maximum(occupied - 1, 0))
        # A skewed pair of counts, so that the upper one stays within n.
        above = np.clip(field.n - more - occupied, 1e-9, np.maximum(sd, 1e-9))
        below = np.minimum(np.maximum(sd, 1e-9) ** 2 / above, np.maximum(occupied - 1, 1e-9))
        lower, upper = (
            field.service(np.minimum((count + more) / field.n, 1))
            for count in (occupied - below, occupied + above)
        )
        return field.n * (above * lower + below * upper) / (above + below)

    @cached_property
    def _occupied_sd(self) -> Floats:
        """The sd of m_1 given the total, by regression, as if the buffers were independent."""
        lengths, sizes = self.states.lengths, self.states.field.groups.sizes
        empty = lengths.mass[..., 0]
        shared = (empty * lengths.mean) @ sizes
        total = lengths.responses()[2].sum(axis=-1) @ sizes
        return np.sqrt(np.maximum((empty * (1 - empty)) @ sizes - shared**2 / total, 0))


def lumped(totals: Floats, births: Floats, deaths: Floats) -> tuple[Floats, Floats]:
    """The rates up from each node but the last, and down to it. The last axis is the nodes'.

    The flow between two nodes is that of a chain with constant rates between them.
    """
    if len(totals) == 1:
        return births[..., :0], deaths[..., :0]
    gaps = np.maximum(np.diff(totals), 1e-3)
    cells = (np.append(gaps, min(gaps[-1], 1)) + np.append(min(gaps[0], 1), gaps)) / 2
    inward = np.maximum(gaps - 1, 0) / (2 * gaps)
    birth = np.maximum(births[..., :-1] + inward * np.diff(births), 1e-9)
    death = np.maximum(deaths[..., 1:] - inward * np.diff(deaths), 1e-9)
    step = np.log(birth / death)
    step = np.where(np.abs(step) < 1e-14, 1e-14, step)
    rise = np.clip(step * gaps, -6, 6)
    down = death * np.expm1(step) / np.expm1(rise)
    return down * np.exp(rise) / cells[:-1], down / cells[1:]
