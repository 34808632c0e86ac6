"""How far the approximations are from simulation, at seeded random points.

    python benchmarks/accuracy.py                # the first of the held-out points
    python benchmarks/accuracy.py --points 200   # all that docs/model.md reports
    python benchmarks/accuracy.py --set tuning   # the points on which `best` was developed

The first part compares all approximations under `lqf-d` from an empty start. The second holds
`best` to its target wherever it does not flag itself: under all four policies, from other starts
too, at levels 1 to 3. The others do the same under a limit, and for systems that change in time.
n, d, 1 − λ and t are log-uniform, which favours small systems under heavy load: the hard cases.
"""

import argparse
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from targets import Targets

from lqf_core.engine.parallel.batch import sample
from lqf_core.model.approximations import APPROXIMATIONS
from lqf_core.model.policies import MARKOV_POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, predict
from lqf_core.theory.distance import ks_distance, ks_noise

SEEDS = {"tuning": 1, "held-out": 2}
LEVELS = 3
WORST = 0.05


class Point(NamedTuple):
    scenario: Scenario
    t: float
    seed: int

    def __str__(self):
        return f"{self.scenario.describe()}, t = {self.t}"


def papers_points(seed, count):
    rng = np.random.default_rng(seed)
    for index in range(count):
        n, d, slack, t = np.exp(
            rng.uniform(np.log([20, 1.5, 0.01, 1]), np.log([2000, 30.5, 0.5, 100]))
        )
        scenario = Scenario(round(n), round(d), round(1 - slack, 3))
        yield Point(scenario, round(float(t), 2), seed * 10**6 + index)


def wide_points(seed, count):
    """Points of each policy in turn. Half of the starts fill one to three levels, each in part."""
    rng = np.random.default_rng([seed, 1])
    for index in range(count):
        policy = list(MARKOV_POLICIES)[index % len(MARKOV_POLICIES)]
        n, d, slack, t = np.exp(
            rng.uniform(np.log([5, 1.5, 0.01, 0.03]), np.log([2000, 100.5, 0.5, 100]))
        )
        p, shares = rng.uniform(0.05, 0.95), np.cumprod(rng.uniform(0.1, 1, rng.integers(1, 4)))
        scenario = Scenario(
            round(n),
            round(d),
            round(1 - slack, 3),
            policy=policy,
            p=round(p, 2) if policy == "pooled" else None,
        )
        if index // len(MARKOV_POLICIES) % 2:
            scale = scenario.d if scenario.definition.scaled else 1
            start = [round(float(each), 2) * scale**k for k, each in enumerate(shares, 1)]
            scenario = scenario.replace(start=start)
        yield Point(scenario, float(f"{t:.2g}"), seed * 10**6 + 10**5 + index)


