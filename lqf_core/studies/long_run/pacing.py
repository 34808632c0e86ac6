"""Several long runs under one progress bar, which foretells only what it can."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from ...results.report import Report
from ..shared.study import Progress
from .run import LongRun

_UNFORESEEN = 5e7  # work that is taken to follow a first stage, until that has shown more
_TRUE_ENOUGH = 0.05  # how far the bar may be ahead of the share done, for a time to be foretold


def together(
    runs: Sequence[LongRun],
    report: Callable[[], Report | None],
    label: Callable[[LongRun], str] = lambda run: "",
) -> Generator[Progress, None, None]:
    """Run them all to their end, a stage each in turn, so that all have an early estimate."""
    done = 0.0
    try:
        while going := [run for run in runs if not run.ended]:
            for run in going:
                with closing(run.stage()) as beats:
                    for _ in beats:
                        share = _share_done(runs)
                        done = max(done, share)
                        paced = done - share <= _TRUE_ENOUGH and all(map(_foreseeable, runs))
                        status = ": ".join(filter(None, (label(run), run.status)))
                        yield Progress(done, report, status, bool(paced))
    finally:
        for run in runs:
            run.release()
    yield Progress(1.0, report)


def _share_done(runs: Sequence[LongRun]) -> float:
    work = sum(run.work for run in runs)
    left = sum(min(_work_left(run), _work_in_budget(run)) for run in runs if not run.ended)
    return work and min(0.99, work / (work + left))


def _work_left(run: LongRun) -> float:
    return run.work_left + _UNFORESEEN * (run.estimates is None)


def _work_in_budget(run: LongRun) -> float:
    if not (run.work and run.seconds > 0.2):
        return float("inf")
    return run.work * max(0.0, run.accuracy.budget / run.seconds - 1)


def _foreseeable(run: LongRun) -> bool:
    return run.foreseeable or run.work_left > 2 * _work_in_budget(run)
