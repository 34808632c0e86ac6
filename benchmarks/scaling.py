"""Memory must not grow with n, the horizon, the replications or the points of a sweep."""

import os
import statistics
import subprocess
import tempfile
import time

from targets import LQF, Targets


def measure(words):
    """Wall seconds and peak megabytes of one command."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([LQF, *words.split(), "--seed", "1", "--format", "csv"], **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"lqf {words} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def sweep(last_load):
    """The loads differ little, so that all points are equally costly."""
    with tempfile.TemporaryDirectory() as folder:
        grid = f"-n 200 -d 10 --t-end 100 --reps 1000 --lam 0.8:{last_load}:0.00001"
        return measure(f"sweep {grid} --store {folder}/grid.sqlite")


def main():
    targets = Targets()
    for warm in ("run", "run -n 1e6", "run --every-event", "run --engine buffers"):
        measure(warm)
    _, megabytes = measure("run -n 1e9 --tau-end 2 --reps 32")
    targets.judge("peak MB at n = 1e9", megabytes, at_most=500)
    for name, options, small, large in (
        ("100 times the horizon", "--reps 64 --t-end", 3e3, 3e5),
        ("the same, for buffers", "--reps 2 --engine buffers --t-end", 3e3, 3e5),
        ("100 times the replications", "--reps", 1e5, 1e7),
        ("10 times the rows of --per-rep", "--per-rep --points 2 -k 1 --reps", 5e4, 5e5),
        ("100 times the rows of --every-event", "--every-event --t-end", 200, 2e4),
    ):
        peaks = [measure(f"run -n 20 -d 4 {options} {size}")[1] for size in (small, large)]
        targets.judge(f"memory, {name}", peaks[1] / peaks[0], at_most=1.25)
    # The short sweep runs before and after the long one, since the machine's pace drifts.
    *few, many = (sweep(0.80039), sweep(0.80039), sweep(0.80399))
    few += sweep(0.80039), sweep(0.80039)
    seconds, megabytes = map(statistics.fmean, zip(*few, strict=True))
    targets.judge("time, 400 points of a sweep over 40", many[0] / seconds, at_most=11)
    targets.judge("memory, 400 points of a sweep over 40", many[1] / megabytes, at_most=1.25)
    targets.finish()


if __name__ == "__main__":
    main()
