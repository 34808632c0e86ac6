import math

import numpy as np
import pytest
from scipy import stats

from lqf_core import Scenario
from lqf_core.engine.parallel.batch import sample
from tests.reference import VALUES, scenario_of
from tests.stats import ALPHA, frequencies_fit, mean_fits, sd_fits

CAP = 2e-4  # what the reference's cap on total tasks may cost
ENGINES = ("levels", "buffers")


def name(entry):
    return "-".join(str(entry.get(key, "")) for key in ("policy", "n", "d", "replace"))


def final_counts(scenario, t, engine, reps, levels=3, seed=1):
    return sample(scenario, seed, range(reps), [t], levels, engine)[:, 0]


def verdicts(entry, counts):
    n, found = entry["n"], {}
    for column, key in enumerate(("F1", "F2", "F3", "queue")):
        found[f"{key}_mean"] = mean_fits(counts[:, column] / n, entry[f"{key}_mean"], CAP)
        found[f"{key}_sd"] = sd_fits(counts[:, column] / n, entry[f"{key}_sd"], CAP)
    found["pmf"] = frequencies_fit(np.bincount(counts[:, 0], minlength=n + 1), entry["pmf"])
    return found


@pytest.mark.parametrize(
    ("entry", "engine"),
    [(entry, "levels") for entry in VALUES["exact"]]
    + [(entry, "buffers") for entry in VALUES["exact"][::2]],
    ids=lambda value: value if value in ENGINES else name(value),
)
def test_engines_match_the_exact_law_and_a_wrong_model_does_not(entry, engine):
    scenario, reps = scenario_of(entry), 160_000 if engine == "levels" else 20_000
    found = verdicts(entry, final_counts(scenario, entry["t"], engine, reps))
    assert [key for key, fits in found.items() if not fits] == []

    wrong = scenario.replace(
        **({"d": entry["d"] + 1} if "d" in entry else {"lam": entry["lam"] + 0.03})
    )
    found = verdicts(entry, final_counts(wrong, entry["t"], engine, reps))
    assert not found["queue_mean"]
    assert not found["pmf"]


@pytest.mark.parametrize("entry", VALUES["exact"][::3], ids=name)
def test_tasks_matches_the_exact_law_and_a_heavier_load_does_not(entry):
    def fits(scenario):
        return all(verdicts(entry, final_counts(scenario, entry["t"], "tasks", 2000)).values())

    assert fits(scenario_of(entry))
    assert not fits(scenario_of(entry).replace(lam=1.15 * entry["lam"]))


@pytest.mark.parametrize(
    ("scenario", "t", "reps"),
    [
        (Scenario(1000, 15, 0.7), 3, 4000),
        (Scenario(1000, 3, 0.9, start=[2, 3, 4], without_replacement=True), 1, 4000),
        (Scenario(40_000, 12, 0.7), 0.2, 1000),  # beyond the table of single ranks
        (Scenario(40_000, 2, 0.9, policy="jsq-d", start=[0.8, 0.4]), 0.2, 1000),
        (Scenario(40_000, lam=0.7, policy="pooled", p=0.3, start=[0.5, 0.2]), 0.2, 1000),
    ],
)
def test_engines_agree_with_each_other(scenario, t, reps):
    def differ(first, second):
        return min(stats.ks_2samp(first[:, k], second[:, k]).pvalue for k in range(3)) < ALPHA

    buffers = final_counts(scenario, t, "buffers", reps, levels=2)
    assert not differ(buffers, final_counts(scenario, t, "levels", 4 * reps, levels=2))
    wrong = scenario.replace(**({"p": 0.35} if scenario.p else {"d": scenario.d + 1}))
    assert differ(buffers, final_counts(wrong, t, "levels", 4 * reps, levels=2))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("policy", ["lqf-d", "jsq-d"])
def test_one_sample_gives_independent_mm1_queues(policy, engine):
    def fits(d):
        counts = final_counts(Scenario(10, d, 0.5, policy=policy), 120, engine, 5000, levels=4)
        return all(mean_fits(counts[:, k - 1] / 10, 0.5**k) for k in range(1, 5))

    assert fits(1)
    assert not fits(2)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("n", [1, 7, 50_000])
def test_reading_all_buffers_makes_the_total_an_mm1_queue(n, engine):
    reps = 2000 if n > 100 and engine == "buffers" else 20_000
    totals = final_counts(Scenario(n, lam=0.6, policy="lqf"), 250 / n, engine, reps)[:, -1]
    assert frequencies_fit(np.bincount(totals, minlength=60), 0.6 ** np.arange(60))
    assert not frequencies_fit(np.bincount(totals, minlength=60), 0.67 ** np.arange(60))


def equilibrium(policy, d, lam, p):
    levels = [1.0]
    for k in range(1, 4):
        if policy == "lqf-d":
            levels.append(1 - (1 - lam * levels[-1]) ** (1 / d))
        elif policy == "pooled":
            levels.append(max(0, (lam * levels[-1] - p) / (1 - p)))
        else:
            levels.append(lam ** ((d**k - 1) / (d - 1)))
    return levels[1:]


@pytest.mark.parametrize(("policy", "p"), [("lqf-d", None), ("jsq-d", None), ("pooled", 0.1)])
def test_large_n_meets_the_equilibrium_formula(policy, p):
    n = 40_000
    counts = final_counts(Scenario(n, 3, 0.6, policy=policy, p=p), 80, "levels", 32) / n

    def fits(expected):  # the formula is off by a term of order 1/n
        return all(mean_fits(counts[:, k], expected[k], 5 / n) for k in range(3))

    assert fits(equilibrium(policy, 3, 0.6, p))
    assert not fits(equilibrium(policy, 4, 0.6, 0.11))


def test_a_billion_buffers_follow_the_mean_field():
    n, d, t = 10**9, 1000, 0.002

    def fluid(samples):  # u_1 in closed form; the deeper levels shift it by under u_1/d
        return math.log(1 / 0.3 + (1 - 1 / 0.3) * math.exp(-0.3 * samples * t)) / samples

    first = final_counts(Scenario(n, d, 0.7), t, "levels", 32)[:, 0] / n
    assert mean_fits(first, fluid(d), fluid(d) / d)
    assert not mean_fits(first, fluid(1.01 * d), fluid(d) / d)


@pytest.mark.parametrize("servers", [2, 50])
def test_the_number_of_exponential_servers_does_not_matter(servers):
    entry = VALUES["exact"][3]
    scenario = scenario_of(entry).replace(servers=servers)
    assert all(verdicts(entry, final_counts(scenario, entry["t"], "buffers", 40_000)).values())


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("reps", [2, 32])
def test_queues_have_no_cap(engine, reps):
    deep = Scenario(4, 1, 0.99999, start=[1] * 1000)
    counts = sample(deep, 1, range(reps), np.linspace(0, 1e4, 50), 1050, engine)
    assert (counts[:, 0, -1] == 4000).all()
    assert counts[..., -2].any()  # some queue has passed 1050
