import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, fluid, predict
from tests.reference import VALUES, scenario_of

SMOOTH = [entry for entry in VALUES["exact"] if "d" in entry]


@pytest.mark.parametrize("entry", VALUES["steady"])
@pytest.mark.parametrize("approx", ["diffusion", "modified", "meanfield", "refined"])
@pytest.mark.parametrize("t", [math.inf, 300])
def test_equilibrium_matches_the_reference_and_transients_tend_to_it(entry, approx, t):
    prediction = predict(scenario_of(entry), approx, [t], 1)
    assert prediction.mean[0, 0] == pytest.approx(entry[approx]["F1_mean"], rel=1e-6)
    assert prediction.sd[0, 0] == pytest.approx(entry[approx]["F1_sd"], rel=1e-6)


@pytest.mark.parametrize("entry", SMOOTH)
def test_refined_is_nearer_than_meanfield_to_exact_small_systems(entry):
    plain, refined = (
        predict(scenario_of(entry), approx, [entry["t"]], 1) for approx in ("meanfield", "refined")
    )
    assert abs(refined.mean[0, 0] - entry["F1_mean"]) < abs(plain.mean[0, 0] - entry["F1_mean"])
    assert abs(refined.queue[0] - entry["queue_mean"]) < abs(plain.queue[0] - entry["queue_mean"])


@pytest.mark.parametrize(
    ("policy", "joins", "serves"),
    [("lqf-d", lambda x: x, lambda x: 1 - (1 - x) ** 3), ("jsq-d", lambda x: x**3, lambda x: x)],
)
def test_transients_match_the_equations_stepped_with_numerical_derivatives(policy, joins, serves):
    n, lam, depth, h = 100, 0.8, 18, 1e-4
    scenario = Scenario(n, 3, lam, policy="jsq-d", start=[0.6, 0.5]).under(policy)

    def rates(x):
        """Up and down, for each row of states."""
        padded = np.pad(x, ((0, 0), (1, 1)), constant_values=(1, 0))
        return -lam * np.diff(joins(padded))[:, :-1], -np.diff(serves(padded))[:, 1:]

    def drift(_, state):
        x, V, W = state[:depth], state[depth : 2 * depth], state[2 * depth :].reshape(depth, -1)
        up, down = rates(x[None])
        higher, lower = (np.subtract(*rates(x + step * np.eye(depth))).T for step in (h, -h))
        J, bend = (higher - lower) / (2 * h), (higher + lower - 2 * (up - down).T) / h**2
        spread = J @ W + W @ J.T + np.diag((up + down)[0])
        return np.concatenate([(up - down)[0], J @ V + bend @ W.diagonal() / 2, spread.ravel()])

    times = [0, 0.05, 0.7, 3]
    initial = np.pad([0.6, 0.5], (0, 2 * depth + depth**2 - 2))
    solved = solve_ivp(drift, (0, 3), initial, t_eval=times, rtol=1e-8, atol=1e-10).y.T
    x, V, variance = solved[:, :depth], solved[:, depth : 2 * depth], solved[:, 2 * depth :: 19]
    plain, refined = (predict(scenario, approx, times, 3) for approx in ("meanfield", "refined"))
    assert plain.mean == pytest.approx(x[:, :3], abs=1e-6)
    assert plain.sd**2 * n == pytest.approx(variance[:, :3], abs=3e-5)
    assert (refined.mean - plain.mean) * n == pytest.approx(V[:, :3], abs=1e-4)
    assert refined.queue == pytest.approx((x + V / n).sum(axis=1), abs=3e-6)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"policy": "lqf-d", "d": 1}, [0.8, 0.8**2, 0.8**3]),
        ({"policy": "jsq-d", "d": 2}, [0.8, 0.8**3, 0.8**7]),
        ({"policy": "pooled", "p": 0.3}, [5 / 7, 19 / 49, 5 / 343]),
        ({"policy": "lqf", "start": [1, 0.5]}, [0, 0, 0]),
    ],
)
@pytest.mark.parametrize("t", [math.inf, 3000])
def test_each_policy_reaches_its_equilibrium_formula(settings, expected, t):
    mean = predict(Scenario(1000, lam=0.8, **settings), "meanfield", [t], 3).mean[0]
    assert mean == pytest.approx(expected, abs=1e-7)


def test_the_queue_sums_levels_too_deep_to_hold():
    alone = predict(Scenario(100, 1, 0.9999), "meanfield", [math.inf], 1)
    assert alone.queue[0] == pytest.approx(9999)
    x, queue = 1.0, 0.0
    while (x := (0.999 * x - 1e-4) / (1 - 1e-4)) > 0:
        queue += x
    pooled = predict(Scenario(100, lam=0.999, policy="pooled", p=1e-4), "meanfield", [math.inf], 1)
    assert pooled.queue[0] == pytest.approx(queue, rel=2e-3)


def test_full_lqf_drains_at_the_spare_capacity_from_the_top():
    scenario = Scenario(1000, lam=0.5, policy="lqf", start=[1, 1, 0.5])
    times = np.linspace(0, 6, 13)
    prediction = predict(scenario, "meanfield", times, 3)
    queue = np.maximum(2.5 - times / 2, 0)
    assert prediction.queue == pytest.approx(queue, abs=1e-5)
    assert fluid(scenario, times, 3) == pytest.approx(
        np.clip(queue[:, None] - np.arange(3), 0, 1), abs=1e-5
    )


@pytest.mark.parametrize("policy", ["lqf", "pooled"])
def test_a_jump_in_service_leaves_no_normal_law(policy):
    scenario = Scenario(1000, policy=policy)
    prediction = predict(scenario, "meanfield", [1], 1)
    assert np.isnan([prediction.sd, *prediction.band(0.9)]).all()
    assert prediction.cdf(0, 1, [0]) is None
    with pytest.raises(Unavailable, match="reads all buffers"):
        predict(scenario, "refined", [1], 1)


def test_the_mean_field_tends_to_the_papers_limit_as_d_grows():
    scenario, times = Scenario(10**9, 10**4, 0.9, start=[4]), np.linspace(0, 2e-3, 6)
    ours, papers = (predict(scenario, approx, times, 3) for approx in ("meanfield", "diffusion"))
    assert ours.mean == pytest.approx(papers.mean, rel=2e-3, abs=0)
    assert ours.sd == pytest.approx(papers.sd, rel=2e-3, abs=0)
