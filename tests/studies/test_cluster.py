"""A real scheduler and real workers, on loopback."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from distributed import Client

import lqf_core
from lqf_core import LqfError, Scenario, sweep
from tests.command import BIN, wait_until

GRID = {"n": 1000, "d": "5:10:1", "t_end": 50, "reps": 4000, "seed": 2, "approx": "diffusion"}


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        file = folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *words, **variables):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        process = subprocess.Popen(
            [BIN / "dask", *words, *local],
            cwd=self.folder,
            env=os.environ | variables,
            stderr=subprocess.DEVNULL,
        )
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count, **variables):
        words = "worker", self.address, "--nthreads", "1", "--no-nanny"
        workers = [self._start(*words, **variables) for _ in range(count)]
        with Client(self.address) as client:
            client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def test_a_cluster_gives_the_plain_result_even_if_it_loses_a_worker(cluster):
    workers = cluster.add_workers(2)
    with closing(iter(sweep(Scenario(), **GRID, scheduler=cluster.address))) as steps:
        for progress in steps:
            if 0 < progress.done < 0.5:
                workers[0].kill()
    assert workers[0].poll() == -9
    assert progress.report().rows == sweep(Scenario(), **GRID).result().rows


def test_no_workers_and_a_worker_of_another_version_are_reported(cluster, tmp_path):
    with pytest.raises(LqfError, match="no workers"):
        sweep(Scenario(), **GRID, scheduler=cluster.address).result()
    other = shutil.copytree(Path(lqf_core.__file__).parent, tmp_path / "other" / "lqf_core")
    (other / "version.py").write_text('__version__ = "0.0.0"')
    cluster.add_workers(1, PYTHONPATH=str(other.parent))
    with pytest.raises(LqfError, match=r"has lqf 0\.0\.0 .* install version"):
        sweep(Scenario(), **GRID, scheduler=cluster.address).result()


def test_an_unreachable_scheduler_is_reported():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        with pytest.raises(LqfError, match="No dask scheduler answers"):
            sweep(Scenario(), **GRID, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}").result()
