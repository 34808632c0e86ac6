"""Several measurements under one progress bar, which foretells only what it can."""

from collections.abc import Callable, Sequence
from contextlib import closing

from ...results.report import Report
from ..shared.study import Progress, Steps
from .measurement import Measurement, SecondsLeft

_UNFORESEEN = 1.5  # seconds that are taken to follow a first stage, until that has shown more
_TOLERANCE = 1.8  # the factor by which a time that is shown may be off, either way
_EARLY = 4  # times the time spent: with more than that to go, a rough forecast is better than none


def together(
    runs: Sequence[Measurement],
    report: Callable[[], Report | None],
    label: Callable[[Measurement], str],
) -> Steps:
    """Run them all to their end, a stage each in turn, so that all have an early estimate.

    The bar moves evenly towards the likeliest end. A new forecast changes its speed, not its place.
    """
    done = spent = 0.0
    try:
        while going := [run for run in runs if not run.ended]:
            for run in going:
                with closing(run.stage()) as shares:
                    for _ in shares:
                        step = sum(each.seconds for each in runs) - spent
                        least, likely, most = _seconds_left(runs)
                        if step > 0:
                            done += (1 - done) * min(0.5, step / (step + likely))
                            spent += step
                        narrow = most / _TOLERANCE <= likely <= least * _TOLERANCE
                        paced = likely > 0 and (narrow or least > _EARLY * spent)
                        status = ": ".join(filter(None, (label(run), run.status)))
                        yield Progress(done, report, status, paced)
    finally:
        for run in runs:
            run.release()


def _seconds_left(runs: Sequence[Measurement]) -> SecondsLeft:
    """The sum of their forecasts, each within its budget."""
    total = [0.0, 0.0, 0.0]
    for run in (run for run in runs if not run.ended):
        least, likely, most = run.time_left()
        forecast = least, likely if run.estimates else likely + _UNFORESEEN, most
        budget = max(0.0, run.accuracy.budget - run.seconds)
        total = [
            sum_ + min(float(each), budget) for sum_, each in zip(total, forecast, strict=True)
        ]
    return SecondsLeft(*total)
