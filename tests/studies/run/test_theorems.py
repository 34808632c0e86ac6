"""How `lqf run` shows the paper's two theorems."""

import math
import re

import numpy as np
import pytest

from lqf_core import InputError, Scenario, run
from tests.command import lqf, rows
from tests.stats import Z


def test_the_autocorrelation_of_z_is_the_theorems_only_where_that_applies():
    reps, options = 4000, {"tau_end": 30, "points": 61, "seed": 1}
    report = run(Scenario(10**5, 500, 0.5), reps=reps, **options).result()
    found = report.facts["z"]["autocorrelation"]
    assert len(found) == 3
    for each in found:
        # In equilibrium e^(−u_1) is 1 − λ.
        exact = math.exp(-0.5 * (each["tau"] - each["since"]))
        assert each["theory"] == pytest.approx(exact, abs=1e-3)
        assert each["simulated"] == pytest.approx(exact, abs=Z * (1 - exact**2) / math.sqrt(reps))
    assert "more than noise" in run(Scenario(200, 2), reps=reps, **options).result().notes[-1]
    assert "autocorrelation" in lqf("run --verbose").stderr
    other = run(Scenario(50, policy="jsq-d")).result()
    assert (other.facts, other.rows[-1]["Z_sd"]) == ({}, None)


def test_a_list_of_n_gives_each_run_and_the_rate_at_which_the_gap_falls():
    options = {"tau_end": 6, "points": 301, "reps": 10, "seed": 1}
    report = run(Scenario(d="n^0.5"), n="1e6,1e4,1e5", **options).result()
    alone = run(Scenario(10**5, "n^0.5"), levels=1, **options).result().rows
    assert [{name: row[name] for name in alone[0]} for row in report.rows[301:602]] == alone
    paths = run(Scenario(10**5, "n^0.5"), levels=1, per_rep=True, **options).result().rows
    gaps = np.reshape([row["U"] for row in paths], (10, 301)) - [row["fluid"] for row in alone]
    assert report.rows[301]["rms_gap"] == pytest.approx(math.sqrt(np.mean(gaps**2)))
    assert "falls from" in report.answer
    assert report.answer.endswith("√(d/n), goes as n^−0.25.")
    drawn = report.charts[0].series
    assert [each.label for each in drawn] == ["n = 10⁴", "n = 10⁵", "n = 10⁶", "fluid limit"]
    assert drawn[1].y - drawn[3].y == pytest.approx(gaps[0])


def test_the_error_of_the_rate_is_its_spread_from_seed_to_seed():
    studies = (run(Scenario(d=100), n="2e3,4e4", reps=1, seed=seed) for seed in range(60))
    said = (re.search(r"n\^(\S+) \(±(.*?)\)", study.result().answer) for study in studies)
    powers, errors = np.array(
        [each.expand(r"\1 \2").replace("−", "-").split() for each in said], float
    ).T
    assert errors[0] / 1.96 == pytest.approx(powers.std(ddof=1), rel=Z / 120**0.5)


def test_no_rate_is_claimed_that_the_gaps_do_not_show():
    fixed = run(Scenario(d=2), n="1e4,1e5,1e6", reps=1, seed=1).result().answer
    assert "cannot tell that it falls" in fixed
    assert "With d fixed" in fixed
    assert "cannot tell" in run(Scenario(), n="100,110", reps=1, seed=1).result().answer
    assert "No limit is known" in run(Scenario(service="det"), n="20,40", reps=1).result().answer


def test_the_export_of_a_list_repeats_it(tmp_path):
    words = "run -n 100,1000 --reps 2 --seed 1 --changes 'tau=2 lam=0.3'"
    assert lqf(f"{words} -o {tmp_path / 'a.json'}").exit_code == 0
    assert rows(f"run --scenario {tmp_path / 'a.json'}") == rows(words)


def test_a_list_is_refused_where_the_runs_have_no_common_clock_or_table():
    with pytest.raises(InputError, match="real units"):
        run(Scenario(service_time="1ms"), n="10,20")
    with pytest.raises(InputError, match="for one n"):
        run(Scenario(), n="10,20", per_rep=True)
