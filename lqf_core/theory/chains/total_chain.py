"""The total number of tasks as a birth-death chain, in equilibrium and over time.

Where the total spreads over more than a few hundred values, the chain is kept on every second,
fourth, … whole number, with rates that preserve its drift and variance. So cost is free of n.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..prediction import Floats, Unavailable

DeathRates = Callable[[Floats], Floats]

_NODES = 400
_NODES_PER_OCTAVE = 48  # near zero the law changes over short distances, however wide it is
_TAIL = 1e-9
_LARGEST_TOTAL = 1e15
_MOST_STEPS = 800


def _pade_fractions() -> list[tuple[complex, complex]]:
    """The (3, 4) Padé approximant of e^z as Σ Re[weight/(z − pole)]: order 7, and damping."""
    above = [1 / 210, 1 / 14, 3 / 7, 1]
    below = [1 / 840, -2 / 105, 1 / 7, -4 / 7, 1]
    return [
        (pole, 2 * np.polyval(above, pole) / np.polyval(np.polyder(below), pole))
        for pole in np.roots(below)
        if pole.imag > 0
    ]


_FRACTIONS = _pade_fractions()


@dataclass(frozen=True, eq=False)
class TotalLaw:
    """A law of the total: `mass` is the chance of the whole numbers nearest each of `totals`."""

    totals: Floats
    mass: Floats

    @classmethod
    def point(cls, total: int) -> "TotalLaw":
        return cls(np.array([float(total)]), np.ones(1))

    @classmethod
    def normal(cls, mean: float, sd: float) -> "TotalLaw":
        totals = lattice(mean - 7 * sd, mean + 7 * sd)
        mass = np.exp(-(((totals - mean) / sd) ** 2) / 2) * np.diff(_edges(totals))
        return cls(totals, mass / mass.sum())

    @property
    def mean(self) -> float:
        return float((self.totals * self.mass).sum())

    @property
    def sd(self) -> float:
        return math.sqrt(((self.totals - self.mean) ** 2 * self.mass).sum())

    @property
    def widths(self) -> Floats:
        return np.diff(_edges(self.totals))

    def below(self, points: Floats) -> Floats:
        """The distribution function, with each node's mass spread evenly over its cell."""
        return np.interp(points, _edges(self.totals), np.concatenate([[0], np.cumsum(self.mass)]))

    def on(self, totals: Floats) -> "TotalLaw":
        """The same law on other nodes."""
        edges = _edges(totals)
        edges[[0, -1]] = -np.inf, np.inf
        return TotalLaw(totals, np.diff(self.below(edges)))

    def advanced(self, duration: float, birth: float, death: DeathRates) -> "TotalLaw":
        """The law after `duration`, in which it must not move by more than a few sd."""
        reach = 8 + min(6 * self.sd, 6 * math.sqrt(2 * birth * duration) + 2 * self.sd)
        totals = lattice(self.totals[0] - reach, self.totals[-1] + reach)
        mass = self.on(totals).mass
        up, down = (rate * duration for rate in _lumped_rates(totals, birth, death(totals)))
        after = np.zeros_like(mass)
        for pole, weight in _FRACTIONS:
            after += (weight * lapack.zgtsv(up[:-1], -up - down - pole, down[1:], mass)[3]).real
        return _trimmed(totals, after)


