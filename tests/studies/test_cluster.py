"""Sweeps on a real scheduler and real workers."""

import pickle
import shutil
import socket
import time
from contextlib import closing
from pathlib import Path

import dask
import pexpect
import pytest

import lqf_core
from lqf_core import LqfError, Scenario, show, sweep
from lqf_core.engine.parallel import cluster as connection
from lqf_core.engine.parallel.pool import Job
from lqf_core.studies.shared import scoring
from tests.command import LQF
from tests.local_cluster import LocalCluster

GRID = {"n": 1000, "d": "5:10:1", "t_end": 50, "reps": 2000, "seed": 2, "approx": "diffusion"}
SMALL = {"n": "20,40", "d": 5, "t_end": 5, "reps": 100, "seed": 2}


@pytest.fixture
def cluster(tmp_path):
    with LocalCluster(tmp_path) as started:
        yield started


def test_a_cluster_gives_the_plain_result_even_if_it_loses_a_worker(cluster):
    workers = cluster.add_workers(2)
    with closing(iter(sweep(Scenario(), **GRID, scheduler=cluster.address))) as steps:
        for progress in steps:
            if 0 < progress.done < 0.5:
                workers[0].kill()
    assert workers[0].poll() == -9
    assert progress.report().rows == sweep(Scenario(), **GRID).result().rows


def test_a_sweep_waits_for_workers_and_leaves_the_predictions_to_them(
    cluster, tmp_path, monkeypatch
):
    plain, store = sweep(Scenario(), **SMALL).result().rows, tmp_path / "s.sqlite"
    # Some points have their paths already, and lack only predictions.
    sweep(Scenario(), **SMALL | {"n": 40}, approx="diffusion", store=store).result()
    monkeypatch.delattr(scoring, "forecasts")
    study = sweep(Scenario(), **SMALL, store=store, scheduler=cluster.address)
    with closing(iter(study)) as steps:
        first = next(steps)
        assert (first.done, first.paced) == (0, False)
        assert first.status == f"waiting for a dask worker to join {cluster.address}"
        worker = cluster.start_worker(threads=2)
        *_, last = steps
    assert last.report().rows == plain == show(store).result().rows
    monkeypatch.undo()
    (tmp_path / "rates.csv").write_text("a,0.9\nb,0.3\n")
    uneven = Scenario(d=2, rates=tmp_path / "rates.csv")
    (tmp_path / "rates.csv").unlink()  # workers need not see the file
    here, there = (sweep(uneven, reps=9, seed=1, scheduler=at) for at in (None, cluster.address))
    assert there.result().rows == here.result().rows
    worker.kill()
    assert study.result().rows == plain  # with nothing left to do, it needs no worker


def test_the_command_says_what_it_waits_for_until_ctrl_c_or_the_schedulers_end(cluster):
    words = "sweep", "-n", "20", "--scheduler", cluster.address
    interrupted, abandoned = both = [pexpect.spawn(LQF, [*words], timeout=120) for _ in range(2)]
    with interrupted, abandoned:
        for process in both:
            process.expect("waiting for a dask worker")
        interrupted.sendintr()
        assert b"Traceback" not in interrupted.read()
        cluster.scheduler.kill()
        assert b"The scheduler was lost" in b" ".join(abandoned.read().split())
    assert (interrupted.exitstatus, abandoned.exitstatus) == (130, 1)


def test_hours_without_workers_are_no_failure_but_a_worker_of_another_version_is(
    cluster, tmp_path, monkeypatch
):
    other = shutil.copytree(Path(lqf_core.__file__).parent, tmp_path / "other" / "lqf_core")
    (other / "version.py").write_text('__version__ = "0.0.0"')
    monkeypatch.setattr(connection, "monotonic", lambda: 10_000 * time.monotonic())
    with closing(iter(sweep(Scenario(), **GRID, scheduler=cluster.address))) as steps:
        assert all(next(steps).status.startswith("waiting") for _ in range(4))
        cluster.start_worker(PYTHONPATH=str(other.parent))
        with pytest.raises(LqfError, match=r"worker at tcp://\S+ has lqf 0\.0\.0 .* install"):
            list(steps)


def test_an_unreachable_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        with pytest.raises(LqfError, match="No dask scheduler answers"):
            sweep(Scenario(), **GRID, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}").result()


def test_a_job_travels_without_bytecode_and_is_unpacked_without_lqf():
    """The standard pickle cannot hold bytecode, which another version of Python would die on."""
    function, *arguments = connection.remote_call(Job(1, callable))
    assert pickle.loads(pickle.dumps(function)).__module__ == "builtins"
    assert {type(each) for each in (arguments[0], *arguments[1].values())} == {str, bytes}
    assert function(*arguments) == (None, True)


@pytest.mark.parametrize(
    ("file", "words"), [(None, "needs certificates"), ("missing.pem", "cannot be read")]
)
def test_tls_without_certificates_is_refused_before_connecting(file, words):
    settings = {f"distributed.comm.tls.{name}": file for name in ("ca-file", "client.cert")}
    with socket.socket() as ours, dask.config.set(settings):
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(LqfError, match=f"{words}.*ca-file"):
            sweep(Scenario(), scheduler=f"tls://127.0.0.1:{ours.getsockname()[1]}")
