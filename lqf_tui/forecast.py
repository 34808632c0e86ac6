"""The theory that Live draws ahead of its paths."""

from typing import NamedTuple

import numpy as np

from lqf_core import theory
from lqf_core.charts.scales import Floats
from lqf_core.model.scenario import Scenario
from lqf_core.studies.forecast import forecast, instability
from lqf_core.studies.setup import distinct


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


def look_ahead(scenario: Scenario, band: Band, times: Floats, levels: int) -> Forecast:
    fluid = theory.fluid(scenario, times, levels)
    prediction = forecast(scenario, band.approx, times.tolist(), levels)
    low, high = prediction.band(band.confidence)
    notes = distinct([instability(scenario), *prediction.notes])
    return Forecast(band, times, fluid, prediction.mean, low, high, notes)


def forecast_times(span: float) -> Floats:
    """Closer together near the start, where the curves bend."""
    return span * np.linspace(0, 1, 121) ** 2
