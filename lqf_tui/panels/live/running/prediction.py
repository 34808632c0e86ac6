"""Theory's curves for a live run. Some take seconds, so they have a thread of their own."""

import math
import threading
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lqf_core import theory
from lqf_core.charts.scales import Floats
from lqf_core.model.changes import Change
from lqf_core.model.scenario import Scenario
from lqf_core.studies.shared.forecast import Band, Forecast, look_ahead, recovery_time

from ..plan import LivePlan

_POINTS, _POINTS_A_PERIOD, _MOST_PERIODS = 120, 16, 60


class Question(NamedTuple):
    """What to predict: the curves of `band` up to `span`, and recovery from the changes `made`."""

    plan: LivePlan
    band: Band | None
    span: float
    made: tuple[Change, ...]


class Predictor:
    """Keeps the latest `forecast`, which may lag behind the last question."""

    def __init__(self, on_change: Callable[[], Any]) -> None:
        self.forecast: Forecast | None = None
        self._recovery: dict[tuple[Change, ...], float | None] = {}
        self.failure: Exception | None = None
        self._on_change = on_change
        self._asked: Question | None = None
        self._answered: Question | None = None
        self._lock = threading.Lock()
        self._worker: threading.Thread | None = None

    def ask(self, question: Question | None) -> None:
        """Have a question answered. Of those that pile up, only the last is."""
        with self._lock:
            self._asked = question
            if self._worker is None and self._pending():
                self._worker = threading.Thread(target=self._work, name="prediction", daemon=True)
                self._worker.start()

    def recovery_from(self, made: tuple[Change, ...]) -> float | None:
        """When the system should have settled after these changes, if that is known by now."""
        return self._recovery.get(made)

    def wait(self, seconds: float | None = None) -> None:
        if (worker := self._worker) is not None:
            worker.join(seconds)

    def _pending(self) -> Question | None:
        return None if self.failure or self._asked == self._answered else self._asked

    def _work(self) -> None:
        while True:
            with self._lock:
                if (question := self._pending()) is None:
                    self._worker = None
                    return
            try:
                self._answer(question)
            except Exception as failure:
                self.failure = failure
            self._answered = question
            self._on_change()

    def _answer(self, question: Question) -> None:
        plan, band, span, made = question
        scenario, before = plan.scenario, self._answered
        if band is not None and (before is None or before[:3] != question[:3]):
            self.forecast = look_ahead(scenario, band, curve_times(scenario, span), plan.levels)
        if made:
            band = band or Band(theory.default_approx(scenario), 0.95)
            self._recovery = {made: recovery_time(scenario, band, made[-1].t)}


def curve_times(scenario: Scenario, span: float) -> Floats:
    """Times from 0 to `span`, closest where curves bend most: at the start, and after a change."""
    corners = [0.0, *(change.t for change in scenario.changes if 0 < change.t < span), span]
    parts = [np.array(corners)]
    for start, stop in pairwise(corners):
        points = math.ceil(_POINTS * math.sqrt((stop - start) / span))
        parts.append(start + (stop - start) * (np.arange(points) / points) ** 2)
    parts.append(np.array(corners[1:-1]) * (1 - 1e-9))  # a burst makes the curves jump
    if scenario.period:
        periods = min(span / scenario.period, _MOST_PERIODS)
        parts.append(np.linspace(0, span, math.ceil(periods * _POINTS_A_PERIOD) + 1))
    return np.unique(np.concatenate(parts))
