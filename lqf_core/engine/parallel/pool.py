"""Jobs on threads, with progress and cancelling. Kernels release the GIL, so threads suffice."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from ...errors import LqfError
from ..path import Tick

T = TypeVar("T")
HEARTBEAT = 0.1  # seconds


class Job(NamedTuple, Generic[T]):
    """Work, and its weight in the progress. With nothing to `run` it gives None, in its turn."""

    weight: float
    run: Callable[[Tick], T] | None


class _Cancelled(Exception):
    pass


class _Running(Generic[T]):
    def __init__(self, job: Job[T], pool: ThreadPoolExecutor, stop: threading.Event) -> None:
        self.weight, self.share, self._stop = job.weight, 0.0, stop
        try:
            self.future: Future[T | None] = pool.submit(job.run or (lambda tick: None), self._tick)
        except RuntimeError:
            raise LqfError("The system allows no more threads. Use fewer --threads.") from None

    def _tick(self, share: float) -> None:
        if self._stop.is_set():
            raise _Cancelled
        self.share = share


def run_jobs(jobs: Iterable[Job[T]], threads: int) -> Generator[tuple[float, T | None], None, None]:
    """Yield the weight done so far with each result, in order, or with None as a heartbeat.

    Only a few jobs are taken ahead, so memory does not grow with their number. Closing the
    generator stops the running jobs at their next tick, without waiting for a compile to end.
    """
    waiting, stop, finished = iter(jobs), threading.Event(), 0.0
    pool = ThreadPoolExecutor(threads, "lqf")
    window: deque[_Running[T]] = deque()
    try:
        while True:
            window.extend(
                _Running(j, pool, stop) for j in islice(waiting, 3 * threads - len(window))
            )
            if not window:
                return
            result = None
            if wait([window[0].future], HEARTBEAT).done:
                oldest = window.popleft()
                finished, result = finished + oldest.weight, oldest.future.result()
            yield finished + sum(job.weight * job.share for job in window), result
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
