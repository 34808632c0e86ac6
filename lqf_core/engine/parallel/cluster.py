"""The jobs of pool.py on a dask.distributed cluster, with the same results in the same order."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from typing import Any

from ...errors import LqfError, missing_extra, shown
from ...model.options import bad_value
from ...version import __version__
from ..choose import STREAM_VERSION
from ..path import no_tick
from .pool import HEARTBEAT, Job

_CONNECT_SECONDS = 4
_FIRST_WORKER_SECONDS = 4
_LOST_WORKERS_SECONDS = 60  # a batch system may be replacing them


def cluster_runner(address: str) -> Callable[[Iterable[Job[Any]]], Any]:
    """A stand-in for `run_jobs`. Connecting is left until the jobs are run."""
    if find_spec("distributed") is None:
        raise missing_extra("--scheduler", "cluster", "scheduler")
    from distributed.comm.addressing import get_address_host_port

    try:
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise bad_value("scheduler", address, "Use an address such as tcp://HOST:8786.")
    return partial(_run_jobs, address)


def _run_jobs(address: str, jobs: Iterable[Job[Any]]) -> Generator[tuple[float, Any], None, None]:
    from distributed import Client, KilledWorker

    # Its tracebacks would bury the one sentence that says what went wrong.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    name = f"--scheduler {shown(address)}"
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TimeoutError):
        raise LqfError(f"{name}: No dask scheduler answers there. Check that it runs.") from None
    try:
        yield from _Window(client, name).run(iter(jobs))
    except KilledWorker:
        raise LqfError(f"{name}: Workers keep dying on one job. Give them more memory.") from None
    except (OSError, CancelledError):
        raise LqfError(f"{name}: The scheduler was lost. A store keeps what was done.") from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def _version_check() -> Callable[..., Any]:
    """A function that travels by value, so that it also runs where lqf is missing or different."""
    wanted = f"{__version__} (streams {STREAM_VERSION})"

    def mismatch() -> str | None:
        try:
            version = import_module("lqf_core.version").__version__
            found = f"{version} (streams {import_module('lqf_core.engine.choose').STREAM_VERSION})"
        except (ImportError, AttributeError):
            return f"has no lqf that can be imported; install version {wanted} there"
        return None if found == wanted else f"has lqf {found}; install version {wanted} there"

    def checked(pickled_job: bytes | None = None) -> tuple[str | None, Any]:
        problem = mismatch()
        return problem, None if problem or pickled_job is None else pickle.loads(pickled_job)()

    return checked


class _Window:
    """At most three jobs per worker thread are out at a time."""

    def __init__(self, client: Any, name: str) -> None:
        self._client, self._name, self._checked = client, name, _version_check()
        self._threads, self._counted, self._staffed = 0, 0.0, time.monotonic()

    def _count_threads(self, patience: float) -> None:
        now = time.monotonic()
        if self._client.status != "running":
            raise OSError
        if now - self._counted > (1 if self._threads else HEARTBEAT):
            self._threads, self._counted = sum(self._client.nthreads().values()), now
            if self._threads:
                self._staffed = now
            elif now - self._staffed > patience:
                raise LqfError(f"{self._name}: It has no workers. Start some with dask worker.")

    def _submit(self, job: Job[Any]) -> Any:
        if job.run is None:
            return None
        # Each job checks again, since a worker may join at any time.
        return self._client.submit(
            self._checked, pickle.dumps(partial(job.run, no_tick)), pure=False
        )

    def run(self, jobs: Any) -> Generator[tuple[float, Any], None, None]:
        while not self._threads:
            self._count_threads(_FIRST_WORKER_SECONDS)
            time.sleep(0 if self._threads else HEARTBEAT)
        for worker, answer in self._client.run(self._checked, on_error="ignore").items():
            if answer[0]:
                raise LqfError(f"{self._name}: The worker at {worker} {answer[0]}.")
        window: deque[tuple[float, Any]] = deque()
        done = 0.0
        while True:
            self._count_threads(_LOST_WORKERS_SECONDS)
            room = max(0, 3 * max(1, self._threads) - len(window))
            window.extend((job.weight, self._submit(job)) for job in islice(jobs, room))
            if not window:
                return
            weight, future = window[0]
            try:
                problem, result = future.result(timeout=5 * HEARTBEAT) if future else (None, None)
            except TimeoutError:
                yield done, None
                continue
            if problem:
                raise LqfError(f"{self._name}: A worker {problem}.")
            window.popleft()
            done += weight
            yield done, result
