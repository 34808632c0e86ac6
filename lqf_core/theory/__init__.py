"""Predictions without simulation. docs/model.md has the mathematics.

Each approximation is a module of its own name with one function, `predict`. They are imported on
demand, because only the paper's two can do without scipy, which is slow to load.
"""

from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from ..model.options import check
from ..model.scenario import Scenario
from .approximations.modified import paper_rule
from .long_run.predict import predict_long_run
from .long_run.result import LongRunPrediction
from .prediction import Floats, Prediction, Unavailable
from .scales import informative_levels, relaxation_time
from .scope import check_described

__all__ = [
    "LongRunPrediction",
    "Prediction",
    "Unavailable",
    "default_approx",
    "fluid",
    "fluid_name",
    "informative_levels",
    "paper_rule",
    "predict",
    "predict_long_run",
    "relaxation_time",
]


def predict(scenario: Scenario, approx: str, times: ArrayLike, levels: int) -> Prediction:
    """F_1 … F_levels under one approximation, from the scenario's start.

    `times` are nondecreasing model times, or `[math.inf]` for equilibrium. Raises `Unavailable`
    where the method cannot serve.
    """
    method = import_module(f"{__name__}.approximations.{check('approx', approx)}")
    moments = np.array(times, dtype=float, ndmin=1)
    ordered = moments.size and moments[0] >= 0 and np.all(moments[1:] >= moments[:-1])
    if not ordered or (moments.size > 1 and np.isinf(moments[-1])):
        raise ValueError("Give nondecreasing times from 0 on, or [math.inf] for equilibrium.")
    check_described(scenario, steady=bool(np.isinf(moments[-1])))
    if scenario.rates is not None and approx not in ("meanfield", "best"):
        raise Unavailable("Under uneven rates there is only the mean field, which has no band.")
    # Infinities and underflow are part of the formulas; results are checked where they can fail.
    with np.errstate(all="ignore"):
        return method.predict(scenario, moments, check("levels", levels))


def fluid(scenario: Scenario, times: ArrayLike, levels: int) -> Floats:
    """The limit as n grows, in F units, [time, level - 1]; NaN where there is none.

    It is the paper's fluid limit for the paper's model, and the mean field otherwise.
    """
    approx = "diffusion" if _in_the_paper(scenario) else "meanfield"
    try:
        return predict(scenario, approx, times, levels).mean
    except Unavailable:
        return np.full((np.size(times), levels), np.nan)


def default_approx(scenario: Scenario) -> str:
    """The approximation for bands, where the user names none."""
    return "diffusion" if _has_diffusion(scenario) else "best"


def fluid_name(scenario: Scenario) -> str:
    """What `fluid` gives, in words."""
    return "fluid limit" if _in_the_paper(scenario) else "mean field"


def _in_the_paper(scenario: Scenario) -> bool:
    return _has_diffusion(scenario) and scenario.rates is None


def _has_diffusion(scenario: Scenario) -> bool:
    return scenario.definition.scaled and not scenario.limit and scenario.lam < 1
