"""Reading a CSV log, replaying it and inspecting it: time, memory, and how they grow with its rows.

Each figure is from a fresh process, with the kernels already compiled. Times include start-up, and
ratios leave it out.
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
from targets import Targets, time_ratio

from lqf_core import Scenario
from lqf_core.engine.replay import replay
from lqf_core.model.trace import Trace

ROWS, DAY_ROWS, PIECE, BUFFERS, RATE = 10**7, 300_000, 10**6, 200, 3200
DAY, MIDNIGHT = "02/Mar/2026:", 1_772_409_600 * 10**6
# The program works on each log in turn and times the last, so an earlier one absorbs the start-up.
# The peak that getrusage gives for a child starts from its parent's.
TIMED = """
import sys, time
import lqf_core
workers = dict(d=32, servers=8, decision_time="100us", read_time="2us")
for log in sys.argv[1:]:
    began = time.process_time()
{}
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.process_time() - began, int(peak) / 1024)
"""
REPLAY = TIMED.format("""
    scenario = lqf_core.Scenario(trace=log, **workers)
    lqf_core.run(scenario, reps=1, points=2, seed=1, threads=1).result()
""")
FIT_AND_REPLAY = TIMED.format("""
    lqf_core.run(lqf_core.Scenario(trace=log), points=2, seed=1, threads=1).result()
""")
INSPECT = TIMED.format("""
    report = lqf_core.inspect(log).result()
    assert str(report) and report.charts and report.facts["fit"]["policy"] == "fair-time"
""")


def epoch_seconds(micros):
    return pa.array(micros / 1e6)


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
    working: float  # CPU seconds on the last log
    megabytes: float


def cost(program, *logs):
    began = time.perf_counter()
    command = [sys.executable, "-c", program, *map(str, logs)]
    working, megabytes = map(float, subprocess.check_output(command).split())
    return Cost(time.perf_counter() - began, working, megabytes)


def main():
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        tiny, short, long = (Path(folder) / f"{name}.csv" for name in ("tiny", "short", "long"))

        def judge_growth(name, program):
            ratio = time_ratio(long, short, 3, lambda log: cost(program, tiny, log).working)
            targets.judge(f"{name}: cost of ten times the rows, less start-up", ratio, at_most=13)

        write(tiny, 3000, iso, stages=True)
        for program in (REPLAY, FIT_AND_REPLAY, INSPECT):  # so that their kernels are compiled
            cost(program, tiny)

        write(short, DAY_ROWS, iso, stages=True)
        write(long, 10 * DAY_ROWS, iso, stages=True)
        seconds = np.median([cost(INSPECT, short).seconds for _ in range(5)])
        targets.judge("inspect, 3e5 rows: seconds", seconds, at_most=5)
        judge_growth("inspect", INSPECT)

        write(short, ROWS // 10, epoch_seconds)
        for name, stamp, stages in (
            ("epoch seconds", epoch_seconds, False),
            ("a web server's times", web_server, False),
            ("three ISO times a row", iso, True),
        ):
            write(long, ROWS, stamp, stages)
            replayed = cost(REPLAY, long)
            targets.judge(f"1e7 rows, {name}: seconds", replayed.seconds, at_most=15)
            targets.judge(f"1e7 rows, {name}: MB", replayed.megabytes, at_most=1000)
            if stamp is epoch_seconds:
                judge_growth("replay", REPLAY)

        fitted = cost(FIT_AND_REPLAY, long)
        targets.note("the same, with the system fitted to the whole log", fitted.seconds, "s")
        targets.judge("the same, with the system fitted: MB", fitted.megabytes, at_most=1000)
    targets.finish()


if __name__ == "__main__":
    main()
