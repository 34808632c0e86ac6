"""`steady` and `compare` against what is known independently of them."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from lqf_core import InputError, Scenario, compare, steady
from lqf_core.model.service import parse_service
from lqf_core.studies.shared.keeping_up import instability
from lqf_core.theory.stability import Load
from tests.reference import DATA
from tests.stats import ALPHA, estimate_fits


def long_run(scenario, **options):
    return steady(scenario, **{"seed": 1, "budget": 1e6} | options).result().rows[0]


@pytest.mark.parametrize("law", ["exp", "det", "erlang:3", "hyperexp:4", "lognormal:2", "pareto:5"])
def test_one_sample_of_jsq_meets_pollaczek_khinchine(law):
    def queue(scv):
        return 0.6 + 0.6**2 * (1 + scv) / (2 * 0.4)

    row, scv = (
        long_run(Scenario(20, 1, 0.6, policy="jsq-d", service=law), precision=0.015),
        parse_service(law).scv,
    )
    assert estimate_fits(row, queue(scv))
    assert not estimate_fits(row, 1.08 * queue(scv))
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


def test_the_warm_up_is_long_where_the_system_is_slow():
    quick, slow = (long_run(Scenario(2, 1, lam), precision=0.5)["warm_up"] for lam in (0.5, 0.99))
    assert slow > 5 / (1 - math.sqrt(0.99)) ** 2 / 4 > 100 * quick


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
    costly = (
        compare(Scenario(200, 8), p=0.9, precision=0.03, seed=1, policies="pooled").result().rows[0]
    )
    assert costly["queue_mean"] < rows["lqf-d"]["queue_mean"]


def test_compare_leaves_an_unstable_policy_empty():
    report = compare(Scenario(100, 30, rates="zipf:1"), precision=0.2, seed=1, p=0.01).result()
    assert {row["policy"]: row["queue_mean"] is None for row in report.rows} == {
        "lqf-d": False,
        "lqf": False,
        "pooled": True,
    }


def fits(row, column, error, expected, own_error=0.0):
    reach = stats.t.isf(ALPHA / 2, row["reps"] - 1)
    return abs(row[column] - expected) <= reach * math.hypot(row[error], own_error)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(30, 3, 0.9),
        Scenario(20, 8, 0.7, rates="zipf:0.7"),
        Scenario(20, 3, 1.1, limit=3, policy="oldest-d", service="det"),
    ],
)
def test_the_literal_engine_agrees(scenario):
    """It has no control queue, so this checks the correction too."""
    options = {"waits": True, "precision": 0.02}
    literal = long_run(scenario, engine="buffers", seed=2, **options)

    def agrees(other):
        row = long_run(other, engine="tasks", **options)
        pairs = (("queue_mean", "queue_se"), ("wait_p99", "wait_p99_se"), ("loss", "loss_se"))
        return all(fits(row, name, se, literal[name], literal[se]) for name, se in pairs)

    assert agrees(scenario)
    assert not agrees(scenario.replace(d=scenario.d + 1))


def test_each_buffer_has_its_own_bounded_queue():
    rates, limit = [0.9, 0.0, 0.4, 1.5], 4
    report = steady(Scenario(d=1, rates=rates, limit=limit), per_buffer=True, seed=1).result()
    assert [row["buffer"] for row in report.rows] == ["0", "1", "2", "3"]
    assert [report.rows[1][name] for name in ("queue_mean", "wait_p99")] == [0, None]
    for row in (row for row in report.rows if row["rate"]):
        law = row["rate"] ** np.arange(limit + 1)
        law /= law.sum()
        assert fits(row, "queue_mean", "queue_se", law @ np.arange(limit + 1))
        assert fits(row, "loss", "loss_se", law[-1])
        assert not fits(row, "loss", "loss_se", law[-2])
        # A task that finds k others leaves at the chance number k + 1.
        waits = np.linspace(0, 20, 4001)
        tail = law[:-1] @ stats.gamma.sf(waits, np.arange(1, limit + 1)[:, None]) / (1 - law[-1])
        assert fits(row, "wait_p99", "wait_p99_se", np.interp(-0.01, -tail, waits))


def test_the_worst_class_is_the_busy_buffer_of_separate_queues():
    row = long_run(Scenario(d=1, rates=[0.7, 0.2, 0.2, 0.2, 0.2]), waits=True)
    assert fits(row, "worst_p99", "worst_p99_se", math.log(100) / 0.3)
    assert not fits(row, "wait_p99", "wait_p99_se", math.log(100) / 0.3)


def test_the_engineers_example_meets_the_reference():
    entries = json.loads((DATA / "real.json").read_text())[5:7]
    scenario = Scenario(**entries[1]["scenario"])
    report = compare(scenario, policies="round-robin,lqf-d", precision=0.03, seed=1).result()
    columns = {"wait_mean_s": "wait_se_s", "wait_p99_s": "wait_p99_se_s", "loss": "loss_se"}
    columns["worst_p99_s"] = "worst_p99_se_s"
    for row, entry, other in zip(report.rows, entries, entries[::-1], strict=True):
        assert all(fits(row, name, se, *entry[name]) for name, se in columns.items())
        assert not any(fits(row, name, se, *other[name]) for name, se in columns.items())


def test_a_traces_twin_has_poisson_arrivals_at_its_rate():
    """With a worker that never idles, its mean wait is that of Pollaczek and Khinchine."""
    scenario = Scenario(trace=DATA.parents[1] / "examples/bursty.csv", lam=0.5, read_time="0")
    durations = scenario.trace.durations
    wait = 0.5 * np.mean(durations**2) / np.mean(durations) / (2 * 0.5)
    replay, twin = steady(scenario, seed=1).result().rows
    assert (replay["traffic"], twin["traffic"]) == ("trace", "Poisson")
    assert twin["tasks"] * twin["reps"] <= max(replay["tasks"] * replay["reps"] / 10, 40_000)
    assert twin["wait_mean_s"] == pytest.approx(wait, rel=0.15)
    assert fits(twin, "wait_mean_s", "wait_se_s", wait)
    assert replay["wait_mean_s"] > 2 * wait


def test_overloaded_workers_settle_soon_and_drop_what_they_cannot_serve():
    """Each task takes 2 ms and two reads of 3 ms, and hardly a decision misses."""
    row = long_run(Scenario(400, 2, 0.9, limit=3, service_time="2ms", read_time="3ms"))
    assert row["warm_up"] < 200
    assert fits(row, "loss", "loss_se", 1 - 2 / 8 / 0.9)


def test_priority_classes_meet_cobhams_formula_and_show_it():
    """W₀ is 0.6, and the three buffers bring a load of 0.2 each."""
    scenario = Scenario(3, lam=0.6, policy="priority", weights="0=3,1=2", decision_time=0)
    waits = [0.6 / 3 / ((1 - 0.2 * k) * (0.8 - 0.2 * k)) for k in range(3)]
    rows = steady(scenario, per_buffer=True, precision=0.02, seed=1).result().rows
    assert [row["wait_theory"] for row in rows] == pytest.approx(waits)
    assert all(fits(row, "wait_mean", "wait_se", row["wait_theory"]) for row in rows)
    row = long_run(scenario, waits=True, precision=0.02, exempt="2")
    assert fits(row, "wait_mean", "wait_se", np.mean(waits[:2]))
    assert not fits(row, "wait_mean", "wait_se", np.mean(waits))
    assert (row["worst_buffer"], row["wait_theory"]) == ("1", pytest.approx(np.mean(waits[:2])))


@pytest.mark.parametrize("options", [{"sizes": "0=4"}, {"batch": 3}, {"service": "hyperexp:3"}])
def test_the_controls_add_no_bias_to_one_shared_line(options):
    """With one worker and free decisions, a batch changes no wait of M/G/1."""
    scenario = Scenario(4, lam=0.6, policy="fifo", decision_time=0, **options)
    square = (1 + scenario.service.scv) * np.mean(scenario.buffer_sizes() ** 2)
    wait = 0.6 * square / (2 * 0.4) / 4
    row = long_run(scenario, precision=0.02)
    assert fits(row, "wait_mean", "wait_se", wait)
    assert not fits(row, "wait_mean", "wait_se", 1.1 * wait)


def test_rows_by_buffer_leave_the_whole_systems_figures_as_they_were():
    scenario, options = Scenario(50, 8, 0.5, rates="zipf:0.5"), {"precision": 0.05, "seed": 1}
    whole, by_buffer = (
        steady(scenario, **options, **{kind: True}).result() for kind in ("waits", "per_buffer")
    )
    assert by_buffer.answer == whole.answer
    # The bins of so many buffers are at least a sixteenth wide.
    assert all(2.2 * row["wait_p99_se"] > row["wait_p99"] / 16 for row in by_buffer.rows)
    assert {0, 49} <= set(by_buffer.shown)
    assert f"These are {len(by_buffer.shown)} of 50 buffers" in by_buffer.footnotes[0]


def test_a_rare_class_is_not_skipped():
    """Its tasks wait less on average than the others' p99, and their own p99 is far longer."""
    scenario = Scenario(rates=[1, 3e-4], lam=0.7, policy="priority", weights="0=2", decision_time=0)
    row = long_run(scenario, waits=True, precision=0.1)
    assert row["tasks"] * 3e-4 < 1000
    assert row["worst_buffer"] == "1"
    assert row["worst_p99"] > 2 * row["wait_p99"]
