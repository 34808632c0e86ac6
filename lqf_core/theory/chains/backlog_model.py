"""The backlog approximation of one scenario, at any one time up to a horizon."""

import math
import weakref
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..large_n.moments import MomentPath, moment_path, moments
from ..prediction import Floats, Unavailable
from ..system import System
from .joint_chain import joint_table
from .mixture import Mixture
from .occupancy import Fisher, Occupancy, Tabulated
from .odds import Calibration, balanced
from .total_chain import DeathRates, TotalLaw, TotalPath, equilibrium_total

LEVELS = 4  # each level is built on the one above, so errors add up
# The chain takes a step for each sd that the total travels. A total that travels farther than
# this is normal for most of the way, and the chain takes over for the last part.
_LONGEST_TRAVEL = 200
_FINAL_TRAVEL = 100
_SETTLED_SHIFT = 0.2  # log odds further than this from balance rule out the stationary table


class BacklogModel:
    """The laws of the levels up to a horizon. From `settled` on, the total is in equilibrium."""

    def __init__(self, system: System, horizon: float, settled: float) -> None:
        self.system, self.horizon = system, horizon
        self.path: MomentPath | None = None
        with suppress(Unavailable):
            self.path = moment_path(system, horizon, LEVELS)
        self._birth = system.n * system.lam
        self._settled = settled
        self._at_rest = Calibration(balanced(system, 1))
        self._table = self._joint_table()
        if self._table and self.path:
            at_rest = moments(system, np.array([math.inf]), LEVELS)
            self._at_rest = Calibration.of(system, at_rest, 1)

    @cached_property
    def knots(self) -> Floats:
        """Times between which the law changes little."""
        before = self.path.knots[::3] if self.path else np.zeros(0)
        return np.append(before[before < self._chain.knots[0]], self._chain.knots)

    def levels_at(self, time: float, levels: int) -> list[Mixture]:
        """The laws of m_1 … m_levels."""
        if not time:
            counts = (*self.system.start_counts, *[0] * levels)
            return [Mixture.point(sum(counts[k:]), counts[k]) for k in range(levels)]
        total, calibration = self._total(time), self._calibration(time, 1)
        if self._table and self._is_settled(calibration):
            rows = np.arange(len(self._table.first), dtype=float)
            # Spread lumped totals over the table's rows; those beyond it stay as they are.
            totals = np.concatenate([rows, total.totals[total.totals > rows[-1]]])
            total = total.on(totals[(totals >= total.totals[0]) & (totals <= total.totals[-1])])
        given = self._occupancy(total.totals, calibration)
        laws = [
            Mixture.of_fisher(total, given) if isinstance(given, Fisher) else Mixture(total, given)
        ]
        for level in range(2, levels + 1):
            laws.append(laws[-1].next_level(self.system.n, self._calibration(time, level)))
        return laws

    def _total(self, time: float) -> TotalLaw:
        if time >= self._settled:
            return self._equilibrium
        return self._chain(time) if time >= self._chain.knots[0] else self._normal_total(time)

    @cached_property
    def _equilibrium(self) -> TotalLaw:
        return equilibrium_total(self._birth, self._death(self.horizon))

    @cached_property
    def _chain(self) -> TotalPath:
        begin = self._handover()
        end = min(self.horizon, self._settled)
        # In a cycle, a model's arrays would pile up over a sweep until a rare full collection.
        model = weakref.proxy(self)
        law = self._normal_total(begin)
        return TotalPath(law, begin, end, self._birth, lambda time: model._death(time))

    def _handover(self) -> float:
        """The time from which the total needs the chain."""
        if not self.path:
            return 0.0
        n, solved = self.system.n, self.path(self.path.knots, 1)
        known = not np.isnan(solved.queue_variance).any()
        sd = np.sqrt(n * np.maximum(solved.queue_variance if known else solved.queue, 0)) + 1
        travel = np.abs(np.diff(n * solved.queue)) / np.maximum(sd[1:], sd[:-1])
        to_go = np.append(np.cumsum(travel[::-1])[::-1], 0)
        # With no variance to go by, the sd above is a low guess and the travel a high one.
        if to_go[0] <= _LONGEST_TRAVEL * (1 if known else 3):
            return 0.0
        if not known:
            raise Unavailable("The mean field gives the backlog no variance to start from here.")
        return min(self._settled, float(np.interp(-_FINAL_TRAVEL, -to_go, self.path.knots)))

    def _normal_total(self, time: float) -> TotalLaw:
        n = self.system.n
        if not time or not self.path:
            return TotalLaw.point(sum(self.system.start_counts))
        solved = self.path(np.array([time]), 1)
        mean = n * solved.queue[0] + solved.queue_correction[0]
        return TotalLaw.normal(mean, math.sqrt(max(n * solved.queue_variance[0], 0.1)))

    def _calibration(self, time: float, level: int) -> Calibration:
        if not self.path:
            return Calibration(balanced(self.system, level))
        return Calibration.of(self.system, self.path(np.array([time]), LEVELS), level)

    def _death(self, time: float) -> DeathRates:
        calibration = self._calibration(time, 1)
        return lambda totals: self._service_rate(self._occupancy(totals, calibration))

    def _service_rate(self, given: Occupancy) -> Floats:
        n = self.system.n
        return n * given.average(lambda count: self.system.service(count / n))

    def _is_settled(self, calibration: Calibration) -> bool:
        near = abs(calibration.shift - self._at_rest.shift) < _SETTLED_SHIFT
        return near and calibration.widening > 0.7 * min(1, self._at_rest.widening)

    def _occupancy(self, totals: Floats, calibration: Calibration) -> Occupancy:
        n, table = self.system.n, self._table
        if not table or not self._is_settled(calibration):
            return calibration.fisher(n, totals, n)
        rows = np.minimum(totals, len(table.first) - 1).astype(int)
        # The table already holds the equilibrium's departure from balance.
        tilt = calibration.tilt(totals / n) - self._at_rest.tilt(totals / n)
        # Past the table's end, the last empty buffers go on thinning out.
        tilt += calibration.curve.log_odds(totals / n) - calibration.curve.log_odds(rows / n)
        return Tabulated(table.first[rows], table.mass[rows]).tilted(tilt)

    def _joint_table(self) -> Tabulated | None:
        system, n = self.system, self.system.n
        if system.independent:  # Fisher's law is exact in equilibrium
            return None
        try:
            rough = equilibrium_total(
                self._birth, lambda totals: self._service_rate(self._at_rest.fisher(n, totals, n))
            )
        except Unavailable:
            return None
        return joint_table(system, rough.totals[-1] + sum(system.start_counts))
