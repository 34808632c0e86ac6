"""Predictions for a system whose load or d changes, or that gets a burst."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lqf_core import Scenario
from lqf_core.engine.parallel.batch import sample
from lqf_core.studies.shared.forecast import Band, look_ahead, recovery_time
from lqf_core.studies.shared.settling import settled_by
from lqf_core.theory import UNPROVED, Unavailable, fluid, predict, z_covariance
from tests.stats import mean_fits, sd_fits

OVERLOAD = Scenario(10**5, 200, 0.5, changes="tau=5 lam=1.2; tau=9 lam=0.5; tau=14 d=400")
BAND = Band("diffusion", 0.95)


def test_diffusion_has_the_known_values_through_an_overload_and_a_new_d():
    found = predict(OVERLOAD, "diffusion", np.array([4, 8, 12, 16, 20]) / 200, 2)
    first, second = (found.mean * [200, 200**2]).T
    assert first == pytest.approx([0.6231, 2.0288, 1.3541, 0.4981, 0.3498], abs=1e-4)
    assert second == pytest.approx([0.2763, 1.9663, 0.8773, 0.1532, 0.0882], abs=2e-4)
    sigma = found.sd[:, 0] * math.sqrt(10**5 * 200)
    assert sigma == pytest.approx([0.908, 1.9317, 2.0047, 1.0975, 0.7142], abs=1e-4)
    assert UNPROVED in found.notes


@pytest.mark.parametrize("period", [3, 40])
def test_diffusion_matches_stepping_its_equations_through_a_swing(period):
    n, d, depth = 10**6, 100, 6
    changes = "tau=4 lam=1 d=50; tau=9 lam=0; tau=11 lam=0.6"
    scenario = Scenario(n, d, 0.7, start=[1, 2], changes=changes, swing=0.8, period=period / d)

    def drift(tau, state):
        (u, variance), lam = np.split(state[:-1], 2), scenario.lam_at(tau / d)
        r = scenario.d_at(tau / d) / d
        up, down = lam * np.append(1, u[:-1]), np.append(1 - np.exp(-r * u[0]), r * u[1:])
        pull = r * np.append(np.exp(-r * u[0]), np.ones(depth - 1))
        return np.concatenate([up - down, up + down - 2 * pull * variance, pull[:1]])

    taus, scale = np.array([0, 2, 4, 7, 10, 18]), float(d) ** np.arange(1, depth + 1)
    start = np.pad([1.0, 2.0], (0, 2 * depth - 1))
    solved = solve_ivp(drift, (0, 18), start, t_eval=taus, rtol=1e-8, atol=1e-10).y.T
    found = predict(scenario, "diffusion", taus / d, 3)
    assert found.mean * scale[:3] == pytest.approx(solved[:, :3], rel=5e-4)
    assert found.sd**2 * n * scale[:3] == pytest.approx(solved[:, depth:][:, :3], rel=5e-4)
    assert found.queue == pytest.approx((solved[:, :depth] / scale).sum(axis=1), rel=5e-4)
    later = solved[2, depth] * np.exp(solved[2, -1] - solved[2:, -1])
    assert z_covariance(scenario, taus / d)[2, 2:] == pytest.approx(later, rel=1e-3)


@pytest.mark.parametrize(
    ("approx", "options"),
    [
        ("diffusion", {"start": [2]}),
        ("refined", {"start": [2]}),
        ("refined", {"policy": "jsq-d", "d": 2, "limit": 3}),
        ("meanfield", {"policy": "pooled", "p": 0.3}),
        ("meanfield", {"rates": "zipf:0.3"}),
    ],
)
def test_a_change_that_changes_nothing_leaves_the_curves_as_they_were(approx, options):
    scenario, times = Scenario(**{"n": 10**4, "d": 20, "lam": 0.8} | options), [0, 0.1, 0.2, 0.6]
    same, plain = (
        predict(each, approx, times, 2) for each in (scenario.with_change(0.1, lam=0.8), scenario)
    )
    for name in ("mean", "sd", "queue"):
        expected = pytest.approx(getattr(plain, name), rel=3e-3, abs=1e-7, nan_ok=True)
        assert getattr(same, name) == expected


def test_a_burst_into_empty_buffers_is_balls_in_bins_and_counts_at_its_own_time():
    n, balls = 200, 300
    found = predict(Scenario(n, 3, 0.5, changes=f"t=0 add={balls}"), "refined", [0], 1)
    empty, both = (1 - 1 / n) ** balls, (1 - 2 / n) ** balls
    assert found.mean[0, 0] == pytest.approx(1 - empty, abs=5e-4)
    assert found.sd[0, 0] ** 2 == pytest.approx((empty + (n - 1) * both) / n - empty**2, rel=0.02)
    assert found.queue[0] == pytest.approx(balls / n, rel=1e-3)


def test_a_small_burst_raises_the_first_level_by_d_times_its_share():
    scenario = Scenario(10**5, 200, 0.5)
    before, after = (
        predict(each, "diffusion", [0.02], 1)
        for each in (scenario, scenario.with_change(0.02, add=300))
    )
    assert 200 * (after.mean - before.mean) == pytest.approx(0.6, abs=1e-6)
    assert after.sd == pytest.approx(before.sd)


@pytest.mark.parametrize(
    ("options", "changes", "times"),
    [
        ({"n": 2000, "d": 10}, "t=0.5 lam=1.3; t=1.5 lam=0.5 d=20; t=2 add=400", [1.4, 1.9, 2.1]),
        ({"n": 2000, "d": 10, "swing": 0.9, "period": 0.7}, "t=1 lam=0.9", [0.9, 1.6, 2.1]),
        ({"n": 500, "d": 2, "policy": "jsq-d"}, "t=1 add=300 d=3; t=2 lam=0", [1, 2, 3]),
        ({"n": 500, "d": 3, "limit": 2}, "t=1 lam=2; t=2 add=400", [1.5, 2, 3]),
    ],
)
def test_refined_fits_simulation_where_a_wrong_load_does_not(options, changes, times):
    scenario = Scenario(lam=0.6, changes=changes, **options)
    shares = sample(scenario, 0, range(1500), times, 2)[:, :, :2] / scenario.n
    found = predict(scenario, "refined", times, 2)
    for at, level in np.ndindex(len(times), 2):
        assert mean_fits(shares[:, at, level], found.mean[at, level])
        assert sd_fits(shares[:, at, level], found.sd[at, level])
    wrong = predict(scenario.with_change(times[-1] - 0.4, lam=0.7), "refined", times, 1)
    assert not mean_fits(shares[:, -1, 0], wrong.mean[-1, 0])


def test_the_papers_band_and_covariance_hold_through_an_overload():
    reps, times = 1500, np.array([4, 8, 9.5, 12, 16]) / 200
    shares = sample(OVERLOAD, 0, range(reps), times, 1)[:, :, 0] / OVERLOAD.n

    def covers(scenario):
        low, high = (edge[:, 0] for edge in predict(scenario, "diffusion", times, 1).band(0.9))
        inside = np.mean((low <= shares) & (shares <= high), axis=0)
        return np.all(abs(inside - 0.9) < 4 * math.sqrt(0.9 * 0.1 / reps))

    assert covers(OVERLOAD)
    assert not covers(OVERLOAD.replace(changes="tau=5 lam=1.16; tau=9 lam=0.5; tau=14 d=400"))
    z = math.sqrt(OVERLOAD.n * 200) * (shares - shares.mean(axis=0))
    for (first, second), expected in np.ndenumerate(z_covariance(OVERLOAD, times)):
        assert mean_fits(z[:, first] * z[:, second], expected)


def test_the_covariance_of_a_settled_system_decays_at_the_spare_capacity():
    covariance = z_covariance(Scenario(10**6, 100, 0.7), np.array([100, 102]) / 100)
    assert covariance[0] == pytest.approx(0.7 / 0.3 * np.exp([0, -0.3 * 2]))


def test_uneven_rates_follow_a_step_to_the_new_equilibrium():
    scenario = Scenario(2000, 20, 0.4, rates="zipf:0.3")
    stepped = scenario.replace(changes="t=1 lam=0.8 d=30 add=2000")
    late, steady = predict(stepped, "meanfield", [1, 60], 1), scenario.replace(lam=0.8, d=30)
    assert late.queue[0] == pytest.approx(1 + fluid(scenario, [1], 4).sum(), rel=2e-3)
    assert late.mean[1] == pytest.approx(fluid(steady, [math.inf], 1)[0], rel=3e-3)


@pytest.mark.parametrize("approx", ["modified", "backlog", "exact"])
@pytest.mark.parametrize("options", [{"changes": "t=1 lam=0.9"}, {"swing": 0.2, "period": 1}])
def test_methods_that_cannot_follow_a_change_decline(approx, options):
    scenario = Scenario(5, 2, 0.5, **options)
    with pytest.raises(Unavailable, match="does not handle"):
        predict(scenario, approx, [2], 1)
    with pytest.raises(Unavailable, match="no single equilibrium"):
        predict(scenario, "meanfield", [math.inf], 1)


def test_best_takes_the_papers_limit_for_a_swing_too_long_for_the_mean_field():
    scenario = Scenario(swing=0.5, period=0.001)
    assert predict(scenario, "best", [0.01], 1).methods == ("refined",)
    assert predict(scenario, "best", [1], 1).methods == ("diffusion",)


def test_recovery_is_when_the_fluid_limit_enters_the_final_band():
    back = recovery_time(OVERLOAD, BAND, now=10 / 200)
    high = predict(Scenario(10**5, 200, 0.5), "diffusion", [math.inf], 1).band(0.95)[1][0, 0]
    first_two = OVERLOAD.replace(changes="tau=5 lam=1.2; tau=9 lam=0.5")
    before, then = fluid(first_two, [back - 0.2 / 200, back], 1)[:, 0]
    assert before > high > then - 1 / OVERLOAD.n
    assert back < settled_by(first_two) < 2 * back
    assert recovery_time(OVERLOAD, BAND, now=6 / 200) == math.inf
    assert recovery_time(OVERLOAD.replace(stale=1), BAND) is None


def test_only_a_variant_with_no_theory_gets_the_plain_curve_for_reference():
    times = np.linspace(0, 0.1, 5)
    stale = look_ahead(OVERLOAD.replace(stale=0.1), BAND, times, 2)
    assert np.isnan(stale.fluid).all()
    assert stale.reference == pytest.approx(fluid(OVERLOAD, times, 2))
    for other in (OVERLOAD, Scenario(policy="fifo"), Scenario(read_time=1e-6)):
        assert look_ahead(other, BAND, times, 2).reference is None
