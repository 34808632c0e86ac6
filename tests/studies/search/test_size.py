from contextlib import closing

import pytest

from lqf_core import InputError, Scenario, size, steady
from tests.command import lqf
from tests.stats import estimate_fits

SMALL = Scenario(20, lam=0.7)  # its exact queue is 0.3755 for d = 4, and about 0.49 for d = 3
WORKERS = Scenario(
    40, arrivals="1400/s", servers=2, service_time="1ms", decision_time="50us", read_time="10us"
)


def verdicts(report):
    return [(row["d"], row["meets"]) for row in report.rows]


@pytest.mark.parametrize("target", [{"max_queue": 0.42}, {"max_wait": 0.6}])
def test_the_rows_are_the_least_d_and_the_one_below(target):
    report = size(SMALL, seed=1, **target).result()
    assert verdicts(report) == [(4, True), (3, False)]
    assert not any(row["too_close"] for row in report.rows)
    assert estimate_fits(report.rows[0], 0.375515, 2e-4)
    assert report.answer.startswith("The least d that gives a mean")
    assert " is 4: " in report.answer


def test_there_is_nothing_below_one():
    assert verdicts(size(Scenario(10, lam=0.3), max_queue=5, seed=1).result()) == [(1, True)]


def test_a_system_that_theory_does_not_describe_is_searched():
    scenario = Scenario(20, lam=0.6, service="hyperexp:8")
    found, below = size(scenario, max_p99=4, seed=1, precision=0.05).result().rows
    assert found["wait_p99"] <= 4 < below["wait_p99"]
    assert found["d"] == below["d"] + 1


def test_a_target_on_the_curve_is_too_close_to_call():
    report = size(SMALL, max_queue=0.3755, seed=1).result()
    assert "d = 4 is too close to call" in report.answer
    assert " is 4:" not in report.answer
    assert [row["meets"] for row in report.rows if row["too_close"]] == [None]


def test_where_the_curve_only_falls_the_nearest_miss_reads_every_buffer():
    report = size(Scenario(10, lam=0.7), max_queue=0.2, seed=1).result()
    (floor,) = report.rows
    assert (floor["policy"], floor["meets"]) == ("lqf", False)
    assert estimate_fits(floor, 0.7 / 0.3 / 10)
    assert report.answer.startswith("No d gives a mean queue of at most 0.2.")
    assert not report.failed


def test_the_least_d_is_found_where_a_larger_one_is_worse():
    """From d = 38 these workers cannot keep up at all."""
    found, below = size(WORKERS, max_wait="4ms", seed=1, precision=0.03).result().rows
    assert found["wait_mean_s"] <= 0.004 < below["wait_mean_s"]
    assert found["d"] < 10
    (nearest,) = size(WORKERS, max_wait="1ms", seed=1, precision=0.03).result().rows
    assert found["d"] < nearest["d"] < 25
    assert nearest["wait_mean_s"] < found["wait_mean_s"]


def test_every_target_must_hold():
    scenario, quick = Scenario(20, lam=0.8, limit=3), {"seed": 1, "precision": 0.05}
    targets = {"max_wait": 0.8, "max_loss": 0.004}
    each = [size(scenario, **{k: v}, **quick).result().rows[0]["d"] for k, v in targets.items()]
    assert each[0] < each[1] == size(scenario, **targets, **quick).result().rows[0]["d"]


def test_fair_holds_the_worst_class_to_the_target():
    scenario, quick = Scenario(20, lam=0.6, rates="zipf:0.8"), {"seed": 1, "precision": 0.05}
    whole = size(scenario, max_wait=0.4, **quick).result().rows[0]
    found, below = size(scenario, max_wait=0.4, fair=True, **quick).result().rows
    assert found["d"] > whole["d"]
    assert found["worst_wait"] <= 0.4 < below["worst_wait"]
    assert below["wait_mean"] < 0.4


def test_threads_change_nothing():
    one, three = (
        size(WORKERS, max_p99="25ms", seed=1, precision=0.1, threads=count).result().rows
        for count in (1, 3)
    )
    assert one == three


def test_progress_says_what_is_tried_and_what_is_known():
    statuses, answers, shares = [], [], []
    with closing(iter(size(WORKERS, max_wait="3.5ms", seed=1, precision=0.05))) as steps:
        for progress in steps:
            statuses.append(progress.status)
            shares.append(progress.done)
            answers += [report.answer] if (report := progress.report()) else []
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert any("trying d = " in each and "ruled out d " in each for each in statuses)
    assert any(each.startswith("So far, d = ") for each in answers)
    assert answers[-1].startswith("The least d")


def test_a_budget_that_gives_nothing_fails_and_names_one_that_would():
    result = lqf("size -n 1e5 --lam 0.99 --service det --max-wait 3 --budget 0.01 --seed 1")
    assert result.exit_code == 1
    assert "--budget" in result.stdout + result.stderr


def test_a_load_that_no_d_can_carry_is_explained():
    report = size(WORKERS.replace(arrivals="1990/s"), max_wait="4ms", seed=1).result()
    assert report.answer.startswith("No d keeps up.")
    assert "1990 arrive" in report.answer


@pytest.mark.parametrize(
    ("scenario", "target", "advice"),
    [
        (SMALL, {}, "Give a target"),
        (SMALL, {"max_loss": 0.01}, "--limit"),
        (SMALL, {"max_wait": "2ms"}, "--service-time"),
        (WORKERS, {"max_wait": 2}, "Give its unit"),
        (SMALL.under("round-robin"), {"max_wait": 2}, "no d to choose"),
    ],
)
def test_what_cannot_be_asked_is_refused(scenario, target, advice):
    with pytest.raises(InputError, match=advice):
        size(scenario, **target)


def test_an_exact_value_decides_where_a_simulation_would_be_too_hopeful():
    scenario = Scenario(1, lam=0.5, decision_time=0, service="pareto:2.1")
    row = size(scenario, max_wait=2, seed=1).result().rows[0]
    assert row["wait_mean"] == pytest.approx((1 + 1 / (2.1 * 0.1)) / 2)
    assert row["meets"] is False


def test_with_old_lengths_the_least_d_is_found_though_large_ones_fail():
    scenario, quick = Scenario(30, lam=0.7, stale=1), {"seed": 1, "precision": 0.1}
    found, below = size(scenario, max_wait=1.2, **quick).result().rows
    assert found["wait_mean"] <= 1.2 < below["wait_mean"]
    assert steady(scenario.replace(d=30), **quick).result().rows[0]["wait_mean"] > 1.2


def test_headroom_sizes_for_more_traffic():
    roomy = size(SMALL.replace(lam=0.56), max_queue=0.42, headroom="25%", seed=1).result()
    assert verdicts(roomy) == [(4, True), (3, False)]
    assert "with 25% more traffic" in roomy.answer


def test_per_buffer_gives_the_buffers_at_the_least_d():
    rows = size(SMALL, max_queue=0.42, per_buffer=True, seed=1, precision=0.05).result().rows
    assert [(row["buffer"], row["d"]) for row in rows] == [(str(at), 4) for at in range(20)]
