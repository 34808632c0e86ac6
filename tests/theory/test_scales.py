import math

import pytest

from lqf_core.engine.parallel.batch import sample
from lqf_core.model.scenario import Scenario
from lqf_core.theory import informative_levels, predict, relaxation_time


def test_the_default_scenario_relaxes_as_the_paper_says():
    assert relaxation_time(Scenario()) == pytest.approx(1 / (0.3 * 40), rel=0.05)
    assert informative_levels(Scenario()) == 2


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(1000, 15, 0.7),
        Scenario(10, 1, 0.8),
        Scenario(10, 1000, 0.9),
        Scenario(20, 2, 0.95),
        Scenario(100, 10, 0.7, start=[10, 100, 1000]),
        Scenario(1000, lam=0.9, policy="lqf"),
        Scenario(100, lam=0.7, policy="pooled", p=0.2),
        Scenario(100, lam=0.5, policy="pooled", p=0.8),
        Scenario(100, 2, 0.9, policy="jsq-d"),
    ],
)
def test_simulation_settles_in_four_relaxation_times_and_not_in_a_tenth(scenario):
    reps, relaxation = 2000, relaxation_time(scenario)
    totals = sample(scenario, 0, range(reps), [relaxation / 10, 4 * relaxation], 1)[:, :, -1]
    steady = scenario.n * predict(scenario, "best", [math.inf], 1).queue[0]
    early, late = abs(totals.mean(axis=0) - steady)
    early_error, late_error = totals.std(axis=0) / math.sqrt(reps)
    assert late < 0.05 * steady + 4 * late_error
    assert early > 0.3 * steady + 4 * early_error


@pytest.mark.parametrize("policy", ["lqf-d", "lqf", "pooled", "jsq-d"])
@pytest.mark.parametrize("lam", [1e-300, 0.9999, 1 - 2**-53])
@pytest.mark.parametrize(("n", "d"), [(1, 1), (1, 5), (10**9, 2), (5, 10**12)])
def test_scales_are_finite_at_the_corners(policy, lam, n, d):
    scenario = Scenario(n, d, lam, policy=policy, service="det")
    assert 0 < relaxation_time(scenario) < math.inf
    assert 1 <= informative_levels(scenario) <= 4
