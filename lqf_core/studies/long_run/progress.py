"""Several measurements under one progress bar, which foretells only what it can."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing

from ...results.report import Report
from ..shared.study import Progress, Steps
from .measurement import Measurement

_UNFORESEEN = 1.5  # seconds that are taken to follow a first stage, until that has shown more
# The factors by which a foretold time may be too long for the earliest end, and too short for the
# latest.
_OVER, _UNDER = 1.7, 2.0
_EARLY = 4  # times the time spent: with more than that to go, a rough forecast is better than none


def together(
    runs: Sequence[Measurement],
    report: Callable[[], Report | None],
    label: Callable[[Measurement], str],
) -> Steps:
    """Run them all to their end, a stage each in turn, so that all have an early estimate."""
    bar = _Bar(runs)
    try:
        while going := [run for run in runs if not run.ended]:
            for run in going:
                with closing(run.stage()) as shares:
                    for _ in shares:
                        paced = bar.advance()
                        status = ": ".join(filter(None, (label(run), run.status)))
                        yield Progress(bar.done, report, status, paced)
    finally:
        for run in runs:
            run.release()


class _Bar:
    """A bar that moves evenly towards a foretold end, for as long as that end stays credible.

    A new forecast changes its speed and never its place.
    """

    def __init__(self, runs: Sequence[Measurement]) -> None:
        self._runs = runs
        self.done = self._spent = self._end = 0.0

    def advance(self) -> bool:
        """Move on, and return whether the time left can be told from its speed."""
        spent, least, most, guess = sum(run.seconds for run in self._runs), 0.0, 0.0, 0.0
        for run in (run for run in self._runs if not run.ended):
            forecast, budget = run.time_left(), max(0.0, run.accuracy.budget - run.seconds)
            least, most = least + min(forecast.least, budget), most + min(forecast.most, budget)
            guess += min(forecast.likely + _UNFORESEEN, budget)
        left = self._end - spent
        paced = most / _UNDER <= left <= least * _OVER or _EARLY * spent < least <= left <= most
        if not paced:
            known = all(run.estimates or run.ended for run in self._runs)
            left = min(math.sqrt(least * most), least * 0.85 * _OVER) if known else guess
            self._end = spent + left
        if (step := spent - self._spent) > 0:
            self.done += (1 - self.done) * min(0.5, float(step / (step + left)))
        self._spent = spent
        return bool(paced and left)
