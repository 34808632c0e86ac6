"""What `run`, `dist` and `tradeoff` say, and that it hedges when it should."""

import re

import pytest

from lqf_core import InputError, Scenario, dist, run, tradeoff
from lqf_core.results.words import Words
from lqf_core.studies.dist.verdict import WITHIN
from lqf_core.studies.tradeoff.answer import answer


def test_run_tells_noise_from_a_gap_to_the_limit():
    # With p = 0 the buffers are independent, so the mean field is the exact mean.
    exact = [run(Scenario(50, policy="pooled", p=0), seed=seed).result() for seed in range(20)]
    assert sum("to within noise" in report.answer for report in exact) >= 17
    far = run(Scenario(50, 3), reps=2000, seed=1).result()
    gap, fluid = max(
        (row["fluid"] - row["U_mean"], row["fluid"]) for row in far.rows if row["k"] < 2
    )
    assert f"up to {gap / fluid:.0%} below the fluid limit" in far.answer
    assert "cannot tell" in run(Scenario(50, 3), reps=1).result().answer


def test_run_says_when_the_queues_have_not_settled():
    growing = run(Scenario(20, 3, 1.3), seed=1).result()
    assert "grow without bound" in growing.answer
    assert (
        "has not settled"
        in run(Scenario(50, 1, 0.9, service="det"), t_end=4, seed=1).result().answer
    )
    assert "Unstable" in growing.warnings[0]
    assert "no clear change" in run(Scenario(20, 3, 1.3, limit=2), seed=1).result().answer


def test_dist_calls_an_exact_law_within_noise_and_a_wrong_one_beyond():
    exact = Scenario(20, policy="pooled", p=0)
    fits = [dist(exact, reps=500, seed=seed, approx="best").result() for seed in range(20)]
    assert sum(report.rows[0]["fit"] == WITHIN for report in fits) >= 16
    wrong = dist(Scenario(20, 12), t_end=50, seed=1, approx="modified,diffusion").result()
    assert wrong.answer.startswith("No approximation fits")


def test_dist_shows_each_thing_once():
    report = dist(Scenario(100, 12), t_end=50, seed=1).result()
    assert len(report.rows) == 6
    assert report.rows[report.shown[0]]["approx"] == "backlog"
    assert not re.search("^best", str(report).partition("level 1")[0], re.MULTILINE)
    assert [each.label for each in report.charts[0].series] == ["simulated", "modified", "best"]
    picked = dist(Scenario(100, 12), t_end=50, reps=50, approx="backlog,refined,best").result()
    labels = [each.label for each in picked.charts[0].series]
    assert labels == ["simulated", "backlog and best coincide", "refined"]


@pytest.mark.parametrize("real", [{"read_time": 0.001}, {"service": "det", "limit": 2}])
def test_dist_shows_no_prediction_for_a_system_that_none_describes(real):
    report = dist(Scenario(10, 2, **real), reps=20).result()
    assert {row[name] for row in report.rows for name in ("F_mean", "in_region")} == {None}
    assert report.answer.startswith("No approximation gives")


def timed(d, queue, cpu, se=0.001, iqr=1e-8):
    measured = {"queue_mean": queue, "queue_se": se, "cpu_per_buffer": cpu, "cpu_iqr": iqr}
    return {"n": 10, "d": d, "reps": 300, "decisions": 50} | measured


def test_tradeoff_says_what_doubling_gains_and_costs_only_if_that_is_clear():
    clear = [timed(2, 0.8, 1e-6), timed(3, 0.6, 1.1e-6), timed(4, 0.4, 1.25e-6)]
    said = answer(clear, Words())
    assert "doubling d from 2 to 4 cuts the mean queue by 50%, for 25% more CPU time" in said
    noisy = answer([timed(2, 0.8, 1e-6, 0.3, 1e-6), timed(5, 0.4, 1.25e-6, 0.3)], Words())
    assert "raising d from 2 to 5 makes no clear difference" in noisy
    assert "no clear change in CPU time" in noisy
    assert "cannot tell the cost of a read" in noisy


def test_tradeoff_gives_the_cost_of_a_read_apart_from_the_fixed_cost():
    rows = [timed(d, 1 / d, 50 * (30 + 0.5 * d) * 1e-9) for d in (2, 5, 20)]
    said = answer(rows, Words())
    assert "0.5 ns, beside a fixed 30 ns a decision, which is 75% of the time at d = 20" in said


def test_tradeoff_gives_each_n_the_same_real_time():
    scenario = Scenario(10, service_time="1ms")
    rows = tradeoff(scenario, n=[10, 20], d=2, t_end="100ms", reps=2).result().rows
    assert [(row["t"], row["t_s"]) for row in rows] == [(10, 0.1), (5, 0.1)]


def test_what_makes_no_sense_is_refused_with_the_reason(tmp_path):
    (tmp_path / "log.csv").write_text("time,buffer\n0,a\n1,b\n2.5,a\n")
    replay = Scenario(trace=tmp_path / "log.csv", service_time="1s")
    for study, scenario, reason in (
        (dist, replay, "lqf run"),
        (tradeoff, replay, "lqf advise"),
        (tradeoff, Scenario(10, read_time=0.01), "Workers pay for reading"),
        (tradeoff, Scenario(10, changes="t=1 d=3"), "changes in time"),
        (tradeoff, Scenario(10, policy="fifo"), "no d to vary"),
    ):
        with pytest.raises(InputError, match=reason):
            study(scenario)
