"""A real dask scheduler and real workers, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

from distributed import Client

from tests.command import wait_until


class LocalCluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def __enter__(self):
        file = self.folder / "scheduler.json"
        with ExitStack() as failing:
            failing.push(self)
            self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
            wait_until(lambda: file.exists() and file.read_text().endswith("}"))
            self.address = json.loads(file.read_text())["address"]
            failing.pop_all()
        return self

    def _start(self, *words, **variables):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *local],
            cwd=self.folder,
            env=os.environ | variables,
            stderr=subprocess.DEVNULL,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def start_worker(self, threads=1, **variables):
        words = "worker", self.address, "--nthreads", str(threads), "--no-nanny"
        return self._start(*words, **variables)

    def add_workers(self, count):
        workers = [self.start_worker() for _ in range(count)]
        with Client(self.address) as client:
            client.wait_for_workers(count, timeout=120)
        return workers
