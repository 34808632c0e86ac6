"""What a long run and the replays of a trace have in common: both can be made longer."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Protocol, TypeVar

from ...engine.parallel.pool import Job, run_jobs
from ...engine.path import Tick
from .estimates import Estimates

T = TypeVar("T")

EVENT_COST = 25.0  # work is counted in events of `tasks`; this is one in `work_per_replication`
REPLICATIONS = (32, 16, 8, 4)
FIRST_STAGE_WORK = 3e7  # beyond which a first stage takes fewer replications
_BEAT = 0.05  # seconds between reports of progress


class Sampler(Protocol):
    """A source of estimates. It knows nothing of precision, budget or progress.

    A length is the model time measured on each path, or a number of replays. `length` is what has
    been measured, `first_length` what a first estimate needs, and `longest` the most that is worth
    having. `failure` says why there is nothing to estimate.
    """

    length: float
    first_length: float
    longest: float
    estimates: Estimates | None
    failure: str | None

    def work(self, length: float) -> float:
        """The work, from the start, of reaching that length."""

    def extend(self, length: float) -> Generator[float, None, None]:
        """Measure up to that length, and yield the work done since the start.

        It may end with no estimates and a new `first_length`, if it had to start again.
        """

    def release(self) -> None:
        """Free what only `extend` needs."""

    def method(self) -> str:
        """How the estimates were made, as a sentence."""

    def why_no_longer(self) -> str | None:
        """A warning for a reader whose precision was not reached by `longest`, if one is due."""


def on_threads(
    tasks: Sequence[Callable[[Tick], T]], threads: int, receive: Callable[[T], None]
) -> Generator[float, None, None]:
    """Run the tasks, pass their results in order to `receive`, and yield the share done."""
    shown = -_BEAT
    with closing(run_jobs((Job(1 / len(tasks), task) for task in tasks), threads)) as finished:
        for share, result in finished:
            if result is not None:
                receive(result)
            if time.monotonic() > shown + _BEAT:
                shown = time.monotonic()
                yield min(1.0, share)
