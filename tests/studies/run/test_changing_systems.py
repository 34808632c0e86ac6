"""`lqf run` under changes in time: its bands against simulation, on every engine."""

import math

import numpy as np
import pytest

from lqf_core import Scenario, run
from tests.stats import Z

SPELL = "tau=5 lam=1.2; tau=9 lam=0.5; tau=14 d=400"
# At τ = 4, 8, … 20, for n = 10⁵, d = 200 and λ = 0.5: solved apart from lqf.
U_1 = (0.6231, 2.0288, 1.3541, 0.4981, 0.3498)
U_2 = (0.2763, 1.9663, 0.8773, 0.1532, 0.0882)
SIGMA_1 = (0.908, 1.9317, 2.0047, 1.0975, 0.7142)


def cells(rows, name, k=1):
    return np.array([row[name] for row in rows if row["k"] == k][1:], float)


def test_a_spell_of_overload_has_the_known_limits_and_noise():
    scenario, reps = Scenario(10**5, 200, 0.5, changes=SPELL), 2000
    rows = run(scenario, tau_end=20, points=6, levels=2, reps=reps, seed=1).result().rows
    assert cells(rows, "fluid") == pytest.approx(U_1, abs=1e-4)
    assert cells(rows, "fluid", 2) == pytest.approx(U_2, abs=1e-4)
    assert cells(rows, "Z_sd_theory") == pytest.approx(SIGMA_1, abs=1e-3)
    # The limit is off by a term of order 1/d, for which u_2/d is the paper's estimate.
    assert (abs(cells(rows, "U_mean") - U_1) < Z * cells(rows, "U_se") + np.divide(U_2, 200)).all()
    assert cells(rows, "Z_sd") == pytest.approx(SIGMA_1, rel=Z / math.sqrt(2 * reps))
    gaps = cells(rows, "U_mean") - cells(rows, "fluid")
    assert cells(rows, "Z_mean") == pytest.approx(gaps * math.sqrt(500))
    assert cells(rows, "lam_now").tolist() == [0.5, 1.2, 0.5, 0.5, 0.5]
    assert cells(rows, "d_now").tolist() == [200, 200, 200, 400, 400]
    assert np.isnan(cells(rows, "Z_sd", 2)).all()


@pytest.mark.parametrize(
    ("changing", "wrong"),
    [
        ({"changes": "tau=5 lam=0.8"}, {"changes": "tau=6 lam=0.8"}),
        ({"changes": "tau=5 lam=1.2; tau=9 lam=0.5"}, {"changes": "tau=5 lam=1.1; tau=9 lam=0.5"}),
        ({"changes": "tau=5 add=150 d=1500"}, {"changes": "tau=5 add=50 d=1500"}),
        ({"swing": 0.6, "period": 0.008}, {"swing": 0.3}),
    ],
    ids=["step", "overload", "burst", "swing"],
)
def test_bands_cover_at_their_level_and_those_of_a_wrong_load_do_not(changing, wrong):
    scenario, reps = Scenario(2 * 10**5, 1000, 0.5, **changing), 1500
    options = {"tau_end": 12, "points": 7, "levels": 1, "reps": reps, "seed": 1}
    rows, tolerance = run(scenario, **options).result().rows, Z * math.sqrt(0.95 * 0.05 / reps)
    assert cells(rows, "coverage") == pytest.approx(0.95, abs=tolerance)
    options |= {"reps": 200, "per_rep": True}
    others = run(scenario.replace(**wrong), **options).result().rows
    paths = np.reshape([row["U"] for row in others], (200, 7))[:, 1:]
    inside = (cells(rows, "band_lo") <= paths) & (paths <= cells(rows, "band_hi"))
    assert inside.mean(axis=0).min() < 0.95 - Z * math.sqrt(0.95 * 0.05 / 200)


@pytest.mark.parametrize("policy", ["lqf-d", "jsq-d"])
@pytest.mark.parametrize("engine", ["tasks", "buffers"])
def test_the_engines_agree_through_changes_and_a_swing(engine, policy):
    changes = "t=1 lam=1.4; t=2 lam=0.3 d=6 add=25"
    scenario = Scenario(30, 2, policy=policy, changes=changes, swing=0.7, period=1.3)

    def apart(one, other):
        options = {"t_end": 4, "points": 9, "levels": 1, "reps": 600, "seed": 1}
        both = run(one, engine=engine, **options), run(other, engine="levels", **options)
        first, second = (study.result().rows for study in both)
        return max(
            abs(a[f"{name}_mean"] - b[f"{name}_mean"])
            / math.hypot(a[f"{name}_se"], b[f"{name}_se"])
            for a, b in zip(first[1:], second[1:], strict=True)
            for name in ("F", "queue")
        )

    assert apart(scenario, scenario) < Z < apart(scenario, scenario.replace(period=1.6))


def test_the_default_horizon_shows_the_changes_and_the_recovery_on_the_clock_that_was_typed():
    for changes, clock, label in (
        ("tau=40 add=300", "tau", "scaled"),
        ("t=4 add=300", "t", "time"),
    ):
        report = run(Scenario(2000, 10, 0.5, changes=changes), levels=1, reps=2, seed=1).result()
        chart, last = report.charts[0], report.rows[-1]
        assert (report.brief[0], chart.x.label.split()[0]) == (clock, label)
        assert chart.x.high == last[clock]
        assert last["fluid"] == pytest.approx(math.log(2), rel=0.05)
        [mark] = [each for each in chart.series if each.kind == "mark"]
        assert (mark.label, mark.x[0]) == ("+300 tasks", 40 if clock == "tau" else 4)


def test_no_predicted_share_is_over_one_in_a_long_overload():
    report = run(Scenario(200, 3, changes="tau=1 lam=3"), tau_end=30, reps=20, seed=1).result()
    assert max(cells(report.rows, "band_hi").max(), cells(report.rows, "fluid").max()) <= 3


def test_a_change_after_the_horizon_is_warned_of():
    report = run(Scenario(changes="tau=1 lam=0.2; tau=9 add=5"), tau_end=5, reps=2).result()
    assert "The run ends before 1 change can happen." in report.warnings
