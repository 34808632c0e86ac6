"""Predictions without simulation. docs/model.md has the mathematics.

Each approximation is a module of its own name with one function, `predict`. They are imported on
demand, because only the paper's two can do without scipy, which is slow to load.
"""

from dataclasses import replace
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from ..model.features import MARKOV, Feature, Support
from ..model.options import check
from ..model.scenario import Scenario
from .approximations import diffusion
from .approximations.modified import paper_rule
from .large_n.scaled_limit import scaled_limit
from .long_run.predict import predict_long_run
from .long_run.result import LongRunPrediction
from .phases import is_constant
from .prediction import Floats, Prediction, Unavailable
from .scales import informative_levels, relaxation_time
from .scope import LEVELS, refusal, require
from .stability import require_equilibrium

__all__ = [
    "REFERENCE_NAME",
    "UNPROVED",
    "LongRunPrediction",
    "Prediction",
    "Unavailable",
    "default_approx",
    "fluid",
    "fluid_name",
    "has_levels",
    "informative_levels",
    "paper_rule",
    "predict",
    "predict_long_run",
    "reference_fluid",
    "relaxation_time",
    "z_covariance",
]

REFERENCE_NAME = "plain lqf-d"
# The variants of lqf-d that are worth drawing against its fluid limit.
_VARIANTS = Support(
    "The reference curve",
    diffusion.SUPPORT.features
    | {Feature.RANK_BY_AGE, Feature.SCORE, Feature.WEIGHTS, Feature.BATCH, Feature.STALE}
    | {Feature.MEMORY, Feature.GENERAL_SERVICE, Feature.SIZES},
)
UNPROVED = "With a load or d that changes, this extends the paper's theorems without proof."
_NOTICEABLE = 0.005  # a mean that is cut by less than this gets no warning


def predict(scenario: Scenario, approx: str, times: ArrayLike, levels: int) -> Prediction:
    """F_1 … F_levels under one approximation, from the scenario's start.

    `times` are nondecreasing model times, or `[math.inf]` for equilibrium. Raises `Unavailable`
    where the method cannot serve.
    """
    method = import_module(f"{__name__}.approximations.{check('approx', approx)}")
    checked = _checked(times)
    require(LEVELS, scenario)
    if np.isinf(checked[-1]):
        require_equilibrium(scenario)
    # Infinities and underflow are part of the formulas; results are checked where they can fail.
    with np.errstate(all="ignore"):
        found = _as_shares(method.predict(scenario, checked, check("levels", levels)))
    return found if is_constant(scenario) else replace(found, notes=(*found.notes, UNPROVED))


def has_levels(scenario: Scenario) -> bool:
    """Whether the counts m_k are a Markov chain that does not change, as every method assumes."""
    return scenario.features <= MARKOV


def fluid(scenario: Scenario, times: ArrayLike, levels: int) -> Floats:
    """The limit as n grows, in F units, [time, level - 1]; NaN where there is none.

    It is the paper's fluid limit for the paper's model, and the mean field otherwise.
    """
    approx = "diffusion" if _in_the_paper(scenario) else "meanfield"
    try:
        return predict(scenario, approx, times, levels).mean
    except Unavailable:
        return np.full((np.size(times), levels), np.nan)


@np.errstate(all="ignore")
def reference_fluid(scenario: Scenario, times: ArrayLike, levels: int) -> Floats | None:
    """The fluid limit of plain `lqf-d`, for a variant of it that has no theory; else None."""
    variant = scenario.definition.uses_d and _VARIANTS.covers(scenario)
    if not variant or not refusal(LEVELS, scenario):
        return None
    try:
        return np.minimum(scaled_limit(scenario, _checked(times), levels).fluid, 1)
    except Unavailable:
        return None


@np.errstate(all="ignore")
def z_covariance(scenario: Scenario, times: ArrayLike) -> Floats:
    """The covariance matrix of Z = √(n/d)·(U_1 − u_1) at finite, nondecreasing model times.

    Its diagonal is σ_1². Raises `Unavailable` outside the paper's model.
    """
    require(LEVELS, scenario)
    limit = diffusion.papers_limit(scenario, _checked(times), 1)
    variance, at = scenario.n * scenario.d * limit.sd[:, 0] ** 2, np.arange(len(limit.sd))
    between = np.abs(np.subtract.outer(limit.damping, limit.damping))
    return variance[np.minimum.outer(at, at)] * np.exp(-between)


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


def _checked(times: ArrayLike) -> Floats:
    array = np.array(times, dtype=float, ndmin=1)
    ordered = array.size and array[0] >= 0 and np.all(array[1:] >= array[:-1])
    if not ordered or (array.size > 1 and np.isinf(array[-1])):
        raise ValueError("Give nondecreasing times from 0 on, or [math.inf] for equilibrium.")
    return array


def _as_shares(found: Prediction) -> Prediction:
    """The prediction with each level a possible share. Its laws stay as the method has them."""
    mean, warnings = np.clip(found.mean, 0, 1), found.warnings
    clipped = tuple(
        (np.flatnonzero((abs(found.mean - mean) > _NOTICEABLE).any(axis=0)) + 1).tolist()
    )
    if clipped:
        warning = (
            f"{found.approx} does not hold here: at level {clipped[0]} it gives a share of the "
            "buffers outside 0 to 100%, which is cut off. Use --approx best."
        )
        warnings = (*warnings, warning)
    sd, queue = np.minimum(found.sd, 0.5), np.maximum(found.queue, 0)
    return replace(found, mean=mean, sd=sd, queue=queue, warnings=warnings, clipped_levels=clipped)
