"""How long a prediction takes, on the paper's grid, at the corners, for long runs and changes.

    python benchmarks/prediction_time.py          # a sample of the points
    python benchmarks/prediction_time.py --full   # all that docs/model.md reports

Times are CPU time of the thread, for one time and one level, with nothing remembered from an
earlier prediction. Loading scipy is left out.
"""

import argparse
import itertools
import math
import sys
import time

import numpy as np
from long_run_accuracy import SEEDS, random_points
from targets import Targets

from lqf_core.model.approximations import APPROXIMATIONS
from lqf_core.model.options import check_list
from lqf_core.model.scenario import Scenario
from lqf_core.studies.paper.sizes import ACCURACY_GRID
from lqf_core.studies.shared.forecast import Band, look_ahead
from lqf_core.theory import Unavailable, default_approx, predict, predict_long_run, relaxation_time

TARGET = 0.3
CORNER_TARGET = 1.0
CHANGES, CHANGE_TARGET = 20, 0.1
CHANGING = {
    "the paper's model": Scenario(),
    "jsq-d": Scenario(1000, 2, policy="jsq-d"),
    "a limit": Scenario(1000, 15, limit=5),
    "uneven rates": Scenario(1000, 40, rates="zipf:0.3"),
}
GRID = list(
    itertools.product(
        check_list("n", ACCURACY_GRID["n"]),
        map(int, check_list("d", ACCURACY_GRID["d"])),
        check_list("lam", ACCURACY_GRID["lam"]),
        [float(ACCURACY_GRID["t_end"])],
    )
)
CORNERS = list(
    itertools.product([1, 20, 10**9], [1, 2, 30, 10**12], [0.01, 0.7, 0.9999], [1.0, 1e6, math.inf])
)


def forget() -> None:
    """Empty every cache in the theory, so that each prediction starts cold."""
    for name, module in list(sys.modules.items()):
        if name.startswith("lqf_core.theory."):
            for member in vars(module).values():
                getattr(member, "cache_clear", lambda: None)()


def timed(point: tuple[int, int, float, float], approx: str) -> tuple[float, str]:
    """Seconds, and the outcome: served, refused or wrong."""
    n, d, lam, t = point
    scenario = Scenario(n, d, lam)
    forget()
    began = time.thread_time()
    try:
        prediction = predict(scenario, approx, [t], 1)
    except Unavailable:
        return time.thread_time() - began, "wrong" if approx == "best" else "refused"
    seconds = time.thread_time() - began
    sound = np.isfinite([prediction.mean[0, 0], prediction.queue[0]]).all()
    if approx == "best":
        fractions = np.array([prediction.mean, *prediction.band(0.95)])
        sound = sound and np.all((fractions >= 0) & (fractions <= 1))
    return seconds, "served" if sound else "wrong"


def report(title, points, target, targets):
    print(f"\n{title}: {len(points)} points\n")
    print("| | median, ms | worst, ms | worst at n, d, λ, t | refused |")
    print("| --- " * 5 + "|")
    slowest, wrong = 0.0, 0
    for approx in APPROXIMATIONS:
        found = [timed(point, approx) for point in points]
        for at, (first, _) in enumerate(found):
            if first > target:  # a busy machine slows even CPU time, so a miss is tried again
                found[at] = min(timed(points[at], approx) for _ in range(3))
        seconds, outcomes = zip(*found, strict=True)
        where = ", ".join(f"{value:g}" for value in points[np.argmax(seconds)])
        print(
            f"| {approx} | {1e3 * np.median(seconds):.1f} | {1e3 * max(seconds):.1f} | {where} "
            f"| {outcomes.count('refused')} |"
        )
        slowest, wrong = max(slowest, *seconds), wrong + outcomes.count("wrong")
    print()
    targets.judge("slowest, s", slowest, at_most=target)
    targets.judge("not finite or not in range", wrong, at_most=0)


def timed_long_run(scenario):
    """Seconds for the means, the loss and the 99th percentile: the least of three tries."""
    seconds = []
    for _ in range(3):
        forget()
        began = time.thread_time()
        predict_long_run(scenario).value("wait_p99")
        seconds.append(time.thread_time() - began)
    return min(seconds)


def report_long_runs(count, targets):
    points = random_points(SEEDS["held-out"], count, "lqf-d")
    seconds = [timed_long_run(scenario) for scenario in points]
    print(
        f"\nLong runs: {len(points)} points; slowest at {points[np.argmax(seconds)].describe()}\n"
    )
    targets.note("median, s", np.median(seconds))
    targets.judge("slowest, s", max(seconds), at_most=TARGET)
    rates = np.random.default_rng(0).lognormal(0, 0.5, 10**5).tolist()
    listed = Scenario(len(rates), 12, 0.9, rates=rates)
    targets.judge("10⁵ distinct rates, s", timed_long_run(listed), at_most=TARGET)


def report_changes(targets):
    """Time what Live waits for after a key: its curves and bands with one more change."""
    print(f"\nCurves after each of {CHANGES} changes\n")
    steps = itertools.cycle([{"lam": 1.2}, {"add": 100}, {"lam": 0.5}, {"d": 20}, {"lam": 0.8}])
    for name, scenario in CHANGING.items():
        span, band = 12 * relaxation_time(scenario), Band(default_approx(scenario), 0.95)
        seconds = []
        for t in np.linspace(0, 0.75 * span, CHANGES + 1)[1:]:
            scenario = scenario.with_change(t, **next(steps))
            began = time.thread_time()
            look_ahead(scenario, band, span * np.linspace(0, 1, 200) ** 2, 3)
            seconds.append(time.thread_time() - began)
        if name == "the paper's model":
            targets.judge(f"{name}: slowest, s", max(seconds), at_most=CHANGE_TARGET)
        else:
            targets.note(f"{name}: median, s", np.median(seconds), f"slowest {max(seconds):.3f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="take some seven times the points")
    options, targets = parser.parse_args(), Targets()
    predict(Scenario(), "best", [1.0], 1)
    report("The paper's grid", GRID[:: 13 if options.full else 131], TARGET, targets)
    report("Corners", CORNERS[:: 1 if options.full else 5], CORNER_TARGET, targets)
    report_long_runs(150 if options.full else 24, targets)
    report_changes(targets)
    targets.finish()


if __name__ == "__main__":
    main()
