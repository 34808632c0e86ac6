import math

import pytest
from scipy import stats

from lqf_core import InputError, Scenario, compare, steady
from lqf_core.model.service import parse_service
from lqf_core.studies.shared.keeping_up import instability
from lqf_core.theory.stability import Load
from tests.stats import ALPHA, estimate_fits


def long_run(scenario, **options):
    return steady(scenario, **{"seed": 1, "budget": 1e6} | options).result().rows[0]


@pytest.mark.parametrize("law", ["exp", "det", "erlang:3", "hyperexp:4", "lognormal:2", "pareto:5"])
def test_one_sample_of_jsq_meets_pollaczek_khinchine(law):
    def queue(scv):
        return 0.6 + 0.6**2 * (1 + scv) / (2 * 0.4)

    row, scv = (
        long_run(Scenario(20, 1, 0.6, policy="jsq-d", service=law), precision=0.007),
        parse_service(law).scv,
    )
    assert estimate_fits(row, queue(scv))
    assert not estimate_fits(row, queue(scv + 0.3))
    assert (row["queue_theory"] is None) == (law != "exp")


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(30, 3, 0.8),
        Scenario(30, 6, 0.6, rates="zipf:0.5", service="hyperexp:3", servers=4),
        Scenario(30, lam=0.7, policy="pooled", p=0.5, start=[1, 1]),
        Scenario(30, 2, 0.7, policy="jsq-d", service="det", without_replacement=True),
    ],
)
def test_measured_waits_obey_littles_law(scenario):
    row = long_run(scenario, waits=True)
    assert estimate_fits(row, scenario.lam * row["wait_mean"])
    assert not estimate_fits(row, 1.1 * scenario.lam * row["wait_mean"])
    assert row["wasted"] == pytest.approx(1 - scenario.lam, abs=0.01)


def test_waits_are_first_in_first_out():
    """An M/M/1 wait is exponential under that order, and under no other."""
    row = long_run(Scenario(5, 1, 0.5), waits=True, precision=0.005)
    assert abs(row["wait_p99"] - 2 * math.log(100)) < 4.6 * row["wait_p99_se"]
    assert (row["wait_p50"], row["wait_p95"]) == pytest.approx(
        (2 * math.log(2), 2 * math.log(20)), rel=0.02
    )


def test_uneven_rates_with_one_sample_are_separate_mm1_queues():
    rates = [0.8, 0.1, 0.5, 0.0, 0.3]
    row = long_run(Scenario(d=1, rates=rates))
    assert estimate_fits(row, sum(rate / (1 - rate) for rate in rates) / 5)
    assert not estimate_fits(row, 0.34 / 0.66)


def test_one_deterministic_server_meets_the_closed_form_of_a_slotted_queue():
    """After a slot λ²/(2(1 − λ)) tasks remain, and λ/2 more have come by a random moment."""
    row = long_run(Scenario(8, lam=0.7, policy="lqf", service="det"))
    assert estimate_fits(row, (0.49 / 0.6 + 0.35) / 8)


@pytest.mark.parametrize(
    ("scenario", "answer", "precision"),
    [
        (Scenario(10, 1, 0.7), 0.7 / 0.3, 0.02),
        (Scenario(3, lam=0.95, policy="lqf"), 19 / 3, 0.06),
    ],
)
def test_intervals_cover_the_answer_95_percent_of_the_time(scenario, answer, precision):
    rows = [long_run(scenario, seed=seed, precision=precision, threads=1) for seed in range(200)]

    def plausible(value):
        covered = sum(row["queue_lo"] <= value <= row["queue_hi"] for row in rows)
        return stats.binomtest(covered, len(rows), 0.95).pvalue > ALPHA

    assert all(row["queue_hi"] - row["queue_mean"] <= precision * row["queue_mean"] for row in rows)
    assert plausible(answer)
    assert not plausible(answer * (1 + precision))


def test_the_warm_up_is_long_where_the_system_is_slow():
    quick, slow = (long_run(Scenario(2, 1, lam), precision=0.5)["warm_up"] for lam in (0.5, 0.99))
    assert slow > 5 / (1 - math.sqrt(0.99)) ** 2 / 4 > 100 * quick


def test_the_answer_does_not_depend_on_threads():
    assert long_run(Scenario(50, 4), threads=1) == long_run(Scenario(50, 4), threads=3)


def test_a_spent_budget_is_reported():
    report = steady(Scenario(100, 2), precision=1e-6, budget=0.3, seed=1).result()
    assert report.rows[0]["precision_met"] is False
    assert "Raise --budget" in report.notes[0]


@pytest.mark.parametrize(("distinct", "least"), [(False, 4), (True, 3)])
def test_overload_names_the_buffer_and_the_least_d(tmp_path, distinct, least):
    # One of 10 buffers is served at rate 10·(1 − 0.9^d), or d without replacement.
    (tmp_path / "r.csv").write_text("".join(f"b{i},{2.8 if i == 6 else 0.1}\n" for i in range(10)))
    scenario = Scenario(d=least - 1, rates=tmp_path / "r.csv", without_replacement=distinct)
    with pytest.raises(
        InputError, match=f"buffer 'b6' gets 2.8 .* least d that keeps up is {least}"
    ):
        steady(scenario)
    assert instability(scenario.replace(d=least)) is None


def test_a_group_can_be_overloaded_when_no_single_buffer_is():
    assert "buffers 0, 1, 2 together" in instability(Scenario(d=2, rates=[1.8] * 3 + [0.0] * 7))


@pytest.mark.parametrize("exponent", [0.4, 1, 2])
def test_a_zipf_law_is_judged_like_its_list_of_rates(exponent):
    zipf = Scenario(50_000, 2, 0.99, rates=f"zipf:{exponent}")
    by_law, by_list = (
        Load(each).overload() for each in (zipf, zipf.replace(rates=zipf.arrival_rates()))
    )
    assert by_law.least_d == by_list.least_d
    assert by_law.arrivals - by_law.service == pytest.approx(
        by_list.arrivals - by_list.service, 1e-6
    )


def test_compare_sets_pooled_at_the_same_cost_unless_told():
    report = compare(Scenario(200, 8), precision=0.03, seed=1).result()
    rows = {row["policy"]: row for row in report.rows}
    assert [rows[name]["reads_per_decision"] for name in rows] == pytest.approx([8, 200, 8, 8])
    assert estimate_fits(rows["lqf"], 0.7 / 0.3 / 200)
    assert rows["lqf"]["queue_mean"] < rows["lqf-d"]["queue_mean"] < rows["pooled"]["queue_mean"]
    assert any("slow servers" in note for note in report.notes)
    costly = compare(Scenario(200, 8), p=0.9, precision=0.03, seed=1).result().rows[2]
    assert costly["queue_mean"] < rows["lqf-d"]["queue_mean"]


def test_compare_leaves_an_unstable_policy_empty():
    report = compare(Scenario(100, 30, rates="zipf:1"), precision=0.2, seed=1, p=0.01).result()
    assert {row["policy"]: row["queue_mean"] is None for row in report.rows} == {
        "lqf-d": False,
        "lqf": False,
        "pooled": True,
    }
