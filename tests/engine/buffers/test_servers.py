"""Each kind of server in `buffers`, against closed forms and recursions."""

import math

import numpy as np
import pytest

from lqf_core import Scenario
from lqf_core.engine.buffers.path import BuffersPath
from tests.engine.ledgers import agree, bursty_trace, estimate, ledgers, loss

TRACE = bursty_trace(500, 5, durations=True)


def fits(parts, figure, expected):
    return agree(estimate(parts, figure), (expected, 0))


def test_a_pooled_worker_pays_for_one_length_or_for_all():
    scenario = Scenario(10, lam=0.3, policy="pooled", p=0.25, decision_time=0.01, read_time=0.004)
    parts = ledgers(scenario, "buffers", 1500)
    assert fits(parts, lambda x: (x.duration - x.busy_time) / x.decisions, 0.01 + 0.004 * 3.25)


@pytest.mark.parametrize("policy", ["oldest-d", "jsq-d"])
def test_one_sample_and_a_limit_lose_as_mm1b(policy):
    parts = ledgers(Scenario(10, 1, 0.8, policy=policy, limit=3), "buffers", 3000)
    assert fits(parts, loss, 0.2 * 0.8**3 / (1 - 0.8**4))
    assert not fits(parts, loss, 0.2 * 0.8**4 / (1 - 0.8**5))


def test_dedicated_servers_with_room_for_one_task_lose_as_erlang_says_under_any_law():
    parts = ledgers(Scenario(10, 1, 0.8, policy="jsq-d", service="det", limit=1), "buffers", 3000)
    assert fits(parts, loss, 0.8 / 1.8)
    assert fits(parts, lambda ledger: ledger.occupied_time / ledger.duration / 10, 0.8 / 1.8)


def lindley(times, durations):
    waits = [0.0]
    for gap, duration in zip(np.diff(times), durations, strict=False):
        waits.append(max(0.0, waits[-1] + duration - gap))
    return np.array(waits)


def seconds_waited(scenario):
    path = BuffersPath(scenario, 1, 0)
    path.run(math.inf)
    return path.take().waited.sum() * scenario.time_unit


def test_each_task_of_a_replay_takes_its_own_duration():
    n, times, durations = len(TRACE.names), TRACE.times, TRACE.durations
    in_order = Scenario(d=n, trace=TRACE, policy="oldest-d", without_replacement=True, read_time=0)
    assert seconds_waited(in_order) == pytest.approx(lindley(times, durations).sum(), rel=1e-9)

    own = [buffer == TRACE.buffers for buffer in range(n)]
    stays = sum(lindley(times[rows], durations[rows]).sum() for rows in own) + durations.sum()
    assert seconds_waited(Scenario(d=1, trace=TRACE, policy="jsq-d")) == pytest.approx(stays)


def test_the_papers_server_spends_a_tasks_duration_on_it_and_any_tasks_on_a_miss():
    scenario = Scenario(d=5, trace=TRACE, policy="oldest-d", without_replacement=True)
    log = np.zeros((5000, 4))
    log = log[: BuffersPath(scenario, 1, 0).trace(math.inf, log)]
    decisions = log[log[:, 1] > 0]
    gaps, hit = np.diff(decisions[:, 0]) * scenario.time_unit, decisions[:-1, 1] == 1
    assert gaps[hit] == pytest.approx(TRACE.durations[:-1])
    assert len(gaps[~hit]) > 50
    assert np.abs(gaps[~hit, None] - TRACE.durations).min(axis=1).max() < 1e-9
