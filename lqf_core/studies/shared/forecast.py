"""Theory as the studies use it: a method that cannot serve gives empty cells and a reason."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import theory
from ...model.scenario import Scenario
from .keeping_up import instability
from .setup import distinct, number


def forecast(
    scenario: Scenario, approx: str, times: Sequence[float], levels: int
) -> theory.Prediction:
    try:
        return theory.predict(scenario, approx, times, levels)
    except theory.Unavailable as reason:
        blank = np.full((len(times), levels), np.nan)
        note = (
            f"No {approx} prediction. {reason}"
            if scenario.markov or scenario.rates
            else str(reason)
        )
        nothing = (None,) * levels
        return theory.Prediction(
            approx, ("",) * levels, blank, blank, blank[:, 0], nothing, (note,)
        )


class Band(NamedTuple):
    approx: str
    confidence: float


class Forecast(NamedTuple):
    """The curves are in F units, indexed [time, level - 1], and NaN where there is none."""

    band: Band
    times: np.ndarray
    fluid: np.ndarray
    centre: np.ndarray
    low: np.ndarray
    high: np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # those of the notes that change how far to trust the curves
    queue: np.ndarray | None = None  # the tasks per buffer that go with `centre`


def look_ahead(scenario: Scenario, band: Band, times: np.ndarray, levels: int) -> Forecast:
    """What `lqf run` and Live set their paths against."""
    fluid = theory.fluid(scenario, times, levels)
    prediction = forecast(scenario, band.approx, times.tolist(), levels)
    low, high = prediction.band(band.confidence)
    warnings = distinct([instability(scenario), *prediction.warnings])
    notes = distinct([*warnings, *prediction.notes])
    return Forecast(
        band, times, fluid, prediction.mean, low, high, notes, warnings, prediction.queue
    )


def forecast_queue(scenario: Scenario, approx: str = "best", t: float = math.inf) -> float | None:
    return number(forecast(scenario, approx, [t], 1).queue[0])
