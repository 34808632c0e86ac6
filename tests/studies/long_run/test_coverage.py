"""Over many seeds, intervals hold the exact answer. benchmarks/intervals.py has more of both."""

import math

import numpy as np
import pytest
from scipy import stats

from lqf_core import InputError, Scenario, steady
from lqf_core.studies.long_run import path_plan, steady_state
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.heavy_tails import unseen
from lqf_core.studies.long_run.intervals import Averager, Estimate, at_most, differ
from lqf_core.studies.long_run.measurement import Measurement
from tests.stats import ALPHA, estimate_fits


def finished(scenario, seed, precision, judged):
    accuracy = Accuracy(precision, budget=1e6, seed=seed, threads=1)
    run = Measurement(scenario, accuracy, judged)
    list(run.steps())
    return run


def cover(estimates, answer):
    held = sum(each.low <= answer <= each.high for each in estimates)
    return stats.binom.cdf(held, len(estimates), 0.95) > ALPHA


def separate_queues(lam):
    return {"queue_mean": lam / (1 - lam), "wait_p99": math.log(100) / (1 - lam)}


def bounded_queues(lam, limit):
    law = lam ** np.arange(limit + 1)
    return {"queue_mean": law @ np.arange(limit + 1) / law.sum(), "loss": law[-1] / law.sum()}


# With the control queue and the warm start; with `levels`; and with a worker, whose wait is that
# of M/M/1. Each has its precision and its number of seeds.
CASES = [
    (Scenario(100, 1, 0.3), 0.04, 20, separate_queues(0.3)),
    (Scenario(4, 1, 0.7), 0.15, 30, separate_queues(0.7)),
    (Scenario(10, 1, 0.6, limit=6), 0.08, 80, bounded_queues(0.6, 6)),
    (
        Scenario(1, 1, 0.5, decision_time=0),
        0.15,
        80,
        {"wait_mean": 1, "wait_p99": math.log(50) * 2},
    ),
]


def test_intervals_hold_the_exact_answer_and_those_of_85_percent_would_not(monkeypatch):
    monkeypatch.setattr(path_plan, "_LEAST_WORK", 4e3)  # short runs are the harder test
    monkeypatch.setattr(path_plan, "REPLICATIONS", (16, 8, 4))
    errors = []  # in half-widths of the interval
    for scenario, precision, seeds, exact in CASES:
        for seed in range(seeds):
            run = finished(scenario, seed, precision, tuple(exact))
            for column, answer in exact.items():
                found = run.estimate(column)
                assert found.width <= precision
                end = found.high if answer > found.value else found.low
                errors.append((answer - found.value) / (end - found.value))
    # Intervals that hold 85% of the time pass once in 100, and those of 94% fail once in 10⁴.
    needed = stats.binom.isf(0.01, len(errors), 0.85)
    assert stats.binom.cdf(needed, len(errors), 0.94) < 1e-4
    assert np.sum(np.array(errors) <= 1) > needed
    narrower = stats.t.ppf(0.925, 15) / stats.t.ppf(0.975, 15)
    assert np.sum(np.array(errors) <= narrower) <= needed


def test_the_control_queue_follows_a_hot_buffer_and_reduces_the_variance():
    run = finished(Scenario(d=1, rates=[0.2, 0.9, 0.2]), 1, 0.02, ["queue_mean", "wait_p50"])
    found, ledgers = run.estimate("queue_mean"), run.estimates
    plain = ledgers.plain.ratio(ledgers.each("task_time"), 3 * ledgers.durations)
    assert list(run.sampler.plan.control_queue.buffers) == [1]
    assert abs(found.value - (9 + 0.25 + 0.25) / 3) < 4.6 * found.se
    assert found.se < plain.se / 5


def test_levels_has_the_control_queue_in_heavy_traffic_and_agrees_with_tasks():
    scenario = Scenario(100, 5, 0.99)
    run = finished(scenario, 1, 0.01, ["queue_mean"])
    found, ledgers = run.estimate("queue_mean"), run.estimates
    assert run.sampler.plan.engine == "levels"
    assert found.se < ledgers.plain.ratio(ledgers.each("task_time"), 100 * ledgers.durations).se / 3

    def agrees(other):
        (row,) = steady(other, engine="tasks", precision=0.02, seed=2).result().rows
        return estimate_fits(row, found.value, slack=4 * found.se)

    assert agrees(scenario)
    assert not agrees(scenario.replace(d=6))


