"""Several long runs under one progress bar, which foretells only what it can."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from ...results.report import Report
from ..shared.study import Progress
from .run import LongRun

_UNFORESEEN = 5e7  # work that is taken to follow a first stage, until that has shown more
_USUAL_PACE = 3e-8  # seconds for a unit of work, until a run has shown its own
# The factors by which a foretold time may be too long for the earliest end, which is also the
# likeliest, and too short for the latest.
_OVER, _UNDER = 1.7, 2.0
_EARLY = 4  # times the time spent: with more than that to go, a rough forecast is better than none


def together(
    runs: Sequence[LongRun],
    report: Callable[[], Report | None],
    label: Callable[[LongRun], str] = lambda run: "",
) -> Generator[Progress, None, None]:
    """Run them all to their end, a stage each in turn, so that all have an early estimate."""
    bar = _Bar(runs)
    try:
        while going := [run for run in runs if not run.ended]:
            for run in going:
                with closing(run.stage()) as beats:
                    for _ in beats:
                        paced = bar.advance()
                        status = ": ".join(filter(None, (label(run), run.status)))
                        yield Progress(bar.done, report, status, paced)
    finally:
        for run in runs:
            run.release()
    yield Progress(1.0, report)


class _Bar:
    """Moves evenly towards a foretold end, for as long as that end stays credible.

    A new forecast changes its speed and never its place.
    """

    def __init__(self, runs: Sequence[LongRun]) -> None:
        self._runs = runs
        self.done = self._spent = self._end = 0.0

    def advance(self) -> bool:
        """Whether the time left can be told from its speed."""
        going = [run for run in self._runs if not run.ended]
        spent = sum(run.seconds for run in self._runs)
        ranges = [[_seconds(run, work) for work in run.work_range] for run in going]
        least, most = (sum(ends[at] for ends in ranges) for at in (0, 1))
        left = self._end - spent
        paced = most / _UNDER <= left <= least * _OVER or _EARLY * spent < least <= left <= most
        if not paced:
            left = min(math.sqrt(least * most), least * 0.85 * _OVER)
            if not all(run.estimates for run in going):
                left = sum(_seconds(run, run.work_left + _UNFORESEEN) for run in going)
            self._end = spent + left
        if step := spent - self._spent:
            self.done += (1 - self.done) * min(0.5, float(step / (step + left)))
        self._spent = spent
        return bool(paced and left)


def _seconds(run: LongRun, work: float) -> float:
    """What so much more work would take, within the run's budget."""
    pace = run.seconds / run.work if run.work and run.seconds else _USUAL_PACE
    return min(work * pace, max(0.0, run.accuracy.budget - run.seconds))
