"""Random gaps of mean 1 under each service law. `state` is a stream's one-word position."""

import math

import numpy as np

from ...model.service import ServiceLaw
from ..compiled.jit import inline, int64, routine
from .streams import GAMMA, mix, unit, word

_NAMES = ("exp", "det", "erlang", "hyperexp", "lognormal", "pareto")
EXP, _DET, _ERLANG, _HYPEREXP, _LOGNORMAL, _PARETO = range(len(_NAMES))
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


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
def exponential_of(bits: np.uint64) -> float:
    """−log of a word's uniform number. Unlike the C library's log, this one vectorises."""
    pattern = np.float64(unit(bits)).view(np.int64)
    halvings = (pattern - _ROOT_HALF) >> 52
    near_one = int64(pattern - (halvings << 52)).view(np.float64)  # from √½ to √2
    ratio = (near_one - 1) / (near_one + 1)
    s = ratio * ratio
    # log = 2·atanh(ratio), whose series is within rounding after ten terms.
    late = 1 / 11 + s * (1 / 13 + s * (1 / 15 + s * (1 / 17 + s * (1 / 19))))
    series = 1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * late))))
    return -(2 * ratio * series + halvings * math.log(2))


@inline
def exponential(state: np.ndarray) -> float:
    return exponential_of(next_word(state))


@inline
def normal(state: np.ndarray) -> float:
    return math.sqrt(2 * exponential(state)) * math.cos(2 * math.pi * uniform(state))


@routine
def gap(state: np.ndarray, law: int, shape: float, biased: int) -> float:
    """A gap; with `biased` = 1, one weighted by its length, as is the gap that covers time 0."""
    if law == _DET:
        return 1.0
    if law == _HYPEREXP:
        chance = shape if uniform(state) < (0.5 if biased else shape) else 1 - shape
        return (exponential(state) + (exponential(state) if biased else 0.0)) / (2 * chance)
    if law == _LOGNORMAL:
        return math.exp(shape * normal(state) + shape * shape * (biased - 0.5))
    if law == _PARETO:
        return (shape - 1) / shape * math.exp(min(600.0, exponential(state) / (shape - biased)))
    phases = int(shape) if law == _ERLANG else 1
    total = 0.0
    for _ in range(phases + biased):
        total += exponential(state)
    return total / phases


@routine
def draw_gaps(state: np.ndarray, law: int, shape: float, gaps: np.ndarray) -> None:
    if law == EXP:
        key = state[0]
        for at in range(len(gaps)):
            gaps[at] = exponential_of(word(key, at))
        state[0] = key + np.uint64(len(gaps)) * GAMMA
    else:
        for at in range(len(gaps)):
            gaps[at] = gap(state, law, shape, int64(0))
