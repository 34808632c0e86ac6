"""The most accurate method for each level, chosen from the scenario and the horizon alone."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ...model.scenario import Scenario
from ..chains.backlog_model import LEVELS
from ..long_run.predict import predict_long_run
from ..normal import NormalLaw
from ..prediction import Floats, Law, Prediction, Unavailable
from . import backlog, diffusion, exact, meanfield, refined
from .weak_spots import with_flags

SUPPORT = meanfield.SUPPORT  # the method that serves the most
_METHODS: dict[str, Callable[[Scenario, Floats, int], Prediction]] = {
    "backlog": backlog.predict,
    "refined": refined.predict,
    "meanfield": meanfield.predict,
    "diffusion": diffusion.predict,
}
# A level counts as normal if its sd is so many buffers, and its 1/n term so small a share of that.
_NORMAL_SD, _NORMAL_SHIFT = 50, 0.02
# For `exact`: what it gets anywhere, and what it gets where the other methods are in doubt.
_ANYWHERE, _AT_WEAK_SPOTS = exact.Budget(0.1, 0.005), exact.Budget(1.2, 0.04)


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    if scenario.rates is not None:
        return _under_uneven_rates(scenario, times, levels)
    if solved := _solved(scenario, times, levels, _ANYWHERE):
        return solved
    found = _approximated(scenario, times, levels)
    return (
        _solved(scenario, times, levels, _AT_WEAK_SPOTS) if found.flagged_levels else None
    ) or found


def _solved(
    scenario: Scenario, times: Floats, levels: int, budget: exact.Budget
) -> Prediction | None:
    try:
        found = exact.predict(scenario, times, levels, budget)
    except Unavailable:
        return None
    return replace(found, approx="best", notes=("best uses exact.", *found.notes))


def _approximated(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    reasons = {}
    normal = _normal_levels(scenario, float(times[-1]), levels)
    # backlog builds each level on the one above, so it is asked for no more than it will give.
    skewed = max((k + 1 for k in range(min(levels, LEVELS)) if not normal[k]), default=1)

    @cache
    def attempt(method: str) -> Prediction | None:
        try:
            return _METHODS[method](scenario, times, skewed if method == "backlog" else levels)
        except Unavailable as reason:
            reasons[method] = str(reason)  # the exception would hold this frame in a cycle
            return None

    sources = []
    for column in range(levels):
        order = [m for m in _METHODS if m != "backlog" or (column < LEVELS and not normal[column])]
        sources.append(next(filter(None, map(attempt, order)), None))
    first = sources[0]
    if first is None:
        raise Unavailable(reasons["meanfield"])

    mean, sd = np.full((2, len(times), levels), np.nan)
    laws: list[Law | None] = [None] * levels
    ceiling = np.ones(len(times))
    for column, source in enumerate(sources):
        if source is None:
            continue
        # No level holds more buffers than the one above, nor varies more than a coin can.
        mean[:, column] = ceiling = np.clip(source.mean[:, column], 0, ceiling)
        sd[:, column] = np.minimum(source.sd[:, column], 0.5)
        laws[column] = law = source.laws[column]
        if isinstance(law, NormalLaw):
            laws[column] = replace(law, mean=mean[:, column], sd=sd[:, column], bounded=True)
    methods = tuple(source.methods[0] if source else "" for source in sources)
    queue = np.maximum(first.queue, mean[:, 0])
    found = Prediction("best", methods, mean, sd, queue, tuple(laws), _notes(methods, sources))
    return with_flags(scenario, times, found, normal)


def _under_uneven_rates(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    found = replace(meanfield.predict(scenario, times, levels), approx="best")
    if math.isfinite(times[0]):
        warning = "Under uneven rates best is only the mean field, which runs low for few buffers."
        return replace(found, warnings=(warning,), flagged_levels=tuple(range(1, levels + 1)))
    long_run = predict_long_run(scenario)
    if not long_run.means or not long_run.levels:
        raise Unavailable(long_run.declined)
    mean, queue = long_run.levels(levels)[None], np.array([long_run.means.queue_mean])
    return replace(found, methods=(long_run.method,) * levels, mean=mean, queue=queue)


def _normal_levels(scenario: Scenario, horizon: float, levels: int) -> list[bool]:
    """Whether `refined` can be trusted for each level: at the horizon, and on the way there."""
    times = np.array([horizon]) if math.isinf(horizon) else np.linspace(0, horizon, 9)
    with suppress(Unavailable):
        plain = meanfield.predict(scenario, times, levels)
        shift = np.abs(refined.predict(scenario, times, levels).mean - plain.mean).max(axis=0)
        wide = scenario.n * plain.sd[-1] >= _NORMAL_SD
        clear_of_full = plain.mean[-1] + 4 * plain.sd[-1] <= 1
        return list(wide & clear_of_full & (shift <= _NORMAL_SHIFT * plain.sd.max(axis=0)))
    return [False] * levels


def _notes(methods: tuple[str, ...], sources: list[Prediction | None]) -> tuple[str, ...]:
    """The notes: what was chosen, then what the chosen methods have to say."""
    runs = [
        (method, k)
        for k, method in enumerate(methods, 1)
        if method and (k == 1 or method != methods[k - 2])
    ]
    parts = [f"{method} from level {k}" if k > 1 else method for method, k in runs]
    theirs = [note for each in sources if each for note in each.notes if note not in each.warnings]
    return tuple(dict.fromkeys([f"best uses {', then '.join(parts)}.", *theirs]))
