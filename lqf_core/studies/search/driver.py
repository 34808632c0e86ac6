"""Running a plan: its stages, its progress, its memory, and when to give up."""

from collections.abc import Callable
from contextlib import closing

from ...results.report import Report
from ..shared.study import Progress, Steps
from .plans import Plan
from .trial import Trial

_CREEP = 0.06  # of what is left of a phase, for each stage: how many there will be is not known
_LIVE_BUFFERS = 1_000_000  # summed over the trials that keep their paths
_PATIENCE = 3  # trials beyond the budget, with none measured, after which a search ends


class Driver:
    def __init__(self, report: Callable[[], Report | None], known: Callable[[], str]) -> None:
        """`known` says in a few words what the search has found out."""
        self._report, self._known = report, known
        self._done = self._until = 0.0
        self._doing = ""
        self._live: list[Trial] = []
        self._measured, self._beyond_budget = False, 0
        self.failure = ""  # why it gave up, if it did

    def enter(self, doing: str, until: float) -> None:
        """Begin a phase. `doing` is formatted with the trial; progress creeps up to `until`."""
        self._doing, self._until = doing, max(until, self._until)

    def follow(self, plan: Plan[Trial, None]) -> Steps:
        try:
            yield self._progress("")
            for trial in plan:
                self._make_room(trial)
                status = "; ".join(filter(None, [self._doing.format(trial), self._known()]))
                start, step = self._done, _CREEP * (self._until - self._done)
                with closing(trial.stage()) as shares:
                    for share in shares:
                        self._done = max(self._done, start + step * share)
                        yield self._progress(status)
                self._done = start + step
                if self._is_hopeless(trial):
                    self.failure = (
                        f"Nothing could be measured. For {trial.label}: {trial.run.failure}"
                    )
                    break
        finally:
            for trial in self._live:
                trial.rest()
        self._done = 1.0
        yield self._progress("")

    def _progress(self, status: str) -> Progress:
        return Progress(self._done, self._report, status, paced=False)

    def _make_room(self, trial: Trial) -> None:
        self._live = [*(each for each in self._live if each is not trial), trial]
        while len(self._live) > max(1, _LIVE_BUFFERS // trial.scenario.n):
            self._live.pop(0).rest()

    def _is_hopeless(self, trial: Trial) -> bool:
        self._measured |= trial.measured
        self._beyond_budget += trial.beyond_budget
        return self._beyond_budget >= _PATIENCE and not self._measured
