"""One buffer among the others: its length and their total are a Markov chain together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..prediction import Floats
from .choice_rates import among
from .fluctuations import Fluctuations, lumped
from .lengths import SINGLE_LENGTHS, Lengths, beyond

# The law of the wait leaves out lengths that so small a share of all tasks, and of its own, make.
_CUT, _OWN_CUT = 1e-7, 1e-4
_NEVER = 1e-10  # lengths less likely than this are left out of the chain
_DEEP = 1e-3  # a buffer that is past the single lengths more often than this is deep


@dataclass(frozen=True, eq=False)
class Buffer:
    """A buffer of one group. Arrays are [block, node]."""

    fluctuations: Fluctuations
    group: int

    @cached_property
    def births(self) -> Floats:
        """The rate of arrivals, which at the greatest length are dropped."""
        field = self.fluctuations.states.field
        return field.groups.rates[self.group] * among(field.arrival, field.n, self._others).T

    @cached_property
    def deaths(self) -> Floats:
        field = self.fluctuations.states.field
        deaths = among(field.service, field.n, self._others).T
        deaths[0] = 0
        return deaths

    @cached_property
    def moves(self) -> tuple[Floats, Floats]:
        """The rates at which the others' total goes up from each node, and down to it."""
        fluctuations, states = self.fluctuations, self.fluctuations.states
        groups, occupied = states.field.groups, self._others[:, 1:].sum(axis=1)
        dropped = fluctuations.dropped @ groups.sizes - fluctuations.dropped[:, self.group]
        served = fluctuations.service(occupied, 1) - self.deaths
        served[0] = fluctuations.service(occupied, 0)
        totals = states.totals - states.lengths.mean[:, self.group]
        return lumped(totals, groups.arrivals.sum() - dropped - self.births, served)

    @cached_property
    def frozen(self) -> Lengths:
        """Its law at each node, were the total to stay there."""
        ratios = np.log(self.births[:-1] / self.deaths[1:]).T
        return Lengths(self.fluctuations.states.field.widths, ratios)

    @cached_property
    def deep(self) -> bool:
        """Whether it is too long to follow length by length. The total then counts as slow."""
        still = len(self.fluctuations.weights) == 1
        often = self._frozen_mass[SINGLE_LENGTHS + 1 :].sum() > _DEEP
        return bool(self.frozen.widths.max() > 1 and (still or often))

    @cached_property
    def mass(self) -> Floats:
        """The stationary law, as far as the lengths that matter."""
        if self.deep:
            return self._frozen_mass
        singles = int(np.argmin(np.append(self.frozen.widths, 0) == 1))
        singles = min(singles, 1 + int(np.sum(beyond(self._frozen_mass.sum(axis=1)) > _NEVER)))
        up, down = (rates[: singles + 1] for rates in self.moves)
        return _stationary(self.births, self.deaths, up, down)

    @cached_property
    def depth(self) -> int:
        """The greatest length that an arriving task is at all likely to make."""
        entering = self.entering.sum(axis=1)
        arrivals = self.fluctuations.states.field.groups.arrivals
        cut = min(_CUT * arrivals.sum() / arrivals[self.group], _OWN_CUT)
        return int(np.sum(beyond(entering) + entering > cut))

    @cached_property
    def entering(self) -> Floats:
        """The law of the length that an accepted task makes, from block 1, and of the node."""
        if self.deep:
            flows = (self.mass * self.deaths)[1:]
        else:
            flows = self.mass[:-1] * self.births[: len(self.mass) - 1]
        return flows / flows.sum()

    @cached_property
    def mean(self) -> float:
        return float((self.mass[1:] * self.frozen.means.T[: len(self.mass) - 1]).sum())

    @cached_property
    def full(self) -> float:
        """The share of its arrivals that find it at the greatest length."""
        offered = (self.mass * self.births[: len(self.mass)]).sum()
        followed = len(self.mass) == len(self.births) and not self.deep
        full = self.mass[-1] if followed else self.fluctuations.weights * self.frozen.full
        return float(full @ self.births[-1] / offered)

    @cached_property
    def _frozen_mass(self) -> Floats:
        return self.frozen.mass.T * self.fluctuations.weights

    @cached_property
    def _others(self) -> Floats:
        states = self.fluctuations.states
        return np.maximum(states.counts - states.lengths.mass[:, self.group], 0)


def _stationary(births: Floats, deaths: Floats, up: Floats, down: Floats) -> Floats:
    """The stationary law, by censoring lengths from the top down.

    Diagonals come from row sums, so nothing cancels.
    """
    nodes = np.arange(births.shape[1])
    returns, steps = np.zeros((len(nodes), len(nodes))), []
    for k in reversed(range(len(up))):
        matrix = -returns
        matrix[nodes[:-1], nodes[1:]] -= up[k]
        matrix[nodes[1:], nodes[:-1]] -= down[k]
        matrix[nodes, nodes] = 0
        matrix[nodes, nodes] = deaths[k] - matrix.sum(axis=1)
        if k:
            steps.append(births[k - 1, :, None] * np.linalg.inv(matrix))
            returns = steps[-1] * deaths[k]
    matrix[:, -1] = 1
    rows, logs = [np.abs(np.linalg.solve(matrix.T, nodes == nodes[-1]))], [0.0]
    for step in reversed(steps):
        row = np.abs(rows[-1] @ step)
        rows.append(row / row.sum())
        logs.append(logs[-1] + np.log(row.sum()))
    mass = np.array(rows) * np.exp(np.array(logs) - max(logs))[:, None]
    return mass / mass.sum()
