"""The mean field over time under uneven rates: one law of lengths for each group of buffers."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy.linalg import lapack

from ...model.rates import Zipf
from ...model.scenario import Scenario
from ..long_run.choice_rates import fastest, on_average
from ..long_run.equilibrium import Equilibrium
from ..long_run.groups import Groups
from ..phases import Phase, by_period, is_constant, phases_of, split_times
from ..prediction import Floats, Unavailable
from ..solvers.stiff import Trajectory, integrate
from ..system import System
from .moments import MOST_PERIODS

_DEEPEST = 48  # longer queues count as this long, which no level above can tell
_MOST_AT_DEEPEST = 0.02  # of level 1
_TOLERANCE = 3e-4
_NEWTON_STEPS = 5


def uneven_means(scenario: Scenario, times: Floats, levels: int) -> tuple[Floats, Floats]:
    """F_k as [time, level - 1], and the tasks per buffer."""
    if math.isinf(times[0]):
        found = Equilibrium(scenario, corrected=False)
        return found.levels(levels)[None], np.array([found.means().queue_mean])
    equations = _Equations(scenario, levels)
    phases = list(by_period(phases_of(scenario, float(times[-1]), MOST_PERIODS)))
    solved, parts = None, []
    for phase, elapsed in zip(phases, split_times(phases, times), strict=True):
        solved = _advance(equations, solved, phase)
        parts.append(solved(elapsed))
    values = np.concatenate(parts)
    mean, queue = np.clip(values[:, :-1], 0, 1), np.maximum(values[:, -1], 0)
    if not equations.limited and mean[:, -1].max() > _MOST_AT_DEEPEST * mean[:, 0].max():
        raise Unavailable("Too many queues run deep here for the mean field of uneven rates.")
    return np.pad(mean, [(0, 0), (0, levels)])[:, :levels], queue


@lru_cache(maxsize=256)
def _advance(equations: "_Equations", before: Trajectory | None, phase: Phase) -> Trajectory:
    """The next phase's solution. It is remembered, so that one more change costs little."""
    return equations.solve(phase, equations.start if before is None else before.end)


class _Equations:
    """The equations for P(length >= k) in each group, and then for the tasks per buffer."""

    def __init__(self, scenario: Scenario, levels: int) -> None:
        self.n, service = scenario.n, System.of(scenario).service
        most = fastest(service, self.n)
        groups = Groups.of(scenario, most)
        deepest = len(scenario.start_counts) + levels + _DEEPEST
        ratio = groups.rates[0] / most
        if ratio < 1 and scenario.lam < 1 and not service.scan and is_constant(scenario):
            deepest = min(deepest, deepest - _DEEPEST + math.ceil(6 - 8 / math.log(ratio)))
        self.limited = (scenario.limit or math.inf) <= deepest
        self.depth = min(scenario.limit or deepest, deepest)
        if self.depth > 3 * _DEEPEST:
            raise Unavailable("The mean field of uneven rates cannot follow so many levels.")
        # Buffers with no arrivals make a last group.
        self.rates = np.append(groups.rates, 0)[:, None] / scenario.lam  # at a load of 1
        sizes = np.append(groups.sizes, self.n - groups.sizes.sum())
        self.weights = sizes / self.n
        start = np.zeros((len(sizes), self.depth))
        for level, count in enumerate(scenario.start_counts):
            start[:, level] = _among_first(scenario, count, sizes) / np.maximum(sizes, 1)
        self.start = np.append(start, sum(scenario.start_counts) / self.n)
        self._key = (self.limited, *(each.tobytes() for each in (self.rates, sizes, self.start)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Equations) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def solve(self, phase: Phase, start: Floats) -> Trajectory:
        top_rate = fastest(phase.system.service, self.n) + phase.peak_load * self.rates[0, 0]
        sizes, tolerances = np.full_like(start, 0.1 / top_rate), np.full_like(start, _TOLERANCE)
        first_step = 1e-3 * min(phase.length, 1 / top_rate)
        step = partial(self._implicit_step, phase)
        return integrate(step, start, tolerances, sizes, first_step, phase.length, self._outputs)

    def _outputs(self, states: Floats) -> Floats:
        tails = states[:, :-1].reshape(len(states), -1, self.depth)
        return np.column_stack([self.weights @ tails, states[:, -1]])

    def _implicit_step(
        self, phase: Phase, t: float, base: Floats, gain: float, guess: Floats, allowed: Floats
    ) -> Floats | None:
        """One step. Given the rates of service, which Newton finds, the groups are separate."""
        depth, rates, service = self.depth, phase.load(t) * self.rates, phase.system.service
        tails, before = guess[:-1].reshape(-1, depth), base[:-1].reshape(-1, depth)
        inner = np.arange(depth) < depth - 1
        for _ in range(_NEWTON_STEPS):
            mass = -np.diff(tails, prepend=1, append=0)
            secant = on_average(service, self.n, np.maximum(self.weights @ mass, 1e-200))
            serves, by_above, by_from = ((0 if phase.burst else 1) * part[1:] for part in secant)
            right = np.empty((*tails.shape, depth + 1))
            right[..., 0] = rates * mass[:, :-1] - serves * mass[:, 1:] - (tails - before) / gain
            right[..., 1:] = mass[:, 1:, None] * (np.diag(by_from) + np.diag(by_above[:-1], 1))
            solved = lapack.dgtsv(
                (-rates * inner).ravel()[:-1],
                (1 / gain + rates + serves).ravel(),
                np.tile(-serves * inner, len(rates))[:-1],
                right.reshape(-1, depth + 1),
            )[3].reshape(right.shape)
            mean = np.tensordot(self.weights, solved, 1)
            shift = np.linalg.solve(np.eye(depth) + mean[:, 1:], mean[:, 0])
            move = solved[..., 0] - solved[..., 1:] @ shift
            tails = tails + move
            if np.all(np.abs(move).ravel() <= allowed[:-1]):
                # Tasks that the cut-off turns away are still there.
                lost = 0 if self.limited else self.weights @ (rates[:, 0] * tails[:, -1])
                gained = (self.weights @ (tails - before)).sum() + gain * lost
                return np.append(tails, base[-1] + gained)
        return None


def _among_first(scenario: Scenario, count: int, sizes: Floats) -> Floats:
    """How many of each group's buffers are among the first `count`, which a start fills."""
    ends = np.cumsum(sizes)
    if isinstance(scenario.rates, Zipf):
        return np.clip(count - (ends - sizes), 0, sizes)
    busiest = np.argsort(-scenario.arrival_rates(), kind="stable")
    filled = np.append(0, np.cumsum(busiest < count))
    return np.diff(filled[ends.astype(int)], prepend=0)
