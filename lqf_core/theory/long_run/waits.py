"""The law of a task's wait in one buffer.

A task at some place moves up with each service. Arrivals behind it make its buffer longer, and so
served faster. With the others' total, that is a Markov chain which the task leaves from place 1.
"""

from typing import NamedTuple

import numpy as np

from ..prediction import Floats
from ..solvers.laplace import Complexes, contour
from .buffer import Buffer

_TIMES = np.geomspace(0.02, 60, 160)  # in mean waits
_SMALLEST = 1e-6  # below this the inversion has no digits, and the tail goes on as an exponential
_LENGTHS_PER_BLOCK = 24
_WIDEST_LOGS = 24  # the symmetric scaling loses digits as e to half of this


class Tail(NamedTuple):
    """P(wait > t), as its logarithm at some times. It is straight between and beyond them."""

    times: Floats
    logs: Floats

    @classmethod
    def through(cls, times: Floats, chances: Floats) -> "Tail":
        chances = np.minimum.accumulate(np.minimum(chances, 1))
        kept = max(1, int(np.sum(chances > _SMALLEST)))
        return cls(np.append(0, times[:kept]), np.append(0, np.log(chances[:kept])))

    def __call__(self, waits: Floats) -> Floats:
        slope = (self.logs[-1] - self.logs[-2]) / (self.times[-1] - self.times[-2])
        past = np.maximum(waits - self.times[-1], 0)
        return np.exp(np.interp(waits, self.times, self.logs) + min(slope, -1e-300) * past)


def wait_tail(buffer: Buffer, mean: float) -> Tail:
    """The tail of the accepted tasks' wait, stretched to have this mean."""
    if buffer.deep:
        return _erlang_mixture(buffer, mean)
    entering = buffer.entering[: buffer.depth]
    flow = (buffer.mass[1:] * buffer.deaths[1 : len(buffer.mass)]).sum()
    own_mean = buffer.mean / flow
    places = entering.sum(axis=1) @ np.arange(1, len(entering) + 1)
    points, inverse = contour(own_mean * _TIMES, places)
    transform = np.einsum("kj,kjs->s", entering / entering.sum(), _transforms(buffer, points))
    return Tail.through(mean * _TIMES, (inverse @ ((1 - transform) / points)).real)


def _transforms(buffer: Buffer, points: Complexes) -> Complexes:
    """E exp(−s·wait) for a task that has just made each length, [length - 1, node, s]."""
    depth = buffer.depth
    lengths = slice(1, depth + 1)
    births, deaths = buffer.births[lengths].copy(), buffer.deaths[lengths]
    births[-1] = 0
    up, down = _with_less_drift(*(rates[lengths] for rates in buffer.moves))

    # At one length the total's chain is reversible, so a scaling makes its matrix symmetric.
    nodes = np.arange(births.shape[1])
    matrix = np.zeros((depth, len(nodes), len(nodes)))
    matrix[:, nodes, nodes] = births + deaths + np.pad(up, [(0, 0), (0, 1)])
    matrix[:, nodes[1:], nodes[1:]] += down
    matrix[:, nodes[1:], nodes[:-1]] = -np.sqrt(up * down)
    decays, modes = np.linalg.eigh(matrix)
    logs = np.pad(np.cumsum(np.log(up / down) / 2, axis=1), [(0, 0), (1, 0)])
    scale = np.exp(logs - logs.max(axis=1, keepdims=True))[..., None]
    into, out = (modes * scale).swapaxes(1, 2), modes / scale
    by_birth, by_death = into * births[:, None], into * deaths[:, None]
    damping = 1 / (decays[..., None] + points)

    # Both moves from (place, length) lower 2·place − length by 1, so each such front is one step.
    values = np.zeros((depth + 2, len(nodes), len(points)), complex)
    real, found = values.view(float), np.empty_like(values[1:-1])
    for front in range(2 - depth, depth + 1):
        first = 2 - front if front < 1 else front
        here, at = slice(first, depth + 1, 2), slice(first - 1, depth, 2)
        if front <= 1:
            values[first - 1] = 1  # place 0: the task has left
        mixed = by_birth[at] @ real[first + 1 :: 2] + by_death[at] @ real[at]
        real[here] = out[at] @ (mixed.view(complex) * damping[at]).view(float)
        if front >= 1:
            found[front - 1] = values[front]
    return found


def _with_less_drift(up: Floats, down: Floats) -> tuple[Floats, Floats]:
    """The rates with less drift where it is extreme. Scans leave those lengths within moments."""
    steps = np.log(up / down)
    span = np.ptp(np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1), axis=1, keepdims=True)
    taken = np.exp(steps * np.maximum(1 - _WIDEST_LOGS / span, 0) / 2)
    return up / taken, down * taken


def _erlang_mixture(buffer: Buffer, mean: float) -> Tail:
    """The tail in a deep buffer, whose rate of service hardly changes from place to place."""
    from scipy.special import gammaincc

    places, chances = _spread_over_blocks(buffer, buffer.entering.sum(axis=1))
    step = mean / (places @ chances)
    times = step * np.union1d(places, np.geomspace(0.1, places[-1] + 8 * places[-1] ** 0.5 + 8, 99))
    near = np.linspace(-6, 6, 49) * np.sqrt(places[-1]) + places[-1]
    times = np.union1d(times, step * near[near > 0])
    return Tail.through(times, gammaincc(places, times[:, None] / step) @ chances)


def _spread_over_blocks(buffer: Buffer, mass: Floats) -> tuple[Floats, Floats]:
    """Lengths from 1 that stand for the blocks, with their chances, given those of the blocks."""
    widths = buffer.frozen.widths[: len(mass)]
    ratios = buffer.frozen.log_ratios[np.argmax(buffer.fluctuations.weights)]
    lengths, chances = [], []
    starts = np.cumsum(widths) - widths
    for start, width, ratio, share in zip(starts, widths, ratios, mass, strict=False):
        ends = np.unique(np.round(np.linspace(0, width, _LENGTHS_PER_BLOCK + 1)))
        middles = (ends[1:] + ends[:-1] + 1) / 2
        weights = np.diff(ends) * np.exp(ratio * middles - np.max(ratio * middles))
        lengths.append(start + middles)
        chances.append(share * weights / weights.sum())
    return np.concatenate(lengths), np.concatenate(chances)