@pytest.mark.parametrize("options", [{"stale": 1}, {"memory": 1}, {"batch": 2}, {"sizes": "0=2"}])
def test_the_control_queue_and_the_warm_start_keep_to_what_they_describe(options):
    plain, varied = (
        Measurement(Scenario(50, 3, **each), Accuracy(waits=True)).sampler.plan
        for each in ({}, options)
    )
    assert (plain.warm, varied.warm) == (True, False)
    assert plain.control_queue
    assert varied.control_queue is None


def test_the_unseen_part_of_a_heavy_tail_is_that_of_pollaczek_khinchine():
    """For one worker, it is λ·E[S²; S > x]/(2(1 − ρ)), where three tasks should exceed x."""
    scenario, tasks = Scenario(1, 1, 0.5, service="lognormal:10", decision_time=0), 1e6
    sd = math.sqrt(math.log(11))
    squared = 11 * stats.norm.sf(stats.norm.isf(3 / tasks) - 2 * sd)
    assert unseen(scenario, tasks).wait == pytest.approx(0.5 * squared / (2 * 0.5), rel=0.1)
    assert unseen(scenario.replace(service="erlang:2"), tasks).wait == 0


def test_a_tail_too_heavy_for_the_precision_is_said_to_be_and_its_interval_holds(monkeypatch):
    monkeypatch.setattr(steady_state, "_FUTILE_WORK", 3e6)
    scenario = Scenario(1, 1, 0.5, service="pareto:2.1", decision_time=0)
    report = steady(scenario, seed=1, budget=1e6).result()
    (row,) = report.rows
    assert row["wait_mean"] < 2.5  # most runs are far below the truth
    assert row["queue_lo"] < 0.5 * 2.881 < row["queue_hi"]
    assert not row["precision_met"]
    assert "no run could reach ±1%" in report.warnings[0]


def test_a_mean_that_is_infinite_is_not_reported(monkeypatch):
    monkeypatch.setattr(steady_state, "_FUTILE_WORK", 2e5)
    scenario = Scenario(4, lam=0.6, servers=4, policy="fifo", service="pareto:1.4", decision_time=0)
    with pytest.raises(InputError, match="mean wait and the mean queue are infinite"):
        steady(scenario)
    report = steady(scenario, waits=True, precision=0.9, seed=1).result()
    assert [report.rows[0][name] for name in ("queue_mean", "wait_mean")] == [None, None]
    assert report.rows[0]["wait_p99"] > 0
    assert "the mean wait is infinite" in report.answer


@pytest.mark.parametrize("paths", [16, 32])
def test_fitted_slopes_add_no_bias_under_skewed_noise(paths):
    random = np.random.default_rng(1)
    estimates = []
    for _ in range(400):
        noise = random.gamma(2, size=paths)
        controls = np.column_stack([noise - 2, np.maximum(noise - 2, 0) - 4 / math.e**2])
        estimates.append(Averager(paths, 0.95, controls).ratio(noise**2, np.ones(paths)))
    values = np.array([each.value for each in estimates])
    assert abs(values.mean() - 6) < 4 * values.std() / 20
    assert cover(estimates, 6)
    assert not cover(estimates, 7)


def test_a_percentile_on_an_atom_is_no_surer_than_its_bin():
    """Every task finds the worker idle and waits for the cursor, at most n decisions."""
    scenario = Scenario(7, lam=1e-6, policy="round-robin", service_time="2ms", decision_time="1us")
    found = finished(scenario, 1, 0.5, ["wait_p99"]).estimate("wait_p99")
    assert abs(found.value - 0.99 * 7e-6 / scenario.time_unit) < 4.6 * found.se < 0.03 * found.value


def test_no_interval_is_narrower_than_its_bin_and_a_finer_precision_is_not_pursued():
    run = finished(Scenario(50, 1, 0.3), 1, 0.001, ["wait_p50"])
    found, edges = run.estimate("wait_p50"), run.estimates.ledgers[0].bins.edges
    at = np.searchsorted(edges, found.value)
    assert found.high - found.value == pytest.approx(edges[at] - edges[at - 1])
    assert abs(found.value - math.log(2) / 0.7) < found.high - found.value
    assert "read from a histogram" in run.shortfall()


def test_verdicts_follow_intervals():
    def between(low, high):
        return Estimate((low + high) / 2, low, high, 1.0)

    assert differ(between(7, 13), between(11.1, 19.1))
    assert not differ(between(7, 13), between(10.9, 18.9))
    assert not differ(between(0.3, 0.3), between(0.1 + 0.2, 0.1 + 0.2))
    assert [at_most(between(0, 30), bound) for bound in (15, 30)] == [None, True]
    assert at_most(between(16, 30), 15) is False
