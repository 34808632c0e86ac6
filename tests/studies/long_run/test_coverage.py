"""Over many seeds, intervals hold the exact answer. benchmarks/intervals.py has more of both."""

import math

import numpy as np
import pytest
from scipy import stats

from lqf_core import Scenario
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.intervals import Averager
from lqf_core.studies.long_run.run import LongRun
from tests.stats import ALPHA

SEEDS = range(60)


def finished(scenario, seed, precision, judged):
    run = LongRun(scenario, Accuracy(precision, budget=1e6, seed=seed, threads=1), judged)
    list(run.steps())
    return run


def cover(estimates, answer):
    held = sum(each.low <= answer <= each.high for each in estimates)
    return stats.binom.cdf(held, len(estimates), 0.95) > ALPHA


@pytest.mark.parametrize(
    ("n", "lam", "precision", "wrong"), [(200, 0.3, 0.03, 1.02), (2, 0.9, 0.15, 1.15)]
)
def test_separate_queues_with_the_control_queue_and_the_warm_start(n, lam, precision, wrong):
    exact = {"queue_mean": lam / (1 - lam), "wait_p99": math.log(100) / (1 - lam)}
    runs = [finished(Scenario(n, 1, lam), seed, precision, tuple(exact)) for seed in SEEDS]
    assert all(run.plan.warm and run.plan.shadow for run in runs)
    for column, answer in exact.items():
        estimates = [run.estimate(column) for run in runs]
        assert all(each.width <= precision for each in estimates)
        assert cover(estimates, answer)
        assert not cover(estimates, answer * wrong)


def test_the_precision_applies_to_a_loss():
    law = 0.6 ** np.arange(9)
    scenario, loss = Scenario(10, 1, 0.6, limit=8), law[-1] / law.sum()
    estimates = [finished(scenario, seed, 0.08, ["loss"]).estimate("loss") for seed in SEEDS]
    assert all(each.width <= 0.08 for each in estimates)
    assert cover(estimates, loss)
    assert not cover(estimates, loss * 1.1)


def test_the_control_queue_follows_a_hot_buffer_and_takes_out_its_luck():
    run = finished(Scenario(d=1, rates=[0.2, 0.9, 0.2]), 1, 0.02, ["queue_mean", "wait_p50"])
    found, ledgers = run.estimate("queue_mean"), run.estimates
    plain = ledgers.plain.ratio(ledgers.each("task_time"), 3 * ledgers.durations)
    assert list(run.plan.shadow.buffers) == [1]
    assert abs(found.value - (9 + 0.25 + 0.25) / 3) < 4.6 * found.se
    assert found.se < plain.se / 5


@pytest.mark.parametrize("paths", [16, 32])
def test_fitted_slopes_add_no_bias_under_skewed_luck(paths):
    random = np.random.default_rng(1)
    estimates = []
    for _ in range(400):
        luck = random.gamma(2, size=paths)
        controls = np.column_stack([luck - 2, np.maximum(luck - 2, 0) - 4 / math.e**2])
        estimates.append(Averager(paths, 0.95, controls).ratio(luck**2, np.ones(paths)))
    values = np.array([each.value for each in estimates])
    assert abs(values.mean() - 6) < 4 * values.std() / 20
    assert cover(estimates, 6)
    assert not cover(estimates, 7)


def test_a_percentile_on_an_atom_is_no_surer_than_its_bin():
    """Every task finds the worker idle and waits for the cursor, at most n decisions."""
    scenario = Scenario(7, lam=1e-6, policy="round-robin", service_time="2ms", decision_time="1us")
    found = finished(scenario, 1, 0.5, ["wait_p99"]).estimate("wait_p99")
    assert abs(found.value - 0.99 * 7e-6 / scenario.time_unit) < 4.6 * found.se < 0.03 * found.value
