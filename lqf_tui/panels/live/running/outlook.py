"""Theory's curves for a live run. Some take seconds, so they have a thread of their own."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from lqf_core.studies.shared.forecast import Band, Forecast, look_ahead

from ..plan import LivePlan


class Outlook:
    """`forecast` is the latest that has been worked out, which may be behind what was asked."""

    def __init__(self, plan: LivePlan, on_change: Callable[[], Any]) -> None:
        self.forecast: Forecast | None = None
        self.failure: Exception | None = None
        self._plan, self._on_change = plan, on_change
        self._asked: tuple[Band, float] | None = None
        self._lock = threading.Lock()
        self._worker: threading.Thread | None = None

    def ask(self, band: Band | None, span: float) -> None:
        """Of requests that pile up, only the last is served."""
        with self._lock:
            self._asked = band and (band, span)
            if self._worker is None and self._is_behind():
                self._worker = threading.Thread(target=self._work, name="outlook", daemon=True)
                self._worker.start()

    def wait(self) -> None:
        if (worker := self._worker) is not None:
            worker.join()

    def _is_behind(self) -> bool:
        known = self.forecast and (self.forecast.band, self.forecast.times[-1])
        return self.failure is None and self._asked not in (None, known)

    def _work(self) -> None:
        while True:
            with self._lock:
                if self._asked is None or not self._is_behind():
                    self._worker = None
                    return
                band, span = self._asked
            times = span * np.linspace(0, 1, 121) ** 2  # closer near the start, where curves bend
            try:
                self.forecast = look_ahead(self._plan.scenario, band, times, self._plan.levels)
            except Exception as failure:
                self.failure = failure
            self._on_change()
