"""The jobs of pool.py on a dask.distributed cluster, with the same results in the same order."""

import inspect
import logging
import pickle
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from itertools import islice
from time import monotonic
from typing import Any

from ...errors import LqfError, missing_extra, shown
from ...model.options import bad_value
from ...version import __version__
from ..choose import STREAM_VERSION
from ..path import no_tick
from .pool import HEARTBEAT, Job

_CONNECT_SECONDS = 4
_COUNT_SECONDS = 1  # between counts of the workers


class Cluster:
    """A dask cluster, which is not contacted until jobs are run.

    It waits for workers without limit, since a batch queue may take hours to grant or replace
    them. `waiting` says so meanwhile, and is otherwise empty.
    """

    def __init__(self, address: str) -> None:
        if find_spec("distributed") is None:
            raise missing_extra("--scheduler", "cluster", "scheduler")
        from distributed.comm.addressing import get_address_host_port

        try:
            host, port = get_address_host_port(address)
        except (ValueError, NotImplementedError):
            host, port = "", 0
        if not host or not 0 < port < 2**16:
            raise bad_value("scheduler", address, "Use an address such as tcp://HOST:8786.")
        if address.startswith(("tls://", "wss://")):
            _require_certificates(address)
        self._address, self._name = address, f"--scheduler {shown(address)}"
        self.waiting = ""

    def run_jobs(self, jobs: Iterable[Job[Any]]) -> Generator[tuple[float, Any], None, None]:
        from distributed import Client, KilledWorker

        # Its tracebacks would bury the one sentence that says what went wrong.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, RuntimeError, TimeoutError):
            raise self._failure("No dask scheduler answers there. Check that it runs.") from None
        try:
            yield from self._results(client, iter(jobs))
        except KilledWorker:
            raise self._failure("Workers keep dying on one job. Give them more memory.") from None
        except (OSError, CancelledError):
            raise self._failure("The scheduler was lost. A store keeps what was done.") from None
        finally:
            with suppress(OSError):
                client.close(timeout=1)

    def _failure(self, advice: str) -> LqfError:
        return LqfError(f"{self._name}: {advice}")

    def _results(self, client: Any, jobs: Iterator[Job[Any]]) -> Iterator[tuple[float, Any]]:
        """The results in order, with at most three jobs per worker thread out at a time."""
        window: deque[tuple[float, Any]] = deque()
        done, threads, counted = 0.0, 0, -float("inf")
        while True:
            if client.status != "running":
                raise OSError
            if monotonic() - counted > _COUNT_SECONDS:
                threads, counted = sum(client.nthreads().values()), monotonic()
            for job in islice(jobs, max(0, 3 * max(1, threads) - len(window))):
                future = client.submit(*remote_call(job), pure=False) if job.run else None
                window.append((job.weight, future))
            if not window:
                return
            weight, future = window[0]
            self.waiting = ""
            try:
                problem, result = future.result(timeout=3 * HEARTBEAT) if future else (None, None)
            except TimeoutError:
                if not threads:
                    self.waiting = f"waiting for a dask worker to join {self._address}"
                yield done, None
                continue
            if problem:
                raise self._failure(problem)
            window.popleft()
            done += weight
            yield done, result


def _require_certificates(address: str) -> None:
    from distributed.security import Security

    try:
        if Security().get_connection_args("client")["ssl_context"] is not None:
            return
        problem = "It needs certificates."
    except (OSError, ValueError) as error:
        problem = f"Its certificates cannot be read ({error})."
    advice = (
        "Name their files in dask's settings distributed.comm.tls.ca-file, .client.cert and "
        ".client.key, or use tcp:// on a network that you trust."
    )
    raise bad_value("scheduler", address, f"{problem} {advice}")


def remote_call(job: Job[Any]) -> tuple[Any, ...]:
    """A function and its arguments that run a job on a worker, if that has the same lqf.

    The check travels as source text. By name it would fail where lqf is missing, and as bytecode
    it would crash another version of Python. Each job checks, since a worker may join at any time.
    """
    assert job.run
    names = {
        "source": inspect.getsource(_run_if_same_version),
        "wanted": f"{__version__} (streams {STREAM_VERSION})",
        "job": pickle.dumps(partial(job.run, no_tick)),
    }
    return eval, "exec(source) or _run_if_same_version(wanted, job)", names


def _run_if_same_version(wanted: str, job: bytes) -> "tuple[str | None, Any]":
    """What is wrong with this worker, or else the job's result. It may use no global name."""
    import pickle
    from importlib import import_module

    try:
        version = import_module("lqf_core.version").__version__
        streams = import_module("lqf_core.engine.choose").STREAM_VERSION
        found = f"lqf {version} (streams {streams})"
    except Exception:  # on an older Python, even a SyntaxError
        found = "no lqf that can be imported"
    if found == f"lqf {wanted}":
        return None, pickle.loads(job)()
    worker = import_module("distributed").get_worker().address
    return f"The worker at {worker} has {found}; install version {wanted} there.", None
