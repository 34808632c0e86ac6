"""The long-run waits that are known in closed form. docs/model.md lists them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.features import Feature, Support
from ...model.scenario import Scenario
from ...model.system import WHOLE_BUFFER
from ..prediction import Floats
from ..scope import SCHEDULERS, refusal
from .groups import Kinds


class Formula(NamedTuple):
    """What one result gives, in model time. What it does not give is None.

    Values by buffer have an entry for each of the `Kinds`, or are one number for all.
    """

    name: str
    waits: Floats | float | None = None  # each buffer's mean wait
    tail: tuple[Floats | float, Floats | float] | None = None  # P(wait > t) = a·exp(−b·t), as a, b
    mean: float | None = None  # over all tasks, where those of the buffers are not known
    load_weighted: float | None = None  # Σ ρ_i·W_i / ρ, where not even that is known


def formula_for(scenario: Scenario, kinds: Kinds) -> Formula | None:
    """The first result that holds for a scenario that keeps up, if any does."""
    found = (give(scenario, kinds) for support, give in _FORMULAS if not refusal(support, scenario))
    return next(filter(None, found), None)


def _one_worker(scenario: Scenario, kinds: Kinds) -> Formula | None:
    if not _claims_at_once(scenario):
        return None
    first, second = _moments(scenario, kinds)
    residual = float(kinds.arrivals @ second) / 2
    return _never_idle("Pollaczek-Khinchine", scenario, kinds, first, residual, scenario.lam)


def _erlang(scenario: Scenario, kinds: Kinds) -> Formula | None:
    if not scenario.workers or scenario.mean_reading:
        return None
    busy = _erlang_c(scenario.servers, scenario.servers * scenario.lam)
    return _never_idle("Erlang C", scenario, kinds, 1 / scenario.n, busy / scenario.n, busy)


def _papers_server(scenario: Scenario, kinds: Kinds) -> Formula | None:
    """A server that never misses is an M/G/1 queue whose vacations are its wasted turns."""
    never_misses = scenario.definition.ordered or scenario.policy == "lqf" or scenario.n == 1
    if not never_misses or (scenario.servers > 1 and scenario.service.name != "exp"):
        return None
    residual = (1 + scenario.service.scv) / 2 / scenario.n
    return _never_idle("M/G/1 with vacations", scenario, kinds, 1 / scenario.n, residual, 1.0)


def _never_idle(
    name: str,
    scenario: Scenario,
    kinds: Kinds,
    times: Floats | float,
    residual: float,
    busy: float,
) -> Formula:
    """The waits where no server rests while a task waits.

    `times` is how long each buffer's tasks hold up the next, `residual` the mean time from an
    arrival until a server is free, and `busy` the chance that none is.
    """
    loads, overhead = kinds.arrivals * times, scenario.mean_reading
    spare = 1 - float(loads.sum())
    wait = overhead + residual / spare
    ranked = scenario.policy == "priority" and scenario.batch == 1
    if scenario.policy == "fifo" or scenario.n == 1 or (ranked and scenario.weights is None):
        return Formula(name, wait, (busy, scenario.n * spare) if _is_memoryless(scenario) else None)
    if ranked:
        rank = np.unique(-kinds.weights, return_inverse=True)[1]
        left = 1 - np.append(0, np.cumsum(np.bincount(rank, loads)))
        return Formula("Cobham", overhead + residual / (left[rank] * left[rank + 1]))
    if scenario.sizes is not None:
        return Formula("the conservation law", load_weighted=wait)
    return Formula(name, wait) if len(kinds.counts) == 1 else Formula(name, mean=wait)


def _separate_queues(scenario: Scenario, kinds: Kinds) -> Formula | None:
    if scenario.cap != 1 or scenario.servers < scenario.n or not _claims_at_once(scenario):
        return None
    first, second = _moments(scenario, kinds)
    loads = kinds.rates * first
    waits = scenario.mean_reading + kinds.rates * second / (2 * (1 - loads))
    exponential = scenario.service.name == "exp" and not scenario.mean_reading
    tail = (loads, (1 - loads) / first) if exponential else None
    return Formula("Pollaczek-Khinchine for each buffer", waits, tail)


def _polling(scenario: Scenario, kinds: Kinds) -> Formula | None:
    """One worker that visits one buffer at a time, all with the same rate."""
    n, load, step = scenario.n, scenario.lam, scenario.mean_reading
    second = scenario.lam * scenario.mean_service * (1 + scenario.service.scv)  # Λ·E[S²]
    cyclic, choice = scenario.policy == "round-robin", scenario.choices[1]
    if not scenario.workers or not (cyclic or (choice.samples == 1 and not choice.scan)):
        return None
    if cyclic and scenario.batch == WHOLE_BUFFER:
        return Formula("gated polling", (second + step * (n + load)) / (2 * (1 - load)))
    if scenario.batch > 1:
        return None
    walk = step * (load + (n if cyclic else 2 * n - 1))
    wait = (second + walk) / (2 * (1 - load - n * load * step))
    return Formula("cyclic polling" if cyclic else "random polling", wait)


def _claims_at_once(scenario: Scenario) -> bool:
    """Whether a free worker takes a task as soon as there is one, and pays D for each."""
    pays_by_task = scenario.definition.ordered and scenario.batch == 1
    return scenario.workers and (pays_by_task or not scenario.mean_reading)


def _is_memoryless(scenario: Scenario) -> bool:
    return scenario.service.name == "exp" and scenario.sizes is None and not scenario.mean_reading


def _moments(scenario: Scenario, kinds: Kinds) -> tuple[Floats, Floats]:
    """The mean and the mean square of D + S, the time for which a task holds a worker."""
    service = scenario.mean_service * kinds.sizes
    mean = service + scenario.mean_reading
    return mean, mean**2 + scenario.service.scv * service**2


def _erlang_c(workers: int, load: float) -> float:
    """The chance that all workers are busy."""
    from scipy.special import gammaincc

    last = math.exp(workers * math.log(load) - load - math.lgamma(workers + 1))
    waiting = last * workers / (workers - load)
    return float(waiting / (waiting + gammaincc(workers, load)))


def _support(*features: Feature) -> Support:
    return Support("The formula", {Feature.START, *features})


_ANY_ORDER = (*SCHEDULERS, Feature.MEMORY, Feature.UNEVEN_RATES)
_ANY_TASKS = (Feature.WORKERS, Feature.GENERAL_SERVICE, Feature.SIZES, Feature.BATCH)
_ONE_AT_A_TIME = SCHEDULERS - {Feature.ORDERED, Feature.WEIGHTS}
_FORMULAS: tuple[tuple[Support, Callable[[Scenario, Kinds], Formula | None]], ...] = (
    (_support(*_ANY_ORDER, *_ANY_TASKS), _one_worker),
    (_support(*_ANY_ORDER, Feature.WORKERS, Feature.SEVERAL_SERVERS), _erlang),
    (_support(*_ANY_ORDER, *_ANY_TASKS, Feature.SEVERAL_SERVERS, Feature.CAP), _separate_queues),
    (_support(*_ONE_AT_A_TIME, Feature.WORKERS, Feature.GENERAL_SERVICE, Feature.BATCH), _polling),
    (_support(*_ANY_ORDER, Feature.GENERAL_SERVICE, Feature.SEVERAL_SERVERS), _papers_server),
)
