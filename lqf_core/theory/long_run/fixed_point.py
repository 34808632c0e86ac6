"""The mean field in equilibrium, with uneven rates and a limit, by Newton's method.

Every buffer is a birth-death chain whose rates depend on the mean law of all. Besides the state at
the true load, it finds the states that hold other totals: arrivals are then tilted until they do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..prediction import Floats, Unavailable
from ..ranks import RankLaw
from .choice_rates import Secant, fastest, on_average
from .groups import Groups
from .lengths import Lengths

_MOST_STEPS = 120
_FIRST_DAMPING = 2.0
_LAST_STEP = 3e-4  # the error that it leaves is about its square


@dataclass(frozen=True, eq=False)
class MeanField:
    """The buffers, the policy and the blocks of lengths that the equations are written for."""

    groups: Groups
    arrival: RankLaw
    service: RankLaw
    widths: Floats

    @property
    def n(self) -> int:
        return self.groups.n

    @property
    def capacity(self) -> float:
        return float(self.groups.sizes.sum() * self.widths.sum())

    @cached_property
    def tilts(self) -> Floats:
        """How far each group follows a tilt. A buffer near its own limit fluctuations by itself."""
        slack = np.abs(1 - self.groups.rates / fastest(self.service, self.n))
        slack = np.clip(slack, 1e-9, 1)
        return slack / slack.max()


@dataclass(frozen=True, eq=False)
class States:
    """One state per row of `unknowns`: log(birth/death) in each block at rate 1, then the tilt."""

    field: MeanField
    unknowns: Floats

    @cached_property
    def lengths(self) -> Lengths:
        """The law of each buffer's length, [state, group, block]."""
        field = self.field
        rates = np.log(field.groups.rates) + self.unknowns[:, -1:] * field.tilts
        return Lengths(field.widths, rates[:, :, None] + self.unknowns[:, None, :-1])

    @cached_property
    def counts(self) -> Floats:
        """The mean number of buffers in each block, [state, block]."""
        sizes = self.field.groups.sizes
        counts = sizes @ self.lengths.mass
        counts[:, 0] += self.field.n - sizes.sum()
        return counts

    @cached_property
    def totals(self) -> Floats:
        return self.lengths.mean @ self.field.groups.sizes

    @cached_property
    def joining(self) -> Secant:
        return on_average(self.field.arrival, self.field.n, self.counts / self.field.n)

    @cached_property
    def serving(self) -> Secant:
        return on_average(self.field.service, self.field.n, self.counts / self.field.n)

    def residuals(self, totals: Floats | None) -> Floats:
        """The residuals: zero at the states with these totals, or at the true load if None."""
        balance = np.log(self.serving.rate[:, 1:] / self.joining.rate[:, :-1])
        last = self.unknowns[:, -1]
        if totals is not None:
            last = self._logit(self.totals) - self._logit(totals)
        return np.column_stack([self.unknowns[:, :-1] + balance, last])

    def jacobian(self, by_total: bool) -> Floats:
        field, mass = self.field, self.lengths.mass
        sizes, blocks = field.groups.sizes[:, None], len(field.widths)
        held, room, stretch = self.lengths.responses()
        shorter = np.cumsum(mass[..., :-1], axis=-1)
        longer = np.cumsum(mass[..., :0:-1], axis=-1)[..., ::-1]

        # How the share of buffers in each block or above follows each unknown.
        slopes = np.zeros((len(mass), blocks + 2, blocks + 1))
        slopes[:, 1:-1, :-1] = np.triu((sizes * shorter).swapaxes(1, 2) @ held)
        slopes[:, 1:-1, :-1] += np.tril((sizes * longer).swapaxes(1, 2) @ room, -1)
        upward = shorter * np.cumsum(held[..., ::-1], axis=-1)[..., ::-1]
        tilted = field.tilts * field.groups.sizes
        slopes[:, 1:-1, -1] = tilted @ (upward + longer * (np.cumsum(room, axis=-1) - room))
        slopes /= field.n

        def of_log(secant: Secant) -> Floats:
            rate, by_above, by_from = (part[..., None] for part in secant)
            return (by_above * slopes[:, 1:] + by_from * slopes[:, :-1]) / rate

        matrix = np.tile(np.eye(blocks + 1), (len(mass), 1, 1))
        matrix[:, :-1] += of_log(self.serving)[:, 1:] - of_log(self.joining)[:, :-1]
        if by_total:
            matrix[:, -1, :-1] = field.groups.sizes @ stretch
            matrix[:, -1, -1] = stretch.sum(axis=-1) @ tilted
            matrix[:, -1] *= (1 / self.totals + 1 / self._room(self.totals))[:, None]
        return matrix

    def response(self) -> float:
        """The slope of the first state's total in the log of its throughput, per arrival."""
        sizes, tilts = self.field.groups.sizes, self.field.tilts
        move = np.linalg.solve(self.jacobian(False)[0], np.eye(self.unknowns.shape[1])[-1])
        slope = sizes @ (self.lengths.responses()[2][0] * (move[:-1] + tilts[:, None])).sum(axis=1)
        return float(slope / np.average(tilts, weights=self.field.groups.arrivals))

    def length(self, moves: Floats) -> Floats:
        """The size of steps, by their effect on the blocks that hold any buffers. 1 is safe."""
        field, mass = self.field, self.lengths.mass
        ratios = moves[:, None, :-1] + moves[:, None, -1:] * field.tilts[:, None]
        shifts = np.zeros(mass.shape)
        np.cumsum(ratios * field.widths, axis=-1, out=shifts[..., 1:])
        shifts -= (shifts * mass).sum(axis=-1, keepdims=True)
        allowed = 1 - np.where(shifts > 0, 0.5, 5) * np.log(mass)
        return (np.abs(shifts) / allowed).max(axis=(1, 2))

    def _room(self, totals: Floats) -> Floats:
        return np.maximum(self.field.capacity - totals, 1e-9)

    def _logit(self, totals: Floats) -> Floats:
        return np.log(totals / self._room(totals))