def limited_points(seed, count):
    """The wide points, under a limit of 3 to 8. A third have their load mirrored past 1."""
    for index, (scenario, t, _) in enumerate(wide_points(101 * seed, count)):
        lam = round(2 - scenario.lam, 3) if index % 3 == 0 else scenario.lam
        limited = scenario.replace(limit=3 + index // 8 % 6, lam=lam)
        yield Point(limited, t, seed * 10**6 + 2 * 10**5 + index)


def changing_points(seed, count):
    """Points of `lqf-d` with more buffers, and with a step, an overload, a burst or a swing."""
    rng = np.random.default_rng([seed, 2])
    for index, (scenario, t, _) in enumerate(papers_points(103 * seed, count)):
        scenario = scenario.replace(n=4 * scenario.n)
        t = round(min(t / scenario.d, 4000 / scenario.n), 3)  # which keeps each path short
        first, second = np.sort(rng.uniform(0, t, 2)).round(4)
        kinds = (
            {"changes": f"t={first} lam={rng.uniform(0.3, 1):.2f}; t={second} d={2 * scenario.d}"},
            {"changes": f"t={first} lam={rng.uniform(1, 1.5):.2f}; t={second} lam=0.6"},
            {"changes": f"t={second} add={scenario.n // scenario.d}"},
            {"swing": round(rng.uniform(0.1, 1), 2), "period": round(t / rng.uniform(0.5, 4), 4)},
        )
        changing = scenario.replace(**kinds[index % len(kinds)])
        yield Point(changing, t, seed * 10**6 + 3 * 10**5 + index)


def simulate(point, reps, cache):
    """The counts of the first levels at time t, then the total, as [replication, column]."""
    file = cache and cache / f"{point.seed}-{zlib.crc32(str(point).encode())}-{reps}.npy"
    if file and file.exists():
        return np.load(file)
    counts = sample(point.scenario, point.seed, range(reps), [point.t], LEVELS)[:, 0]
    if file:
        cache.mkdir(parents=True, exist_ok=True)
        np.save(file, counts)
    return counts


def errors(point, approx, counts, levels):
    """The KS distance at each level, then the relative error of the mean queue; NaN for none."""
    try:
        prediction = predict(point.scenario, approx, [point.t], levels)
    except Unavailable:
        return [np.nan] * (levels + 1)
    distances = [distance(prediction, level, counts) for level in range(1, levels + 1)]
    return [*distances, abs(prediction.queue[0] * point.scenario.n / counts[:, -1].mean() - 1)]


def distance(prediction, level, counts):
    seen = np.unique(counts[:, level - 1], return_counts=True)
    found = ks_distance(prediction, 0, level, *seen)
    return np.nan if found is None else found


def noise(counts, levels):
    """What `errors` would give, on average, for a perfect prediction."""
    total = counts[:, -1]
    queue_error = np.sqrt(2 / np.pi / len(total)) * total.std() / total.mean()
    return [ks_noise(np.unique(m, return_counts=True)[1]) for m in counts.T[:levels]] + [
        queue_error
    ]


def print_table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def compare_approximations(samples, targets):
    measures = ["KS of F_1", "KS of F_2", "queue, relative"]
    table = np.array(
        [
            [errors(point, approx, counts, 2) for approx in APPROXIMATIONS] + [noise(counts, 2)]
            for point, counts in samples
        ]
    )
    print(f"{len(samples)} points of lqf-d from empty\n")
    print_table(
        ["", *APPROXIMATIONS, "sampling noise"],
        [
            [f"{measure}, {name}", *(f"{each:.4f}" for each in summary(table[..., at], axis=0))]
            for at, measure in enumerate(measures)
            for name, summary in (("median", np.nanmedian), ("worst", np.nanmax))
        ],
    )
    for approx, refused in zip(APPROXIMATIONS, np.isnan(table[..., 0]).sum(axis=0), strict=False):
        if refused:
            print(f"{approx} could not serve {refused} points.")
    best = table[:, APPROXIMATIONS.index("best"), 0]
    print(f"best is at its worst for {samples[np.argmax(best)][0]}")
    targets.judge("KS of F_1 under best, median", np.median(best), at_most=0.015)
    targets.judge("KS of F_1 under best, worst", best.max(), at_most=0.04)


def hold_best(samples, title, targets):
    """Report `best`'s distances and flags. A level with no law counts as a distance of 1."""
    levels = range(1, LEVELS + 1)
    found = [predict(point.scenario, "best", [point.t], LEVELS) for point, _ in samples]
    table = np.array(
        [
            [distance(each, level, counts) for level in levels]
            for each, (_, counts) in zip(found, samples, strict=True)
        ]
    )
    table = np.nan_to_num(table, nan=1)
    flagged = np.array([[level in each.flagged_levels for level in levels] for each in found])
    solved = np.array([each.methods[0] == "exact" for each in found])
    policies = np.array([point.scenario.policy for point, _ in samples])
    filled = np.array([bool(point.scenario.start_counts) for point, _ in samples])

    def cells(chosen):
        part = table[chosen]
        spans = [f"{np.median(column):.3f} / {column.max():.3f}" for column in part.T]
        unflagged = np.max(part, where=~flagged[chosen], initial=0)
        return [*spans, solved[chosen].sum(), flagged[chosen].sum(), f"{unflagged:.3f}"]

    print(f"\n{len(samples)} points {title}; KS of best, median / worst\n")
    print_table(
        ["policy", "start", "F_1", "F_2", "F_3", "by exact", "laws flagged", "worst unflagged"],
        [
            [policy, start, *cells(chosen)]
            for policy in MARKOV_POLICIES
            for start, wanted in (("empty", False), ("filled", True))
            if (chosen := (policies == policy) & (filled == wanted)).any()
        ],
    )
    worst, level = np.unravel_index(table.argmax(), table.shape)
    print(f"best is at its worst for level {level + 1} of {samples[worst][0]}")
    targets.note("KS at levels 1 to 3, worst", table.max())
    targets.judge(
        "  of the laws that best does not flag", table[~flagged].max(initial=0), at_most=WORST
    )
    targets.note(f"laws beyond {WORST}", (table > WORST).sum(), f"of {table.size}")
    targets.note("laws flagged", flagged.sum(), f"of {table.size}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--set", choices=SEEDS, default="held-out")
    parser.add_argument(
        "--points", type=int, default=16, help="then twice, half and a quarter as many"
    )
    parser.add_argument("--reps", type=int, default=20_000)
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the simulations")
    options = parser.parse_args()

    def simulated(points):
        return [(point, simulate(point, options.reps, options.cache)) for point in points]

    seed, targets = SEEDS[options.set], Targets()
    compare_approximations(simulated(papers_points(seed, options.points)), targets)
    hold_best(simulated(wide_points(seed, 2 * options.points)), "of all policies", targets)
    hold_best(simulated(limited_points(seed, options.points // 2)), "under a limit", targets)
    hold_best(simulated(changing_points(seed, options.points // 4)), "that change", targets)
    targets.finish()


if __name__ == "__main__":
    main()
