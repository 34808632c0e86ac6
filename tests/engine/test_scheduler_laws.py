"""The new policies and options with random arrivals, against exact results and each other."""

import math

import numpy as np
import pytest

from lqf_core import Scenario
from tests.engine.ledgers import agree, estimate, ledgers, mean_wait

ONE_WORKER = {"service_time": "1s", "decision_time": 0}
RATES, SIZES = [0.1, 0.3, 0.2], [3, 0.5, 1]  # a mean size of 13/12
UNEQUAL = Scenario(rates=RATES, sizes=dict(enumerate(SIZES)), policy="fifo", **ONE_WORKER)
LOADS = np.array(RATES) * SIZES * 12 / 13
RESIDUAL = (LOADS**2 / RATES).sum()  # W₀, for exponential service
TASKS = {"tasks": 10_000, "buffers": 4000}  # per path
engines = pytest.mark.parametrize("engine", TASKS)


def waits_by_buffer(scenario, engine):
    """Each buffer's mean wait in seconds, with its standard error."""
    parts = ledgers(scenario, engine, TASKS[engine], np.arange(scenario.n))
    found = [estimate(parts, lambda each, at=at: mean_wait(each, at)) for at in range(scenario.n)]
    return np.array(found) * scenario.time_unit


def all_are(found, expected):
    return all(agree(each, (value, 0)) for each, value in zip(found, expected, strict=True))


@engines
def test_fifo_has_erlangs_tail(engine):
    def fits(policy):
        options = {"servers": 4, "arrivals": "3/s", "policy": policy} | ONE_WORKER
        scenario = Scenario(9, **options)
        parts = ledgers(scenario, engine, 3 * TASKS[engine])
        return all(
            agree(
                estimate(parts, lambda each, t=t: float(each.tail(t / scenario.time_unit))),
                (delayed * math.exp(-(4 - 3) * t), 0),
            )
            for t in (0.1, 1, 4)
        )

    busy = 3**4 / math.factorial(4) / (1 - 3 / 4)
    delayed = busy / (busy + sum(3**k / math.factorial(k) for k in range(4)))
    assert fits("fifo")
    assert not fits("lqf")


@engines
def test_priority_has_cobhams_waits(engine):
    found = waits_by_buffer(UNEQUAL.under("priority", weights="0=3,1=2"), engine)
    ahead = np.r_[0, LOADS.cumsum()]
    assert all_are(found, RESIDUAL / (1 - ahead[:-1]) / (1 - ahead[1:]))
    assert not all_are(found, [RESIDUAL / (1 - LOADS.sum())] * 3)


@pytest.mark.parametrize(
    ("entry", "engine"),
    [
        ("fifo", "tasks"),
        ("fair-turns", "tasks"),
        ("fair-turns:batch=all", "buffers"),
        ("fair-time", "tasks"),
        ("fair-time", "buffers"),
        ("lqf-d:d=2:batch=3", "tasks"),
        ("oldest-d:d=2:memory=1", "buffers"),
    ],
)
def test_one_worker_obeys_kleinrocks_conservation_law(entry, engine):
    scenario = UNEQUAL.under(entry)
    parts = ledgers(scenario, engine, TASKS[engine], np.arange(3))
    found = estimate(parts, lambda each: LOADS @ (each.waited / each.served) * scenario.time_unit)
    assert agree(found, (0.6 * RESIDUAL / 0.4, 0))
    assert not agree(found, (0.6 * 0.6 / 0.4, 0))  # which it would be with equal sizes


@pytest.mark.parametrize(
    ("entry", "engine"), [("fair-turns", "tasks"), ("fifo", "buffers"), ("lqf-d:d=2", "buffers")]
)
def test_a_cap_of_one_makes_each_buffer_its_own_mg1_queue(entry, engine):
    scenario = UNEQUAL.under(entry, servers=3, service="erlang:2", cap=1)
    expected = 0.75 * LOADS**2 / RATES / (1 - LOADS)
    assert all_are(waits_by_buffer(scenario, engine), expected)
    assert not all_are(waits_by_buffer(scenario.replace(cap=2), engine), expected)


@engines
def test_round_robin_that_takes_whole_buffers_is_gated_polling(engine):
    def fits(batch):
        options = {"service_time": "1s", "decision_time": "0.2s", "policy": "round-robin"}
        scenario = Scenario(5, lam=0.6, batch=batch, **options)
        found = estimate(ledgers(scenario, engine, TASKS[engine]), mean_wait)
        return agree(found, ((0.6 * 2 + 0.2 * 5.6) / 0.8 / scenario.time_unit, 0))

    assert fits("all")
    assert not fits(2)


@pytest.mark.parametrize("servers", [{}, {"servers": 3, "decision_time": 0.01}])
@pytest.mark.parametrize(("score", "policy"), [("length", "lqf-d"), ("age", "oldest-d")])
def test_a_score_has_the_law_of_the_policy_that_it_spells(score, policy, servers):
    def figures(engine, **scheduler):
        scenario = Scenario(12, 12, 0.75, rates="zipf:0.7", **servers, **scheduler)
        parts = ledgers(scenario, engine, 5000, np.minimum(1, np.arange(12)))
        return [
            estimate(parts, lambda each: mean_wait(each, 0)),
            estimate(parts, lambda each: mean_wait(each, 1)),
            estimate(parts, lambda each: each.percentile(0.99, 1)),
            estimate(parts, lambda each: each.occupied_time / each.task_time),
        ]

    expected = figures("tasks", policy=policy)
    assert all(map(agree, figures("buffers", score=score), expected))
    other = "age" if score == "length" else "length"
    assert not all(map(agree, figures("buffers", score=other), expected))


def test_memory_brings_the_wait_nearer_to_that_of_reading_all_buffers():
    def wait(**options):
        return estimate(ledgers(Scenario(12, lam=0.9, **options), "buffers", 8000), mean_wait)

    plain, remembering = wait(d=2), wait(d=2, memory=2)
    assert wait(policy="lqf")[0] < remembering[0] < plain[0]
    assert not agree(remembering, plain)


@pytest.mark.parametrize(
    ("d", "stale", "expected"), [(4, 0.1, 0.78), (32, 0.1, 0.91), (4, 1, 1.7), (32, None, 0.11)]
)
def test_with_stale_reads_a_larger_d_does_worse(d, stale, expected):
    """The figures are from another program's path of 600,000 tasks, good to about 5%."""
    parts = ledgers(Scenario(200, d, 0.9, stale=stale), "buffers", 20_000, paths=8)
    assert estimate(parts, mean_wait)[0] == pytest.approx(expected, rel=0.08)


def test_arrivals_that_join_by_very_stale_lengths_do_worse_than_at_random():
    def wait(stale):
        scenario = Scenario(20, 10, 0.5, policy="jsq-d", stale=stale)
        return estimate(ledgers(scenario, "buffers", 3000), mean_wait)

    assert agree(wait(1e-6), wait(None))
    assert wait(20)[0] > 1 / (1 - 0.5) > wait(None)[0]
