"""Theory as the studies use it: a method that cannot serve gives empty cells and a reason."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import theory
from ...model.changes import TypedChanges
from ...model.scenario import Scenario
from ...theory.phases import after_changes
from ...theory.scope import LEVELS, refusal
from .keeping_up import instability
from .settling import settled_by
from .setup import distinct, number


def forecast(
    scenario: Scenario, approx: str, times: Sequence[float], levels: int
) -> theory.Prediction:
    """The prediction, or one of NaN that says why there is none."""
    try:
        return theory.predict(scenario, approx, times, levels)
    except theory.Unavailable as reason:
        blank = np.full((len(times), levels), np.nan)
        note = str(reason) if refusal(LEVELS, scenario) else f"No {approx} prediction. {reason}"
        laws, methods = (None,) * levels, ("",) * levels
        return theory.Prediction(
            approx, methods, blank, blank, blank[:, 0], laws, (note,), declined=str(reason)
        )


class Band(NamedTuple):
    approx: str
    confidence: float


class Forecast(NamedTuple):
    """Theory's curves in F units, indexed [time, level - 1], and NaN where there is none."""

    band: Band
    times: np.ndarray
    fluid: np.ndarray
    centre: np.ndarray
    low: np.ndarray
    high: np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # those of the notes that change how far to trust the curves
    queue: np.ndarray | None = None  # the tasks per buffer that go with `centre`
    reference: np.ndarray | None = None  # plain lqf-d's fluid limit, for a variant with no theory


def look_ahead(scenario: Scenario, band: Band, times: np.ndarray, levels: int) -> Forecast:
    """What `lqf run` and Live set their paths against."""
    fluid = theory.fluid(scenario, times, levels)
    reference = theory.reference_fluid(scenario, times, levels)
    prediction = forecast(scenario, band.approx, times.tolist(), levels)
    low, high = prediction.band(band.confidence)
    warnings = distinct([instability(scenario), *prediction.warnings])
    notes = distinct([*warnings, *prediction.notes])
    return Forecast(
        band, times, fluid, prediction.mean, low, high, notes, warnings, prediction.queue, reference
    )


def forecast_queue(scenario: Scenario, approx: str = "best", t: float = math.inf) -> float | None:
    return number(forecast(scenario, approx, [t], 1).queue[0])


def recovery_time(scenario: Scenario, band: Band, now: float = math.inf) -> float | None:
    """When level 1 should be within the band of the system that the changes up to `now` leave.

    It is a model time; infinite if that system is overloaded; and None if theory cannot tell.
    """
    scenario = _up_to(scenario, now)
    if instability(scenario):
        return math.inf
    if not scenario.changes or scenario.swing:
        return None
    approx = "diffusion" if band.approx == "diffusion" else "meanfield"
    settled = forecast(after_changes(scenario), approx, [math.inf], 1)
    low, high = (edge[0, 0] for edge in settled.band(band.confidence))
    if math.isnan(low):
        return None
    # The band narrows as n grows, and takes longer to reach. It is never under one buffer wide.
    last, half = scenario.changes[-1].t, 0.5 / scenario.n
    span = (settled_by(scenario) - last) * (1 + math.log(scenario.n) / 8)
    times = last + span * np.linspace(0, 1, 400) ** 2
    centre = forecast(scenario, approx, times.tolist(), 1).mean[:, 0]
    outside = np.flatnonzero(~((low - half <= centre) & (centre <= high + half)))
    if not outside.size:
        return last
    return float(times[outside[-1] + 1]) if outside[-1] + 1 < len(times) else None


def _up_to(scenario: Scenario, now: float) -> Scenario:
    """The scenario without the changes that come after `now`."""
    kept = sum(change.t <= now for change in scenario.changes)
    if kept == len(scenario.changes):
        return scenario
    return scenario.replace(changes=TypedChanges(scenario.given["changes"].steps[:kept]) or None)
