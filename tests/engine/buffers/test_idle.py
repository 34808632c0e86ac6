"""Idle servers leap over their misses."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import Scenario
from lqf_core.engine.buffers.path import BuffersPath
from lqf_core.engine.queues.ledger import Record
from lqf_core.model.trace import Trace
from tests.engine.kernels import repeated
from tests.engine.ledgers import agree, estimate, mean_wait

MONTH = 30 * 86400.0
# Three tasks at a time, days apart.
SPARSE = Trace(
    np.repeat(np.linspace(0, MONTH, 10), 3),
    np.arange(30, dtype=np.int32) % 4 // 2 * (np.arange(30, dtype=np.int32) % 5),
    np.full(30, 0.01),
    tuple("abcde"),
)


@given(st.floats(0, 70), st.floats(1e-3, 3) | st.just(2**-8 + 2**-49), st.floats(0, 20))
def test_a_leap_is_bit_for_bit_the_sum_of_its_steps(start, step, span):
    moment, count = start, 0
    while moment < start + span:
        moment, count = moment + step, count + 1
    assert repeated(start, step, start + span) == (moment, count)


@pytest.mark.parametrize("policy", ["lqf-d", "lqf", "round-robin", "oldest-d"])
def test_leaps_leave_the_path_of_taking_every_miss(policy):
    scenario = Scenario(7, 2, 0.05, policy=policy, servers=3, read_time=0.001)
    leaping, stepping = (BuffersPath(scenario, 1, 0, narrate=True) for _ in range(2))
    for time in (20.0, 60.0):
        leaping.run(time)
        while stepping.trace(time, np.zeros((50_000, 4))):
            pass
    assert leaping.events == stepping.events > 20_000
    assert leaping.take().waited == stepping.take().waited
    assert leaping._system.tally["told"] < leaping.events / 10


@pytest.mark.parametrize(
    "entry",
    [
        "lqf-d",
        "round-robin:batch=2:cap=1",
        "round-robin:stale=1s",
        "lqf:stale=1min",
        "pooled:p=0.1:cap=1",
        "oldest-d:memory=1:stale=10ms",
        "fair-time:cap=1",
    ],
)
def test_a_month_of_idle_time_costs_few_steps_and_its_misses_are_counted(entry):
    scenario = Scenario(d=2, trace=SPARSE, servers=3, read_time="10us").under(entry)
    path = BuffersPath(scenario, 1, 0, narrate=True)
    path.run(math.inf)
    ledger = path.take()
    assert ledger.served.sum() == 30
    assert path._system.tally["told"] < 50_000
    if not scenario.definition.ordered:
        spent = ledger.busy_time + ledger.decisions * scenario.mean_reading
        assert spent == pytest.approx(3 * ledger.duration, rel=1e-4)


def test_the_papers_server_skips_idle_time_if_asked():
    path = BuffersPath(Scenario(d=2, trace=SPARSE), 1, 0, narrate=True, skip_idle=True)
    path.run(math.inf)
    assert path.take().misses == pytest.approx(MONTH / 0.01, rel=1e-4)
    assert path._system.tally["told"] < 1000


@pytest.mark.parametrize(
    "options",
    [
        {"policy": "pooled", "p": 0.2, "servers": 2, "read_time": 0.002},
        {"without_replacement": True, "servers": 2, "read_time": 0.005},
        {"policy": "round-robin", "lam": 0.002},
    ],
)
def test_skipping_keeps_the_law_of_the_waits(options):
    def wait(scenario, skip_idle):
        parts = []
        for replication in range(32):
            path = BuffersPath(scenario, 1, replication, record=Record(), skip_idle=skip_idle)
            path.run(60 / (scenario.n * scenario.lam))
            parts.append(path.take())
        return estimate(parts, mean_wait)

    scenario = Scenario(**{"n": 7, "d": 2, "lam": 0.03} | options)
    literal = wait(scenario, False)
    assert agree(literal, wait(scenario, True))
    assert not agree(literal, wait(scenario.replace(n=14), True))
