"""How far each approximation is from simulation, at seeded random points of `lqf-d`.

    python benchmarks/accuracy.py                # the held-out points, which docs/model.md reports
    python benchmarks/accuracy.py --set tuning   # the points on which `best` was developed

n, d, 1 − λ and t are log-uniform, which favours small systems under heavy load: the hard cases.
The exit status is 1 if `best` misses its target for F_1.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lqf_core.engine.parallel.batch import sample
from lqf_core.model.approximations import APPROXIMATIONS
from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, predict
from lqf_core.theory.distance import ks_distance, ks_noise

SEEDS = {"tuning": 1, "held-out": 2}
LEVELS = 2
MEDIAN_TARGET, WORST_TARGET = 0.015, 0.04


def random_points(seed: int, count: int) -> Iterator[tuple[Scenario, float]]:
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n, d, slack, t = np.exp(
            rng.uniform(np.log([20, 1.5, 0.01, 1]), np.log([2000, 30.5, 0.5, 100]))
        )
        yield Scenario(round(n), round(d), round(1 - slack, 3)), round(float(t), 2)


def simulate(scenario: Scenario, t: float, seed: int, reps: int, cache: Path | None) -> np.ndarray:
    """[replication, column]: the counts of the first levels at time t, then the total."""
    name = f"{scenario.n}-{scenario.d}-{scenario.lam}-{t}-{seed}-{reps}.npy"
    if cache and (cache / name).exists():
        return np.load(cache / name)
    counts = sample(scenario, seed, range(reps), [t], LEVELS)[:, 0]
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
        np.save(cache / name, counts)
    return counts


def errors(scenario: Scenario, t: float, approx: str, counts: np.ndarray) -> list[float]:
    """The KS distance at each level, then the relative error of the mean queue; NaN for none."""
    try:
        prediction = predict(scenario, approx, [t], LEVELS)
    except Unavailable:
        return [np.nan] * (LEVELS + 1)
    distances = [
        ks_distance(prediction, 0, level, *np.unique(counts[:, level - 1], return_counts=True))
        for level in range(1, LEVELS + 1)
    ]
    queue_error = abs(prediction.queue[0] * scenario.n / counts[:, -1].mean() - 1)
    return [np.nan if distance is None else distance for distance in distances] + [queue_error]


def noise(counts: np.ndarray) -> list[float]:
    """What `errors` would give, on average, for a perfect prediction."""
    *levels, total = counts.T
    queue_error = np.sqrt(2 / np.pi / len(total)) * total.std() / total.mean()
    return [ks_noise(np.unique(m, return_counts=True)[1]) for m in levels] + [queue_error]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--set", choices=SEEDS, default="held-out")
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--reps", type=int, default=20_000)
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the simulations")
    options = parser.parse_args()

    seed = SEEDS[options.set]
    points = list(random_points(seed, options.points))
    rows = []
    for index, (scenario, t) in enumerate(points):
        counts = simulate(scenario, t, seed * 10**6 + index, options.reps, options.cache)
        rows.append([errors(scenario, t, a, counts) for a in APPROXIMATIONS] + [noise(counts)])
    table = np.array(rows)

    print(f"{len(points)} {options.set} points, {options.reps} replications each\n")
    print("| |", " | ".join([*APPROXIMATIONS, "sampling noise"]), "|")
    print("| --- " * (len(APPROXIMATIONS) + 2) + "|")
    measures = [f"KS of F_{level}" for level in range(1, LEVELS + 1)] + ["queue, relative"]
    for index, measure in enumerate(measures):
        for name, summary in (("median", np.median), ("worst", np.max)):
            served = [column[~np.isnan(column)] for column in table[:, :, index].T]
            cells = [f"{summary(column):.4f}" if column.size else "" for column in served]
            print(f"| {measure}, {name} |", " | ".join(cells), "|")
    for approx, refused in zip(APPROXIMATIONS, np.isnan(table[:, :, 0]).sum(axis=0), strict=False):
        if refused:
            print(f"\n{approx} could not serve {refused} points.")

    best = table[:, APPROXIMATIONS.index("best"), 0]
    scenario, t = points[np.argmax(best)]
    met = np.median(best) <= MEDIAN_TARGET and best.max() <= WORST_TARGET
    print(f"\nbest is at its worst for {scenario.describe()}, t = {t}.")
    print(f"Target of median {MEDIAN_TARGET}, worst {WORST_TARGET}: {'met' if met else 'MISSED'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
