"""Whole commands that ask about waits: start-up included, kernels cached, every core in use.

Their targets are for a machine on which the textbook loop takes 184 ns an event, so each time is
scaled by that loop as it ran in the same turns.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import count
from pathlib import Path

from contenders import textbook
from targets import LQF, Targets, take_turns

TEXTBOOK_NS = 184
N, D, LAM, T, REPS = 1000, 15, 0.7, 50, 60
ROUNDS = 3
TENANTS = (
    "-n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms "
    "--decision-time 100us --read-time 2us --limit 16"
)
SECONDS = {
    "steady -n 100 -d 5 --lam 0.99 --waits": 5,
    "steady -n 100 -d 5 --lam 0.99": 2,
    "steady -n 1e6 -d 5 --lam 0.95 --waits": 10,
    "size -n 1000 --lam 0.9 --rates zipf:1 --max-p99 2": 15,
    f"compare {TENANTS} -d 32 --policies round-robin,lqf-d,oldest-d": 10,
    f"advise {TENANTS}": 20,
    f"advise {TENANTS} --max-p99 15ms --fair": 20,
}
FIRST_ANSWER = f"""
import os, lqf_core
words = {TENANTS!r}.split()
given = {{flag.strip("-").replace("-", "_"): value for flag, value in zip(words[::2], words[1::2])}}
for progress in lqf_core.advise(lqf_core.Scenario(**given), max_p99="15ms", fair=True):
    if (report := progress.report()) and any(row["wait_p99"] for row in report.rows):
        os._exit(0)
raise SystemExit(1)
"""


def answer(command, seeds):
    """Each turn has a seed of its own, since how long a run takes is random too."""
    words = [LQF, *shlex.split(command), "--seed", str(next(seeds)), "--format", "json"]
    rows = json.loads(subprocess.run(words, check=True, capture_output=True).stdout)["rows"]
    # A search stops measuring a d once its verdict is clear.
    deciding = [row for row in rows if row.get("recommended", row.get("too_close", True))]
    assert rows
    assert all(row["precision_met"] or row.get("too_close") is False for row in deciding)


def peak_memory(command):
    """In bytes."""
    words = [LQF, *shlex.split(command), "--seed", "1"]
    child = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert not status
    return usage.ru_maxrss * 1024


def advice_on_a_flood(folder, days):
    """The command for a log of 150 tenants on 12 workers, with 264,000 tasks a day."""
    path = Path(folder) / f"{days}.csv"
    script = Path(__file__).parent.parent / "examples" / "make_flood.py"
    size = f"--hours {24 * days} --workers 12 --tenants 150 --flood {5000 * days}"
    subprocess.run([sys.executable, script, path, *size.split()], check=True)
    return f"advise --trace {shlex.quote(str(path))} --max-p99 1s --fair"


def main(folder):
    day, ten_days = (advice_on_a_flood(folder, days) for days in (1, 10))
    tasks = {command: partial(answer, command, count()) for command in (*SECONDS, day)}
    tasks["first"] = partial(subprocess.run, [sys.executable, "-c", FIRST_ANSWER], check=True)
    tasks["textbook"] = partial(textbook(N, D, LAM, T), REPS)
    take_turns(tasks, 1)
    seconds = take_turns(tasks, ROUNDS)
    loop = 1e9 * seconds.pop("textbook") / (REPS * T * N * (1 + LAM))
    targets = Targets()
    targets.note("the textbook loop", loop, "ns an event")
    print(f"\nSeconds, as if that loop took {TEXTBOOK_NS} ns:")
    for command, most in SECONDS.items():
        name = command.replace(TENANTS, "TENANTS").partition(" --policies")[0]
        targets.judge(name, seconds[command] * TEXTBOOK_NS / loop, at_most=most)
    targets.judge("the first answer of that", seconds["first"] * TEXTBOOK_NS / loop, at_most=3)
    targets.judge("advise on a day with a flood", seconds[day] * TEXTBOOK_NS / loop, at_most=10)
    print()
    memory, began = peak_memory(day), time.perf_counter()
    ten_times = peak_memory(ten_days)
    longer = (time.perf_counter() - began) / seconds[day]
    targets.judge("its peak memory, in GB", memory / 1e9, at_most=1)
    targets.judge("its time, with ten times the rows", longer, at_most=12)
    targets.judge("its memory, with ten times the rows", ten_times / memory, at_most=12)
    few, many = (
        peak_memory(f"steady -n 100 -d 5 --lam 0.9 --waits --precision {precision}")
        for precision in (0.01, 0.0005)
    )
    targets.judge("peak memory, at 20 times the precision", many / few, at_most=1.1)
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as logs:
        main(logs)
