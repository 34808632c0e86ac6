"""How far the predicted waits and loss are from simulation, at seeded random points.

    python benchmarks/long_run_accuracy.py                # the first of the held-out points
    python benchmarks/long_run_accuracy.py --points 150   # all that docs/model.md reports
    python benchmarks/long_run_accuracy.py --set tuning   # those on which the method was developed

n, d and 1 − λ are log-uniform. Points take turns: equal rates, Zipf rates, and a limit.
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np
from targets import Targets

from lqf_core.engine.simulation import new_path
from lqf_core.model.policies import MARKOV_POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.theory import predict_long_run, relaxation_time
from lqf_core.theory.stability import Load

SEEDS = {"tuning": 11, "held-out": 12}
BATCHES = 10
LEAST_LOSS = 1e-4
# The name, column, median and worst relative error, and which points count.
MEASURES = (
    ("p99 of the wait", "wait_p99", 0.02, 0.10, lambda scenario, seen: True),
    ("mean wait, uneven rates", "wait_mean", 0.02, 0.10, lambda scenario, seen: scenario.rates),
    ("loss above 1e-4", "loss", 0.05, 0.25, lambda scenario, seen: seen > LEAST_LOSS),
)


def random_points(seed, count, policy):
    rng, points = np.random.default_rng(seed), []
    while len(points) < count:
        n, d, slack = np.exp(rng.uniform(np.log([50, 1.5, 0.03]), np.log([1e5, 30.5, 0.5])))
        kinds = (
            {},
            {"rates": f"zipf:{rng.uniform(0, 0.8):.2f}"},
            {"limit": int(rng.integers(2, 9))},
        )
        kind = kinds[len(points) % 3]
        if policy == "jsq-d" and "rates" in kind:
            kind = {}
        p = round(rng.uniform(0.05, 0.95), 2) if policy == "pooled" else None
        scenario = Scenario(round(n), round(d), round(1 - slack, 3), policy=policy, p=p, **kind)
        if not Load(scenario).overload():
            points.append(scenario)
    return points


def simulate(scenario, seed, effort):
    """Each column's value and standard error, from one path that starts empty."""
    n, lam, group = scenario.n, scenario.lam, Load(scenario).slowest()
    settling = relaxation_time(scenario)
    tasks = effort * max(4e6, 3e4 / (1 - lam) ** 2 / (1 + n / 1000))
    tasks = max(tasks, effort * min(2e7, 3000 * group.time_scale * group.arrivals))
    length = max(tasks / (n * lam), 2 * settling)
    path = new_path(scenario, "tasks", seed, 0)
    path.run(begin := 7 * settling + min(5 * group.time_scale, length / 2))
    path.take()
    batches = []
    for end in np.linspace(begin, begin + length, BATCHES + 1)[1:]:
        path.run(end)
        batches.append(path.take())
    columns = {
        "wait_p99": lambda ledger: ledger.percentile(0.99),
        "wait_mean": lambda ledger: float(ledger.waited.sum() / ledger.served.sum()),
        "loss": lambda ledger: float(ledger.dropped.sum() / ledger.arrivals.sum()),
    }
    whole = sum(batches[1:], batches[0])
    return {
        name: (of(whole), np.std([of(batch) for batch in batches], ddof=1) / math.sqrt(BATCHES))
        for name, of in columns.items()
    }


def truth(scenario, seed, effort, cache):
    file = cache and cache / f"{scenario.policy}-{seed}-{effort}.json"
    if file and file.exists():
        return json.loads(file.read_text())
    found = simulate(scenario, seed, effort)
    if file:
        cache.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(found))
    return found


def hold(policy, count, options, targets):
    """Report one policy's errors. Only those of `lqf-d` have targets."""
    seed = SEEDS[options.set] + (policy != "lqf-d")
    points = random_points(seed, count, policy)
    served = [
        (scenario, found, truth(scenario, seed * 10**6 + index, options.effort, options.cache))
        for index, scenario in enumerate(points)
        if not (found := predict_long_run(scenario)).declined
    ]

    def say(name, value, target):
        if policy == "lqf-d":
            targets.judge(name, value, at_most=target)
        else:
            targets.note(name, value)

    print(f"\n{policy}: {count} points")
    for name, column, median, worst, counts in MEASURES:
        rows = [
            (abs(found.value(column) / value - 1), error / value, scenario.describe())
            for scenario, found, seen in served
            for value, error in [seen[column]]
            if counts(scenario, value)
        ]
        if rows:
            errors, noise, _ = zip(*rows, strict=True)
            print(f"{name}: {len(rows)} points; worst at {max(rows)[2]}")
            say("  relative error, median", np.median(errors), median)
            say("  relative error, worst", max(errors), worst)
            targets.note("  standard error of the simulation, median", np.median(noise))
            targets.note("  standard error of the simulation, at the worst", max(rows)[1])
    say("share of points declined", 1 - len(served) / len(points), 0.1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--set", choices=SEEDS, default="held-out")
    parser.add_argument("--points", type=int, default=24, help="a fifth for each other policy")
    parser.add_argument("--effort", type=float, default=1.0, help="a factor on each path's length")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the simulations")
    options, targets = parser.parse_args(), Targets()
    for policy in MARKOV_POLICIES:
        hold(policy, options.points // (1 if policy == "lqf-d" else 5), options, targets)
    targets.finish()


if __name__ == "__main__":
    main()