class TotalPath:
    """The law from time `begin` to `end`. `death` gives the rates that hold at a time."""

    def __init__(
        self,
        law: TotalLaw,
        begin: float,
        end: float,
        birth: float,
        death: Callable[[float], DeathRates],
    ) -> None:
        self._birth, self._death = birth, death
        self.knots, self._laws = [begin], [law]
        fastest = birth + float(death(begin)(law.totals).max())
        step = (0.3 + law.sd) / max(fastest, 1.0)
        while (now := self.knots[-1]) < end:
            if len(self.knots) > _MOST_STEPS:
                raise Unavailable("The backlog moves too far here to be followed quickly.")
            later = min(now + step, end)
            before, law = law, self(later)
            self.knots.append(later)
            self._laws.append(law)
            # A step may move the law by one sd, and add a third to the time gone by.
            moved = abs(law.mean - before.mean) / (law.sd + 0.3)
            step = min(step / max(moved, 0.5), max(step, (later - begin) / 3))

    def __call__(self, time: float) -> TotalLaw:
        index = bisect_right(self.knots, time) - 1
        since, law = self.knots[index], self._laws[index]
        if time == since:
            return law
        return law.advanced(time - since, self._birth, self._death((since + time) / 2))


def equilibrium_total(birth: float, death: DeathRates) -> TotalLaw:
    """The stationary law, by detailed balance. `death` must not fall as the total grows."""
    totals = np.concatenate([[0], np.unique(np.round(np.geomspace(1, _LARGEST_TOTAL, 600)))])
    # Each pass keeps the stretch that holds the mass, and looks at it more closely.
    for _ in range(8):
        steps = np.diff(totals)
        log_mass = np.cumsum(steps * np.log(birth / death(totals[:-1] + (steps + 1) / 2)))
        log_mass = np.concatenate([[0], log_mass])
        log_mass -= log_mass.max()
        first, last = np.flatnonzero(log_mass > math.log(_TAIL) - 4)[[0, -1]]
        if totals[last] >= _LARGEST_TOTAL:
            raise Unavailable("The load is too near 1 for the backlog to be resolved.")
        closer = lattice(totals[max(first - 1, 0)], totals[min(last + 1, len(totals) - 1)])
        if np.array_equal(closer, totals):
            break
        coarse, totals = totals, closer
    else:
        totals = coarse
    return _trimmed(totals, np.exp(log_mass) * np.diff(_edges(totals)))


def lattice(low: float, high: float) -> Floats:
    """Whole numbers that span [low, high]. Strides are powers of two, so that grids nest."""
    low = max(low, 0.0)
    widest = 2.0 ** max(0, math.ceil(math.log2(max(high - low, 1) / _NODES)))
    pieces, stride, lower = [], 1.0, 0.0
    while lower <= high:
        upper = 2 * _NODES_PER_OCTAVE * stride if stride < widest else math.inf
        first = max(lower, math.floor(low / stride) * stride)
        pieces.append(np.arange(first, min(upper, high + stride), stride))
        lower, stride = upper, 2 * stride
    return np.concatenate(pieces)


def _edges(totals: Floats) -> Floats:
    if len(totals) == 1:
        return totals + np.array([-0.5, 0.5])
    middles = (totals[1:] + totals[:-1]) / 2
    return np.concatenate([[2 * totals[0] - middles[0]], middles, [2 * totals[-1] - middles[-1]]])


def _lumped_rates(totals: Floats, birth: float, death: Floats) -> tuple[Floats, Floats]:
    """The rates to the next node and the one before. On unit strides, `birth` and `death`."""
    steps = np.diff(totals)
    ahead, behind = np.concatenate([steps, steps[-1:]]), np.concatenate([steps[:1], steps])
    drift, spread = birth - death, birth + death
    up = (spread + drift * behind) / (ahead * (ahead + behind))
    down = (spread - drift * ahead) / (behind * (ahead + behind))
    up[-1] = down[0] = 0
    return up, down


def _trimmed(totals: Floats, mass: Floats) -> TotalLaw:
    """The law without its far tails, where the solver's error is all there is."""
    noise = max(_TAIL * mass.max(), -2 * mass.min())
    kept = np.flatnonzero(mass > noise)
    if not kept.size:
        raise Unavailable("The backlog's equations could not be solved here.")
    inside = slice(kept[0], kept[-1] + 1)
    mass = np.maximum(mass[inside], 0)
    return TotalLaw(totals[inside], mass / mass.sum())