def at_true_load(field: MeanField) -> States:
    start = np.zeros((1, len(field.widths) + 1))
    start[:, :-1] = -np.log(fastest(field.service, field.n))
    return _solve(States(field, start), None)


def at_totals(near: States, totals: Floats) -> States:
    return _solve(States(near.field, near.unknowns.repeat(len(totals), axis=0)), totals)


def _solve(states: States, totals: Floats | None) -> States:
    """The fixed points, by Newton's method from `states`.

    Far from a solution that leaves the physical states, so its matrix is shifted towards that of
    damped iteration. Each row has its own shift, which dies with the residual.
    """
    field, unknowns = states.field, states.unknowns.copy()
    rows, damping = np.arange(len(unknowns)), np.full(len(unknowns), _FIRST_DAMPING)
    before = np.zeros_like(unknowns)
    for _ in range(_MOST_STEPS):
        states = States(field, unknowns[rows])
        residuals = states.residuals(None if totals is None else totals[rows])
        off = states.length(residuals)
        matrix = _shifted(states.jacobian(totals is not None), damping[rows] * np.minimum(off, 1))
        try:
            moves = np.linalg.solve(matrix, -residuals[..., None])[..., 0].astype(float)
        except np.linalg.LinAlgError:
            break
        size = states.length(moves)
        turned = (moves * before[rows]).sum(axis=1) < 0
        damping[rows] *= np.where((turned & (size > 0.1)) | (size > 2), 2, 0.5)
        before[rows] = moves
        unknowns[rows] += moves / np.maximum(size, 1)[:, None]
        rows = rows[~(np.maximum(size, off / 10) < _LAST_STEP)]
        if not rows.size:
            return States(field, unknowns)
    raise Unavailable("The mean field's equilibrium could not be found here.")


def _shifted(jacobians: Floats, shifts: Floats) -> Floats:
    """The shifted matrices. A negative determinant would reverse a step, so its shift grows."""
    balances = np.diag(np.append(np.ones(jacobians.shape[1] - 1), 0))
    for _ in range(8):
        matrices = jacobians + shifts[:, None, None] * balances
        against = np.linalg.slogdet(matrices)[0] <= 0
        if not against.any():
            break
        shifts = np.where(against, 4 * shifts + 1e-3, shifts)
    return matrices
