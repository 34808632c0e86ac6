"""The mean waits that are known exactly for workers."""

import math

from ...model.policies import CURSOR
from ...model.scenario import Scenario
from ..prediction import Unavailable


def mean_wait(scenario: Scenario) -> tuple[float, str]:
    """The mean wait of a stable system of workers, and the name of the formula."""
    n, workers, choice = scenario.n, scenario.servers, scenario.choices[1]
    rate, service, reading = n * scenario.lam, scenario.mean_service, scenario.mean_reading
    load, residual = rate * service, rate * service**2 * (1 + scenario.service.scv)
    if not scenario.limit and math.isfinite(residual):
        if not reading and workers == 1:
            return residual / (2 * (1 - load)), "Pollaczek-Khinchine"
        if not reading and scenario.service.name == "exp":
            return _erlang_c(workers, load) * service / (workers - load), "Erlang C"
        if workers == 1 and scenario.rates is None and choice.samples == 1 and not choice.scan:
            cyclic = choice.by == CURSOR
            walk = reading * (n + load + (0 if cyclic else n - 1))
            wait = (residual + walk) / (2 * (1 - load - rate * reading))
            return wait, "cyclic polling" if cyclic else "random polling"
    raise Unavailable("No formula is known for these workers.")


def _erlang_c(workers: int, load: float) -> float:
    """The chance that all workers are busy."""
    from scipy.special import gammaincc

    last = math.exp(workers * math.log(load) - load - math.lgamma(workers + 1))
    waiting = last * workers / (workers - load)
    return float(waiting / (waiting + gammaincc(workers, load)))
