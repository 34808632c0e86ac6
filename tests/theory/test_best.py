import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import binom

from lqf_core.engine.parallel.batch import sample
from lqf_core.model.approximations import APPROXIMATIONS
from lqf_core.model.policies import MARKOV_POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, predict
from lqf_core.theory.approximations import best, exact
from lqf_core.theory.distance import ks_distance
from tests.reference import VALUES, scenario_of

WORST_KS = 0.04  # the project's target for `best`


def single_queue(birth, death, start, t, size=300):
    """The law of an M/M/1 queue at time t."""
    generator = np.diag(np.full(size - 1, birth), 1) + np.diag(np.full(size - 1, death), -1)
    return expm((generator - np.diag(generator.sum(axis=1))) * t)[start]


@pytest.fixture
def heuristics_only(monkeypatch):
    """At weak spots `best` would spend a second on a chain that proves too large."""
    monkeypatch.setattr(best, "_AT_WEAK_SPOTS", exact.Budget(0.0, 0.0))


@pytest.mark.parametrize("entry", VALUES["exact"])
def test_best_is_close_to_every_exact_law(entry):
    prediction = predict(scenario_of(entry), "best", [entry["t"]], 2)
    below = prediction.cdf(0, 1, np.arange(entry["n"] + 1))
    assert below == pytest.approx(np.cumsum(entry["pmf"]), abs=0.01)
    assert prediction.mean[0, 0] == pytest.approx(entry["F1_mean"], rel=0.02)
    assert prediction.sd[0, 0] == pytest.approx(entry["F1_sd"], rel=0.02)
    assert prediction.mean[0, 1] == pytest.approx(entry["F2_mean"], rel=0.02)
    assert prediction.queue[0] == pytest.approx(entry["queue_mean"], rel=0.02)


@pytest.mark.parametrize(
    ("scenario", "t"),
    [
        (Scenario(40, 28, 0.97), 20),
        (Scenario(500, 2, 0.95), 2),
        (Scenario(100, 5, 0.8, start=[4, 10]), 0.5),
        (Scenario(30, 20, 0.9, without_replacement=True), 5),
        (Scenario(50, 2, 0.95, policy="jsq-d"), 20),
        (Scenario(200, lam=0.7, policy="pooled", p=0.4), 5),
        (Scenario(10**9, 10**7, 0.7), 5e-7),
    ],
)
def test_best_is_close_to_simulation_where_a_wrong_load_is_not(scenario, t, heuristics_only):
    reps = 20_000
    counts = sample(scenario, 0, range(reps), [t], 2)[:, 0]
    right = predict(scenario, "best", [t], 2)
    wrong = predict(scenario.replace(lam=scenario.lam * 0.9), "backlog", [t], 1)
    for level in (1, 2):
        seen = np.unique(counts[:, level - 1], return_counts=True)
        assert ks_distance(right, 0, level, *seen) < WORST_KS
    assert ks_distance(wrong, 0, 1, *np.unique(counts[:, 0], return_counts=True)) > WORST_KS

    low, high = (end[0, 0] * scenario.n for end in right.band(0.9))
    covered = np.mean((counts[:, 0] > low - 0.5) & (counts[:, 0] < high + 0.5))
    strictly = np.mean((counts[:, 0] > low + 0.5) & (counts[:, 0] < high - 0.5))
    slack = 0.01 + 4 * math.sqrt(0.9 * 0.1 / reps)
    assert strictly - slack < 0.9 < covered + slack


@pytest.mark.parametrize(("n", "lam"), [(1, 0.5), (6, 0.7), (10**9, 0.99), (100, 0.9999)])
def test_full_lqf_has_the_mean_queue_of_one_fast_server(n, lam):
    prediction = predict(Scenario(n, lam=lam, policy="lqf"), "best", [math.inf], 1)
    assert prediction.queue[0] == pytest.approx(lam / (1 - lam) / n, rel=1e-3, abs=0)


