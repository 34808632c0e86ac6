"""The most accurate method for each level, chosen from the scenario and the horizon alone."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ...model.scenario import Scenario
from ..chains import independent
from ..chains.backlog_model import LEVELS
from ..normal import NormalLaw
from ..prediction import Floats, Law, Prediction, Unavailable
from . import backlog, diffusion, meanfield, refined

_METHODS: dict[str, Callable[[Scenario, Floats, int], Prediction]] = {
    "exact": independent.predict,
    "backlog": backlog.predict,
    "refined": refined.predict,
    "meanfield": meanfield.predict,
    "diffusion": diffusion.predict,
}
# A level counts as normal if its sd is so many buffers, and its 1/n term so small a share of that.
_NORMAL_SD, _NORMAL_SHIFT = 50, 0.02


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    reasons = []
    normal = _normal_levels(scenario, float(times[-1]), levels)
    # backlog builds each level on the one above, so it is asked for no more than it will give.
    skewed = max((k + 1 for k in range(min(levels, LEVELS)) if not normal[k]), default=1)

    @cache
    def attempt(method: str) -> Prediction | None:
        try:
            return _METHODS[method](scenario, times, skewed if method == "backlog" else levels)
        except Unavailable as reason:
            reasons.append(str(reason))  # the exception would hold this frame in a cycle
            return None

    sources = []
    for column in range(levels):
        order = [m for m in _METHODS if m != "backlog" or (column < LEVELS and not normal[column])]
        sources.append(next(filter(None, map(attempt, order)), None))
    first = sources[0]
    if first is None:
        raise Unavailable(reasons[1])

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
    return Prediction("best", methods, mean, sd, queue, tuple(laws), _notes(methods, sources))


def _normal_levels(scenario: Scenario, horizon: float, levels: int) -> list[bool]:
    """For each level, whether `refined` can be trusted: at the horizon, and on the way there."""
    times = np.array([horizon]) if math.isinf(horizon) else np.linspace(0, horizon, 9)
    with suppress(Unavailable):
        plain = meanfield.predict(scenario, times, levels)
        shift = np.abs(refined.predict(scenario, times, levels).mean - plain.mean).max(axis=0)
        wide = scenario.n * plain.sd[-1] >= _NORMAL_SD
        clear_of_full = plain.mean[-1] + 4 * plain.sd[-1] <= 1
        return list(wide & clear_of_full & (shift <= _NORMAL_SHIFT * plain.sd.max(axis=0)))
    return [False] * levels


def _notes(methods: tuple[str, ...], sources: list[Prediction | None]) -> tuple[str, ...]:
    """What was chosen, then what the chosen methods have to say."""
    runs = [
        (method, k)
        for k, method in enumerate(methods, 1)
        if method and (k == 1 or method != methods[k - 2])
    ]
    names = {"exact": "the exact binomial law"}
    parts = [names.get(method, method) + f" from level {k}" * (k > 1) for method, k in runs]
    theirs = [note for source in sources if source for note in source.notes]
    return tuple(dict.fromkeys([f"best uses {', then '.join(parts)}.", *theirs]))
