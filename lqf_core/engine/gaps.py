"""Random gaps of mean 1 under each service law. `state` is a stream's one-word position."""

import math

import numpy as np

from ..model.service import ServiceLaw
from .jit import inline, routine
from .streams import GAMMA, mix, unit

_NAMES = ("exp", "det", "erlang", "hyperexp", "lognormal", "pareto")
EXP, _DET, _ERLANG, _HYPEREXP, _LOGNORMAL, _PARETO = range(len(_NAMES))


def encode(law: ServiceLaw) -> tuple[int, float]:
    """The law's code, and the one number that `gap` needs for it."""
    shape = float(law.parameter)
    if law.name == "hyperexp":  # the chance of the slow phase; both phases carry half the mean
        shape = (1 - math.sqrt((shape - 1) / (shape + 1))) / 2
    elif law.name == "lognormal":  # the sd of the logarithm
        shape = math.sqrt(math.log1p(shape))
    return _NAMES.index(law.name), shape


@inline
def next_word(state: np.ndarray) -> np.uint64:
    state[0] += GAMMA
    return mix(state[0])


@inline
def uniform(state: np.ndarray) -> float:
    return unit(next_word(state))


@inline
def exponential(state: np.ndarray) -> float:
    return -math.log(uniform(state))


@routine
def gap(state: np.ndarray, law: int, shape: float, biased: int) -> float:
    """A gap; with `biased` = 1, one weighted by its length, as is the gap that covers time 0."""
    if law == _DET:
        return 1.0
    if law == _HYPEREXP:
        chance = shape if uniform(state) < (0.5 if biased else shape) else 1 - shape
        return (exponential(state) + (exponential(state) if biased else 0.0)) / (2 * chance)
    if law == _LOGNORMAL:
        normal = math.sqrt(2 * exponential(state)) * math.cos(2 * math.pi * uniform(state))
        return math.exp(shape * normal + shape * shape * (biased - 0.5))
    if law == _PARETO:
        return (shape - 1) / shape * math.exp(min(600.0, exponential(state) / (shape - biased)))
    phases = int(shape) if law == _ERLANG else 1
    total = 0.0
    for _ in range(phases + biased):
        total += exponential(state)
    return total / phases