def test_full_lqf_follows_that_server_over_time():
    scenario, times = Scenario(10, lam=0.8, policy="lqf", start=[1, 0.5]), np.linspace(0, 9, 91)
    queue = predict(scenario, "best", times, 1).queue
    for index in (0, 3, 30, 90):
        exact = single_queue(8.0, 10.0, 15, times[index], 120) @ np.arange(120)
        assert queue[index] * 10 == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(("n", "d", "policy"), [(30, 1, "lqf-d"), (1, 7, "lqf-d"), (1, 7, "jsq-d")])
def test_separate_queues_are_exactly_binomial(n, d, policy):
    scenario = Scenario(n, d, 0.8, policy="jsq-d", start=[1]).under(policy)
    prediction = predict(scenario, "best", [5], 3)
    chances = 1 - np.cumsum(single_queue(0.8, 1.0, 1, 5, 60))[:3]
    counts = np.arange(-1, n + 2)
    assert prediction.methods == ("exact",) * 3
    for level, chance in enumerate(chances, 1):
        exact = binom.cdf(counts, n, chance)
        assert prediction.cdf(0, level, counts) == pytest.approx(exact, abs=1e-5)
    assert np.vstack(prediction.band(0.9)) * n == pytest.approx(
        binom.ppf([[0.05], [0.95]], n, chances)
    )


def test_a_queue_too_deep_for_the_mean_field_still_reaches_its_equilibrium():
    scenario = Scenario(100, 1, 0.9999)
    with pytest.raises(Unavailable, match="levels"):
        predict(scenario, "meanfield", [1e10], 1)
    prediction = predict(scenario, "best", [1e10], 2)
    assert prediction.queue[0] == pytest.approx(9999, rel=2e-3)
    assert 1 - prediction.mean[0] == pytest.approx([1e-4, 2e-4], rel=2e-3)


def test_backlog_tends_to_refined_as_n_grows():
    scenario, times = Scenario(10**8, 3, 0.9, start=[2, 3]), [0.3, 4, 30]
    skewed, normal = (predict(scenario, approx, times, 3) for approx in ("backlog", "refined"))
    assert np.all(np.abs(skewed.mean - normal.mean) < 0.03 * normal.sd)
    assert skewed.sd == pytest.approx(normal.sd, rel=0.02)


@pytest.mark.parametrize("scenario", [Scenario(50, 6, 0.95), Scenario(20, 12, 0.7, start=[6])])
def test_backlog_tends_to_its_equilibrium(scenario):
    late, steady = (predict(scenario, "backlog", [t], 2) for t in (500, math.inf))
    assert late.mean == pytest.approx(steady.mean, rel=1e-3)
    assert late.sd == pytest.approx(steady.sd, rel=1e-3)


def test_a_dense_grid_agrees_with_single_times():
    scenario, times = Scenario(200, 8, 0.9, start=[3]), np.linspace(0, 4, 801)
    dense = predict(scenario, "backlog", times, 2)
    assert dense.mean[0] == pytest.approx([75 / 200, 0])
    assert not dense.sd[0].any()
    for index in (1, 77, 634):
        single = predict(scenario, "backlog", [times[index]], 2)
        assert dense.mean[index] == pytest.approx(single.mean[0], abs=0.02 * single.sd.min())
        assert dense.sd[index] == pytest.approx(single.sd[0], rel=0.01)
        band = np.array(dense.band(0.95))[:, index]
        assert band == pytest.approx(np.array(single.band(0.95))[:, 0], abs=1.01 / 200)


def test_best_says_what_it_chose():
    prediction = predict(Scenario(10**7, 100, 0.7), "best", [math.inf], 6)
    assert prediction.methods == ("refined", "backlog", "backlog", "backlog", "refined", "refined")
    assert prediction.notes[0] == (
        "best uses refined, then backlog from level 2, then refined from level 5."
    )
    assert any("heuristic" in note for note in prediction.notes)


