"""The theory that Live draws ahead of its paths."""

from typing import NamedTuple

import numpy as np

from lqf_core import theory
from lqf_core.charts.scales import Floats
from lqf_core.model.scenario import Scenario


class Band(NamedTuple):
    approx: str
    confidence: float


class Forecast(NamedTuple):
    """The curves are in F units, indexed [time, level - 1], and NaN where there is none."""

    band: Band
    times: Floats
    fluid: Floats
    centre: Floats
    low: Floats
    high: Floats
    notes: tuple[str, ...]


def forecast(scenario: Scenario, band: Band, times: Floats, levels: int) -> Forecast:
    fluid = theory.fluid(scenario, times, levels)
    try:
        prediction = theory.predict(scenario, band.approx, times, levels)
    except theory.Unavailable as reason:
        nothing = np.full_like(fluid, np.nan)
        return Forecast(band, times, fluid, nothing, nothing, nothing, (f"No band. {reason}",))
    low, high = prediction.band(band.confidence)
    return Forecast(band, times, fluid, prediction.mean, low, high, prediction.notes)


def forecast_times(span: float) -> Floats:
    """Closer together near the start, where the curves bend."""
    return span * np.linspace(0, 1, 121) ** 2
