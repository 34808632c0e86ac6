"""Theory as the studies use it: a method that cannot serve gives empty cells and a reason."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import theory
from ...model.changes import TypedChanges
from ...model.scenario import Scenario
from ...results.words import Words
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


def what_to_expect(scenario: Scenario, band: Band, now: float = math.inf) -> str:
    """The last change up to `now` and what should follow, in a sentence; nothing before any."""
    scenario = _up_to(scenario, now)
    if not scenario.changes:
        return ""
    last, back = scenario.changes[-1], recovery_time(scenario, band)
    level = "U1" if scenario.definition.scaled else "F1"
    if back == math.inf and (lam := after_changes(scenario).lam) >= 1:
        loads = [each.t for each in scenario.changes if each.lam is not None]
        since = _moment(scenario, max(loads, default=0.0))
        return f"Load {lam:.3g} since {since}: {level} climbs until it is lowered."
    if last.lam is None and last.d is None:
        said = f"{last.add} tasks added at {_moment(scenario, last.t)}"
    else:
        what = f"d = {last.d}" if last.lam is None else f"Load {last.lam:.3g}"
        said = f"{what} since {_moment(scenario, last.t)}"
    if back is None:
        return f"{said}."
    if back == math.inf:
        return f"{said}: it cannot keep up, and the queues grow."
    if back == last.t:
        return f"{said}: {level} should stay within its band."
    return f"{said}: {level} should settle within its band by {_moment(scenario, back)}."


def _up_to(scenario: Scenario, now: float) -> Scenario:
    """The scenario without the changes that come after `now`."""
    kept = sum(change.t <= now for change in scenario.changes)
    if kept == len(scenario.changes):
        return scenario
    return scenario.replace(changes=TypedChanges(scenario.given["changes"].steps[:kept]) or None)


def _moment(scenario: Scenario, t: float) -> str:
    if scenario.definition.scaled and not scenario.time_unit:
        return f"τ = {float(f'{t * scenario.scale:.3g}'):g}"
    return Words(scenario.time_unit).time(float(f"{t:.3g}") if not scenario.time_unit else t)