@pytest.mark.parametrize("approx", APPROXIMATIONS)
@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"service": "det"}, "not exponential"),
        ({"policy": "round-robin"}, "round-robin"),
        ({"service_time": "1ms", "read_time": "1us"}, "workers"),
    ],
)
def test_nothing_is_predicted_for_other_servers(approx, settings, reason):
    with pytest.raises(Unavailable, match=reason):
        predict(Scenario(100, **settings), approx, [1], 1)


@pytest.mark.parametrize(
    ("scenario", "t", "missed"),
    [
        (Scenario(1356, lam=0.654, policy="pooled", p=0.36), 14, 2),
        (Scenario(746, 55, 0.902, start=[37]), 2.5, 2),
        (Scenario(501, 46, 0.968, policy="jsq-d"), 40, 2),
        (Scenario(538, 18, 1.04, limit=3), 3.8, 3),
    ],
)
def test_best_flags_the_levels_at_which_it_misses(scenario, t, missed, heuristics_only):
    counts = sample(scenario, 0, range(3000), [t], 3)[:, 0]
    found = predict(scenario, "best", [t], 3)
    distances = {
        level: ks_distance(found, 0, level, *np.unique(counts[:, level - 1], return_counts=True))
        for level in (1, 2, 3)
    }
    assert (
        missed
        in {level for level, each in distances.items() if each > 0.05}
        <= {*found.flagged_levels}
    )
    assert found.warnings
    assert set(found.warnings) <= set(found.notes)


@pytest.mark.parametrize("scenario", [Scenario(), Scenario(100, 5, 0.9), Scenario(6, 30, 0.7)])
def test_best_flags_nothing_in_the_papers_setting_or_where_it_solves_the_chain(scenario):
    found = predict(scenario, "best", [0, 5], 3)
    assert not found.warnings
    assert not found.flagged_levels


def test_backlog_follows_a_start_that_is_far_from_balance():
    scenario = Scenario(499, 48, 0.982, policy="jsq-d", start=[0.35, 0.15])
    counts = sample(scenario, 0, range(8000), [0.32], 1)[:, 0, 0]
    found = predict(scenario, "backlog", [0.32], 1)
    assert ks_distance(found, 0, 1, *np.unique(counts, return_counts=True)) < WORST_KS


@pytest.mark.parametrize("times", [[], [2, 1], [-1], [math.nan], [1, math.inf]])
def test_times_out_of_order_are_a_mistake(times):
    with pytest.raises(ValueError, match="nondecreasing"):
        predict(Scenario(), "best", times, 1)


@settings(max_examples=16)
@given(
    n=st.sampled_from([1, 2, 20, 10**4, 10**9]),
    d=st.sampled_from([1, 2, 30, 10**12]),
    lam=st.sampled_from([1e-6, 0.7, 0.9999]),
    policy=st.sampled_from(["lqf-d", "lqf-d", *MARKOV_POLICIES]),
    t=st.sampled_from([0, 1e-9, 1, math.inf]),
)
def test_best_gives_fractions_at_the_corners(n, d, lam, policy, t):
    scenario = Scenario(n, d, lam, policy=policy, p=0.5 if policy == "pooled" else None)
    prediction = predict(scenario, "best", [t], 6)
    low, high = (end[0, 0] for end in prediction.band(0.99))
    assert np.all((prediction.mean >= 0) & (prediction.mean <= 1))
    assert np.all(np.diff(prediction.mean) <= 0)
    assert 0 <= low <= high <= 1
    assert prediction.mean[0, 0] <= prediction.queue[0] < math.inf
    below = prediction.cdf(0, 1, [-1, round(low * n), round(high * n), n])
    assert below[[0, -1]] == pytest.approx([0, 1])
    assert np.all(np.diff(below) >= -1e-12)
