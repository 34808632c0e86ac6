"""The one mechanism behind progress bars, live panels and cancelling."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ...results.report import Report


@dataclass(frozen=True)
class Progress:
    """`done` is the share of the work, from 0 to 1. `report()` builds the results so far.

    Call `report()` before asking for the next step. It gives None until there is a result.
    `status` says in a few words what is being done. `paced` is false where `done` is only a guess,
    from which no time can be foretold.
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
        self._steps = steps

    @classmethod
    def of(cls, report: Callable[[], Report]) -> "Study":
        """A study of one step."""

        def steps() -> Steps:
            finished = report()
            yield Progress(1.0, lambda: finished)

        return cls(steps)

    def __iter__(self) -> Steps:
        return self._steps()

    def result(self) -> Report:
        """Run to the end."""
        return finish(self, lambda done: None)


def finish(study: Study, watch: Callable[[float], None]) -> Report:
    """Run a study to the end, telling `watch` the share done."""
    with closing(iter(study)) as steps:
        for progress in steps:
            watch(progress.done)
    report = progress.report()
    assert report is not None
    return report
