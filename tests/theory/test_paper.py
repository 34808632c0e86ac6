import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lqf_core.model.scenario import Scenario
from lqf_core.theory import Unavailable, fluid, paper_rule, predict
from lqf_core.theory.approximations import diffusion
from tests.reference import VALUES, scenario_of


@pytest.mark.parametrize("entry", VALUES["limits"])
def test_fluid_and_variance_match_the_reference(entry):
    n, d = 10**6, 10
    scenario = Scenario(n, d, entry["lam"], start=entry["start"])
    prediction = predict(scenario, "diffusion", [entry["tau"] / d], 3)
    scale = d ** np.arange(1, 4)
    assert prediction.mean[0] * scale == pytest.approx(entry["u"], rel=1e-9)
    assert prediction.sd[0] ** 2 * n * scale == pytest.approx(entry["variance"], rel=1e-9)


@pytest.mark.parametrize(
    ("d", "lam", "start"),
    [(1, 0.9, []), (3, 0.9999, []), (100, 0.2, [60, 900, 5]), (4, 0.6, [2, 4, 8, 16, 32, 64])],
)
def test_deep_levels_and_queue_match_stepping_the_equations(d, lam, start):
    n, depth = 2**12 * 5**6, 150
    scenario = Scenario(n, d, lam, start=start)
    scale = float(d) ** np.arange(1, depth + 1)

    def drift(_, state):
        u, variance = np.split(state, 2)
        up = lam * np.concatenate([[1], u[:-1]])
        down = np.concatenate([[1 - np.exp(-u[0])], u[1:]])
        pull = np.concatenate([[np.exp(-u[0])], np.ones(depth - 1)])
        return np.concatenate([up - down, up + down - 2 * pull * variance])

    taus = np.array([0, 0.3, 4, 30, 80, 110])
    initial = np.pad(np.array(start, dtype=float), (0, 2 * depth - len(start)))
    solved = solve_ivp(drift, (0, 110), initial, "DOP853", taus, rtol=1e-12, atol=1e-18).y.T
    with np.errstate(all="ignore"):  # the equations themselves, whose shares may pass 1
        prediction = diffusion.predict(scenario, taus / d, 8)
    assert prediction.mean * scale[:8] == pytest.approx(solved[:, :8], rel=1e-7)
    variances = solved[:, depth : depth + 8]
    assert prediction.sd**2 * n * scale[:8] == pytest.approx(variances, rel=1e-7, abs=1e-10)
    assert prediction.queue == pytest.approx((solved[:, :depth] / scale).sum(axis=1), rel=1e-7)


def test_modified_uses_one_level_more_than_it_shows():
    entry = VALUES["limits"][2]
    prediction = predict(Scenario(1000, 5, entry["lam"]), "modified", [entry["tau"] / 5], 2)
    u = entry["u"]
    assert prediction.mean[0] == pytest.approx([(u[0] - u[1] / 5) / 5, (u[1] - u[2] / 5) / 25])


@pytest.mark.parametrize("entry", VALUES["steady"])
def test_rule_uses_the_sd_of_the_variance_equation(entry):
    mu, sigma, _ = paper_rule(scenario_of(entry))
    assert (mu, sigma) == pytest.approx(tuple(entry["modified"].values()), rel=1e-6)


@pytest.mark.parametrize(
    ("n", "d", "lam", "holds"), [(1000, 15, 0.7, True), (20, 12, 0.7, False), (2000, 2, 0.9, False)]
)
def test_rule_fails_on_either_side(n, d, lam, holds):
    assert paper_rule(Scenario(n, d, lam))[2] is holds


def test_band_is_centre_plus_minus_z_sd_cut_at_zero():
    prediction = predict(Scenario(1000, 15, 0.7), "diffusion", [math.inf], 3)
    low, high = prediction.band(0.95)
    assert high == pytest.approx(prediction.mean + 1.959964 * prediction.sd)
    assert low[0, 0] == pytest.approx(0.080264854 - 1.959964 * 0.012472191)
    assert low[0, 2] == 0


def test_notes_name_the_first_level_outside_the_theory_and_the_conjecture():
    assert predict(Scenario(), "diffusion", [1], 1).notes == ()
    outside, conjecture = predict(Scenario(), "diffusion", [1], 3).notes
    assert outside.startswith("Level 3 is outside")
    assert "conjecture" in conjecture


def test_other_policies_are_refused():
    with pytest.raises(Unavailable, match="lqf-d"):
        predict(Scenario(policy="jsq-d"), "modified", [1], 1)


def test_no_fluid_outside_the_markov_model():
    assert np.isnan(fluid(Scenario(service="det"), [0, 1], 2)).all()


def test_the_papers_theory_loads_neither_scipy_nor_numba():
    script = """
import sys
from lqf_core import theory
from lqf_core.model.scenario import Scenario
for approx in ("diffusion", "modified"):
    theory.predict(Scenario(), approx, [0, 1], 2).band(0.95)
theory.fluid(Scenario(), [1], theory.informative_levels(Scenario()))
theory.relaxation_time(Scenario())
assert not {"scipy", "numba"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
