"""The one mechanism behind progress bars, live panels and cancelling."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec

from ...model.scenario import Scenario
from ...results.report import Report

P = ParamSpec("P")


@dataclass(frozen=True)
class Progress:
    """`done` is the share of the work, from 0 to 1, and never falls.

    `report()` builds the results so far, or gives None. Call it before asking for the next step.
    `status` says in a few words what is being done. `paced` is false where `done` is only a guess,
    from which no time left can be estimated.
    """

    done: float
    report: Callable[[], Report | None]
    status: str = ""
    paced: bool = True

    def __iter__(self) -> Iterator[Any]:
        """Unpacks as `done, report`."""
        return iter((self.done, self.report))


Steps = Generator[Progress, None, None]


class Study:
    """Work that has been checked but not started.

    Iterating runs it, with a `Progress` several times a second; the last holds the whole result.
    Closing the iterator stops the work.
    """

    def __init__(self, steps: Callable[[], Steps]) -> None:
        self._steps, self._call = steps, ""

    @classmethod
    def of(cls, report: Callable[[], Report]) -> "Study":
        """A study of one step."""

        def steps() -> Steps:
            finished = report()
            yield Progress(1.0, lambda: finished)

        return cls(steps)

    def __iter__(self) -> Steps:
        done = 0.0
        with closing(self._steps()) as steps:
            for progress in steps:
                # A study that finds more to do holds its place, with no estimate of the time left.
                yield (
                    progress if progress.done >= done else replace(progress, done=done, paced=False)
                )
                done = max(done, progress.done)

    def result(self) -> Report:
        """Run to the end."""
        (last,) = deque(self, maxlen=1)
        report = last.report()
        assert report is not None
        return report

    def __repr__(self) -> str:
        return f"<Study{self._call}: call .result() to run it, or iterate for progress>"


def named(function: Callable[P, Study]) -> Callable[P, Study]:
    """Wrap the function of a command, so that its study's repr says what was asked.

    One that runs a single policy also refuses what its scenario holds for other policies.
    """
    one_policy = signature(function).parameters.keys().isdisjoint({"policies", "policy"})

    @wraps(function)
    def call(*subjects: P.args, **keywords: P.kwargs) -> Study:
        if one_policy and subjects and isinstance(subjects[0], Scenario):
            subjects[0].refuse_unused()
        study = function(*subjects, **keywords)
        asked = [each.describe() if isinstance(each, Scenario) else repr(each) for each in subjects]
        asked += [f"{name}={value!r}" for name, value in keywords.items() if value is not None]
        study._call = f" {function.__name__}({', '.join(asked)})"
        return study

    return call
