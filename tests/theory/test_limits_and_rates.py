"""Curves over time under a limit, in overload and with uneven rates."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lqf_core.engine.parallel.batch import sample
from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, default_approx, fluid, predict
from tests.stats import mean_fits, sd_fits


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(400, 3, 1.2, limit=3),
        Scenario(400, 2, 0.95, limit=2),
        Scenario(400, 3, 1.1, limit=1),
        Scenario(400, 2, 1.2, limit=3, policy="jsq-d"),
    ],
)
def test_refined_under_a_limit_fits_simulation_where_a_wrong_limit_does_not(scenario):
    times, levels = [2, 12], scenario.limit
    shares = sample(scenario, 0, range(1500), times, levels)[:, :, levels - 1] / scenario.n
    right = predict(scenario, "refined", times, levels)
    wrong = predict(scenario.replace(limit=levels + 1), "refined", times, levels)
    for at in range(len(times)):
        assert mean_fits(shares[:, at], right.mean[at, -1])
        assert sd_fits(shares[:, at], right.sd[at, -1])
    assert not mean_fits(shares[:, -1], wrong.mean[-1, -1])


@pytest.mark.parametrize(
    "settings", [{"d": 4}, {"policy": "lqf"}, {"policy": "pooled", "p": 0.5}, {"d": 1}]
)
def test_an_overload_settles_where_the_full_buffers_drop_the_surplus(settings):
    scenario = Scenario(10**6, lam=2, limit=14, **settings)
    for t in (100, math.inf):
        full = predict(scenario, "meanfield", [t], scenario.limit).mean[0, -1]
        assert full == pytest.approx(1 - 1 / 2, abs=2e-4)


def test_a_limit_out_of_reach_changes_nothing_and_one_in_reach_stops_the_backlog():
    free = Scenario(300, 5, 0.8)
    far, same = (predict(each, "backlog", [3], 2) for each in (free.replace(limit=9), free))
    assert np.array_equal(far.mean, same.mean)
    with pytest.raises(Unavailable, match="drops tasks"):
        predict(free.replace(limit=2), "backlog", [3], 2)


def test_a_limit_has_a_default_band():
    scenario = Scenario(5000, 3, 1.1, limit=4)
    found = predict(scenario, default_approx(scenario), [0, 5, 10], 4)
    low, high = found.band(0.95)
    assert np.all((low[1:] < found.mean[1:]) & (found.mean[1:] < high[1:]))


@pytest.mark.parametrize("limit", [None, 3])
def test_uneven_rates_follow_the_equations_of_each_buffer_by_itself(limit):
    scenario, times = Scenario(300, 8, 0.8, rates="zipf:0.4", limit=limit), [0.3, 2, 8]
    n, depth, rates = scenario.n, limit or 14, scenario.arrival_rates()[:, None]

    def drift(_, state):
        tails = np.pad(state.reshape(n, depth), [(0, 0), (1, 1)], constant_values=(1, 0))
        mass, shares = -np.diff(tails), tails.mean(axis=0)
        serves = -np.diff(1 - (1 - shares) ** 8) / np.maximum(-np.diff(shares), 1e-12)
        return (rates * mass[:, :-1] - serves[1:] * mass[:, 1:]).ravel()

    solved = solve_ivp(drift, (0, 8), np.zeros(n * depth), t_eval=times, rtol=1e-6, atol=1e-9)
    expected = solved.y.T.reshape(3, n, depth).mean(axis=1)
    # Groups stand for the buffers, and a buffer does not compete with itself: about d/n apart.
    assert fluid(scenario, times, 2) == pytest.approx(expected[:, :2], rel=0.03)
    assert predict(scenario, "meanfield", times, 2).queue == pytest.approx(
        expected.sum(axis=1), rel=0.03
    )
    assert fluid(scenario.replace(rates=None), times, 2) != pytest.approx(expected[:, :2], rel=0.1)


def test_uneven_rates_settle_at_their_equilibrium():
    scenario = Scenario(2000, 20, 0.8, rates="zipf:0.4")
    late, steady = (predict(scenario, "meanfield", [t], 3) for t in (100, math.inf))
    assert late.mean == pytest.approx(steady.mean, rel=2e-3)
    assert late.queue == pytest.approx(steady.queue, rel=2e-3)
