"""Reading a CSV trace and replaying it once: the time and memory, and how they grow with its rows.

Each figure is from a fresh process, start-up included, with the kernels already compiled.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from targets import Targets

ROWS, PIECE, BUFFERS, RATE = 10**7, 10**6, 200, 3200
REPLAY = """
import sys, time
import lqf_core
began = time.perf_counter()
workers = dict(d=32, servers=8, decision_time="100us", read_time="2us")
scenario = lqf_core.Scenario(trace=sys.argv[1], **workers)
read = time.perf_counter()
lqf_core.run(scenario, reps=1, points=2, seed=1, threads=1).result()
print(read - began, time.perf_counter() - began)
"""
STAMPS = {
    "epoch seconds": lambda us: pa.array(us / 1e6),
    "ISO 8601": lambda us: pc.strftime(pa.array(us, pa.timestamp("us")), "%Y-%m-%dT%H:%M:%SZ"),
    "web server": lambda us: pc.strftime(
        pa.array(us, pa.timestamp("us")), "%d/%b/%Y:%H:%M:%S +0000"
    ),
}


def write(path, rows, stamp):
    """Tasks of uneven tenants, logged as they end, and so a little out of order."""
    random, start = np.random.default_rng(1), 1_772_409_599 * 10**6
    names = pa.array([f"tenant-{at}" for at in range(BUFFERS)])
    shares = 1 / np.arange(1, BUFFERS + 1)
    with open(path, "wb") as file:
        file.write(b"time,tenant,duration_ms\n")
        for size in np.diff([*range(0, rows, PIECE), rows]):
            times = start + random.exponential(1e6 / RATE, size).cumsum().astype(np.int64)
            lasting, start = random.exponential(2, size).round(3), times[-1]
            order = np.argsort(times + 1000 * lasting)
            tenants = names.take(random.choice(BUFFERS, size, p=shares / shares.sum()))
            table = pa.table([stamp(times[order]), tenants, lasting[order]], list("abc"))
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(table, file, options)


def replay(path):
    """Seconds in all, seconds after the imports, seconds of reading, and the peak MB."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", REPLAY, path], stdout=subprocess.PIPE) as child:
        reading, working = map(float, child.stdout.read().split())
        usage = os.wait4(child.pid, 0)[2]
    return time.perf_counter() - began, working, reading, usage.ru_maxrss / 1024


def main():
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        path, costs = Path(folder) / "trace.csv", {}
        for rows in (1000, 1000, ROWS // 10):  # the first compiles
            write(path, rows, STAMPS["epoch seconds"])
            costs[rows] = replay(path)[1]
        for name, stamp in STAMPS.items():
            write(path, ROWS, stamp)
            seconds, working, reading, memory = replay(path)
            costs.setdefault(ROWS, working)
            targets.note(f"1e7 rows, {name}: reading", reading, "s")
            targets.judge(f"1e7 rows, {name}: seconds", seconds, at_most=15)
            targets.judge(f"1e7 rows, {name}: MB", memory, at_most=1000)
    growth = (costs[ROWS] - costs[1000]) / (costs[ROWS // 10] - costs[1000])
    targets.judge("cost of ten times the rows, less start-up", growth, at_most=13)
    targets.finish()


if __name__ == "__main__":
    main()
