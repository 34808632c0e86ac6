"""Reading a CSV log, replaying it and inspecting it: time, memory, and how they grow with its rows.

Each figure is from a fresh process, start-up included, with the kernels already compiled.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from targets import Targets

from lqf_core import Scenario
from lqf_core.engine.replay import replay
from lqf_core.model.trace import Trace

ROWS, DAY_ROWS, PIECE, BUFFERS, RATE = 10**7, 300_000, 10**6, 200, 3200
DAY, MIDNIGHT = "02/Mar/2026:", 1_772_409_600 * 10**6
# The peak that getrusage gives for a child starts from its parent's.
TIMED = """
import sys, time
import lqf_core
began = time.process_time()
{}
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.process_time() - began, int(peak) / 1024)
"""
REPLAY = TIMED.format("""
workers = dict(d=32, servers=8, decision_time="100us", read_time="2us")
scenario = lqf_core.Scenario(trace=sys.argv[1], **workers)
lqf_core.run(scenario, reps=1, points=2, seed=1, threads=1).result()
""")
FIT_AND_REPLAY = TIMED.format("""
lqf_core.run(lqf_core.Scenario(trace=sys.argv[1]), points=2, seed=1, threads=1).result()
""")
INSPECT = TIMED.format("""
report = lqf_core.inspect(sys.argv[1]).result()
assert str(report) and report.charts and report.facts["fit"]["policy"] == "fair-time"
""")


def iso(micros):
    return pa.array(micros, pa.timestamp("us", "UTC"))


def web_server(micros):
    text = pa.array(micros, pa.timestamp("us")).cast(pa.string())
    return pc.binary_replace_slice(pc.binary_replace_slice(text, 26, 26, " +0000"), 0, 11, DAY)


def write(path, rows, stamp, stages=False):
    """Tasks of uneven tenants, logged as they end, and so a little out of order.

    With `stages`, each has its start and finish under `fair-time`, which `inspect` tries third.
    """
    random, shares = np.random.default_rng(1), 1 / np.arange(1, BUFFERS + 1)
    names = tuple(f"tenant-{at}" for at in range(BUFFERS))
    times = random.exponential(1 / RATE, rows).cumsum().round(6)
    buffers = random.choice(BUFFERS, rows, p=shares / shares.sum()).astype(np.int32)
    durations, waits = random.exponential(2e-3, rows).round(6), np.zeros(rows)
    if stages:
        trace = Trace(times - times[0], buffers, durations, names)
        system = Scenario(trace=trace, policy="fair-time", servers=8, decision_time="100us")
        waits = replay(system).waits * system.time_unit
    with open(path, "wb") as file:
        file.write(
            b"tenant,enqueued,started,finished\n" if stages else b"tenant,time,duration_ms\n"
        )
        for at in range(0, rows, PIECE):
            some = slice(at, at + PIECE)
            seconds = np.cumsum([times[some], waits[some], durations[some]], axis=0)
            order = np.argsort(seconds[-1])
            micros = MIDNIGHT + np.rint(seconds[:, order] * 1e6).astype(np.int64)
            later = map(stamp, micros[1:]) if stages else [(durations[some][order] * 1e3).round(3)]
            columns = [pa.array(names).take(buffers[some][order]), stamp(micros[0]), *later]
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns, list("abcd"[: len(columns)])), file, options)


class Cost(NamedTuple):
    seconds: float
    working: float  # CPU seconds after the package is imported
    megabytes: float


def cost(program, path):
    began = time.perf_counter()
    command = [sys.executable, "-c", program, str(path)]
    working, megabytes = map(float, subprocess.check_output(command).split())
    return Cost(time.perf_counter() - began, working, megabytes)


def main():
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"

        def measure(program, rows, stamp, stages=False):
            """A short run is the median of five, since start-up is taken from it."""
            write(path, rows, stamp, stages)
            runs = [cost(program, path) for _ in range(5 if rows <= PIECE else 1)]
            return Cost(*np.median(runs, axis=0))

        def growth(name, small, middle, large):
            ratio = (large.working - small.working) / (middle.working - small.working)
            targets.judge(f"{name}: cost of ten times the rows, less start-up", ratio, at_most=13)

        logs = {
            "epoch seconds": (lambda micros: pa.array(micros / 1e6), False),
            "a web server's times": (web_server, False),
            "three ISO times a row": (iso, True),
        }
        measure(REPLAY, 1000, iso, stages=True)  # compiles the kernels of the fit
        small, middle = (measure(REPLAY, rows, *logs["epoch seconds"]) for rows in (1000, PIECE))
        for name, log in logs.items():
            large = measure(REPLAY, ROWS, *log)
            targets.judge(f"1e7 rows, {name}: seconds", large.seconds, at_most=15)
            targets.judge(f"1e7 rows, {name}: MB", large.megabytes, at_most=1000)
            if name == "epoch seconds":
                growth("replay", small, middle, large)

        fitted = cost(FIT_AND_REPLAY, path)
        targets.note("the same, with the system fitted to the whole log", fitted.seconds, "s")
        targets.judge("the same, with the system fitted: MB", fitted.megabytes, at_most=1000)

        sizes = (3000, DAY_ROWS, 10 * DAY_ROWS)
        small, day, large = (measure(INSPECT, rows, iso, stages=True) for rows in sizes)
        targets.judge("inspect, 3e5 rows: seconds", day.seconds, at_most=5)
        growth("inspect", small, day, large)
    targets.finish()


if __name__ == "__main__":
    main()
