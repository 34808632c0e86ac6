"""The thread that runs a study for a panel."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from time import monotonic
from typing import Any

from lqf_core.results.report import Report
from lqf_core.studies.shared.study import Study

_SECONDS_BETWEEN_REPORTS = 0.3
_NICENESS = 5  # enough for keys to be answered at once while a study has every core


class StudyRun:
    """`on_change` is called on the run's thread, whenever one of the attributes has changed."""

    def __init__(self, study: Study, on_change: Callable[[], Any]) -> None:
        self.done, self.doing = 0.0, ""
        self.report: Report | None = None
        self.failure: Exception | None = None
        self.finished = self.cancelled = False
        self._study, self._on_change = study, on_change
        self._allowed = threading.Event()
        self._allowed.set()
        threading.Thread(target=self._work, name="study", daemon=True).start()

    @property
    def active(self) -> bool:
        return not (self.finished or self.cancelled or self.failure)

    @property
    def paused(self) -> bool:
        return not self._allowed.is_set()

    def toggle_pause(self) -> None:
        if self.paused:
            self._allowed.set()
        else:
            self._allowed.clear()

    def cancel(self) -> None:
        """Stop at the study's next step. The results so far are kept."""
        self.cancelled = self.active or self.cancelled
        self._allowed.set()

    def _work(self) -> None:
        if sys.platform == "linux":  # where it applies to this thread and those that it starts
            with suppress(OSError):
                os.nice(_NICENESS)
        try:
            self._follow_study()
        except Exception as failure:
            self.failure = failure
        self._on_change()

    def _follow_study(self) -> None:
        due = 0.0
        with closing(iter(self._study)) as steps:
            for progress in steps:
                if (began := monotonic()) >= due:
                    report = progress.report() or self.report
                    # A large report takes a while to build, and must not crowd out the work.
                    rest = max(_SECONDS_BETWEEN_REPORTS, 5 * (monotonic() - began))
                    self._allowed.wait()  # a paused screen holds still
                    self.done, self.doing, self.report = progress.done, progress.status, report
                    self._on_change()
                    due = monotonic() + rest
                self._allowed.wait()
                if self.cancelled:
                    return
        self.done, self.report = 1.0, progress.report()
        self.finished, self.cancelled = True, False
