"""The exact long-run results, against textbook values and against simulation."""

import math

import numpy as np
import pytest

from lqf_core import Scenario
from lqf_core.theory import predict_long_run
from tests.engine.ledgers import ledgers
from tests.stats import mean_fits

WORKER = {"service_time": "1s", "decision_time": "0s"}
UNEVEN = {"rates": [1, 3, 2], "lam": 0.6}


def seconds(scenario, column="wait_mean", buffers=None):
    found = predict_long_run(scenario)
    assert found.exact
    value = (found if buffers is None else found.among(buffers)).value(column)
    return value and value * scenario.time_unit


def test_one_shared_line_has_erlangs_law():
    # Two workers at an offered load of 1 are both busy a third of the time.
    scenario = Scenario(10**9, lam=0.5, policy="fifo", servers=2, **WORKER)
    assert seconds(scenario) == pytest.approx(1 / 3)
    assert seconds(scenario, "wait_p50") == 0
    assert seconds(scenario, "wait_p99", [7]) == pytest.approx(math.log(100 / 3))
    assert seconds(scenario.under("fair-turns"), "wait_p99") is None


def test_priorities_have_cobhams_waits_which_obey_the_conservation_law():
    scenario = Scenario(policy="priority", weights="2=5", sizes="0=4", **UNEVEN, **WORKER)
    loads = np.array([4, 3, 2]) / 9 * 0.6
    residual = loads @ scenario.buffer_sizes()
    high, low = residual / (1 - loads[2]), residual / ((1 - loads[2]) * 0.4)
    assert [seconds(scenario, buffers=[at]) for at in range(3)] == pytest.approx([low, low, high])
    assert seconds(scenario, "worst_wait") == pytest.approx(low)
    other = predict_long_run(scenario.under("lqf"))
    assert other.means is None
    weighted = other.load_weighted_wait * scenario.time_unit
    assert weighted == pytest.approx(loads @ [low, low, high] / 0.6)


def test_a_heavy_tail_with_a_finite_variance_has_its_exact_mean():
    scenario = Scenario(1, lam=0.5, service="pareto:2.1", **WORKER)
    assert seconds(scenario) == pytest.approx(2.881, abs=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"policy": "fifo", "sizes": "0=3", "decision_time": "0.2s", "service": "erlang:2"},
        {"policy": "priority", "weights": "0=3,2=2", "sizes": "1=2", "decision_time": "0.2s"},
        {"policy": "priority", "weights": "1=3", "servers": 3},
        {"policy": "priority", "weights": "1=3", "decision_time": None, "service": "det"},
        {"policy": "fair-time", "cap": 1, "servers": 3, "lam": 0.35, "decision_time": "0.1s"},
        {"policy": "round-robin", "batch": "all", "rates": None, "n": 3, "decision_time": "0.5s"},
    ],
)
def test_each_buffers_wait_fits_simulation_where_a_wrong_load_does_not(options):
    scenario = Scenario(**WORKER | UNEVEN | options)
    paths = ledgers(scenario, "auto", 10_000, np.arange(3, dtype=np.int32))
    waits = np.array([path.waited / path.served for path in paths]).T

    def fit(found):
        return [mean_fits(waits[at], found.among([at]).means.wait_mean) for at in range(3)]

    assert all(fit(predict_long_run(scenario)))
    assert not all(fit(predict_long_run(scenario.replace(lam=scenario.lam * 1.1))))


def test_a_cap_of_one_makes_each_buffer_its_own_queue():
    scenario = Scenario(rates=[0.8, 0.2], servers=2, cap=1, **WORKER)
    assert seconds(scenario, buffers=[0]) == pytest.approx(4)
    assert seconds(scenario, "worst_p99") == pytest.approx(math.log(80) / 0.2)
    tail = predict_long_run(scenario).wait_tail([1 / scenario.time_unit])
    assert tail == pytest.approx(0.8 * 0.8 * math.exp(-0.2) + 0.2 * 0.2 * math.exp(-0.8))


@pytest.mark.parametrize(
    "options",
    [
        {"servers": 2, "batch": 4},
        {"servers": 2, "sizes": "0=3"},
        {"servers": 2, "cap": 1},
        {"servers": 2, "service": "det"},
        {"servers": 2, "policy": "fifo", "decision_time": "1ms"},
        {"policy": "fifo", "batch": 2, "decision_time": "1ms"},
        {"policy": "round-robin", "batch": 2, "decision_time": "1ms"},
        {"d": 1, "stale": "1s", "decision_time": "1ms"},
        {"d": 1, "memory": 1, "decision_time": "1ms"},
        {"limit": 5},
        {"service": "pareto:1.5"},
        {"changes": "t=1s lam=0.2"},
    ],
)
def test_no_formula_is_applied_to_a_system_that_it_does_not_describe(options):
    found = predict_long_run(Scenario(5, lam=0.5, **WORKER | options))
    assert found.declined
    assert found.means is found.among([0]).means is None
