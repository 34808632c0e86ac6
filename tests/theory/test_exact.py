import math

import numpy as np
import pytest
from scipy.linalg import expm

from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, predict
from lqf_core.theory.approximations import exact
from tests.reference import VALUES, scenario_of
from tests.theory.literal_chain import chain


@pytest.mark.parametrize("entry", [each for each in VALUES["exact"] if each["n"] < 10])
def test_exact_has_the_reference_laws(entry):
    found = predict(scenario_of(entry), "exact", [entry["t"]], 2)
    assert found.bound < 1e-4
    below = found.cdf(0, 1, np.arange(entry["n"] + 1))
    assert below == pytest.approx(np.cumsum(entry["pmf"]), abs=2e-4)
    assert found.mean[0] == pytest.approx([entry["F1_mean"], entry["F2_mean"]], abs=2e-4)
    assert found.sd[0] == pytest.approx([entry["F1_sd"], entry["F2_sd"]], abs=2e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {"d": 2, "lam": 0.9},
        {"d": 2, "lam": 1.3, "without_replacement": True},
        {"lam": 0.9, "policy": "lqf"},
        {"lam": 1.1, "policy": "pooled", "p": 0.4},
        {"d": 3, "lam": 0.8, "policy": "jsq-d"},
        {"d": 2, "lam": 0.8, "policy": "jsq-d", "without_replacement": True},
    ],
)
def test_exact_has_the_law_of_the_literal_chain_from_a_start_and_under_a_limit(settings):
    empty = Scenario(4, limit=3, **settings)
    scenario = empty.replace(start=[0.75 * empty.scale, 0.25 * empty.scale**2])
    states, generator = chain(scenario)
    start = states.tolist().index([2, 1, 1, 0])
    for times in ([0, 0.05, 2], [math.inf]):
        found = predict(scenario, "exact", times, 4)
        for at, t in enumerate(times):
            mass = expm(generator * min(t, 500))[start]
            assert found.queue[at] == pytest.approx(mass @ states.mean(axis=1), abs=1e-5)
            for level in (1, 2, 3, 4):
                law = np.bincount((states >= level).sum(axis=1), mass, 5)
                assert found.cdf(at, level, range(5)) == pytest.approx(np.cumsum(law), abs=1e-5)


def test_a_coarse_truncation_stays_within_the_bound_that_it_reports():
    entry = next(each for each in VALUES["exact"] if each["n"] == 10)
    with np.errstate(all="ignore"):
        times, budget = np.array([entry["t"]], float), exact.Budget(0.05, 0.5)
        found = exact.predict(scenario_of(entry), times, 1, budget)
    error = np.abs(found.cdf(0, 1, np.arange(11)) - np.cumsum(entry["pmf"])).max()
    assert 2e-4 < error < found.bound <= 0.5
    assert "no probability by more than" in found.notes[0]


def test_a_large_system_is_refused_with_the_reason():
    with pytest.raises(Unavailable, match="too large"):
        predict(Scenario(10**6, 3, 0.9), "exact", [50], 1)


def test_the_choice_of_best_does_not_depend_on_the_times_before_the_horizon():
    scenario = Scenario(8, 3, 0.7)
    one, many = (predict(scenario, "best", times, 2) for times in ([10], np.linspace(0, 10, 50)))
    assert one.methods == many.methods == ("exact", "exact")
    assert many.mean[-1] == pytest.approx(one.mean[0], rel=1e-12)
    assert many.bound == one.bound
