"""Workers, limits, traces and the policies that follow tasks, against what is known of them."""

import json
import math

import numpy as np
import pytest

from lqf_core import Scenario
from lqf_core.engine.queues.ledger import Record
from lqf_core.engine.simulation import new_path
from tests.engine.ledgers import agree, bursty_trace, estimate, ledgers, loss, mean_wait
from tests.reference import DATA

REAL = json.loads((DATA / "real.json").read_text())
POLICIES = ("lqf-d", "lqf", "pooled", "round-robin", "oldest-d")
TASKS = {"tasks": 30_000, "buffers": 10_000}  # per path
engines = pytest.mark.parametrize("engine", TASKS)


def wait_is(seconds, scenario, engine):
    found = estimate(ledgers(scenario, engine, TASKS[engine]), mean_wait)
    return agree(found, (seconds / scenario.time_unit, 0))


def misfits(entry, scenario, engine):
    # Classes of rate, but the quietest buffer is a group of its own. The busiest is alone anyway.
    rates = scenario.arrival_rates()
    groups = np.floor(np.log2(rates[0] / rates) + 1e-9).astype(int)
    last = groups[-1] = groups.max() + 1
    figures = {
        "wait_mean_s": mean_wait,
        "wait_p99_s": lambda ledger: ledger.percentile(0.99),
        "worst_p99_s": lambda ledger: max(ledger.percentile(0.99, each) for each in range(last)),
        "first_wait_mean_s": lambda ledger: mean_wait(ledger, 0),
        "last_wait_mean_s": lambda ledger: mean_wait(ledger, last),
        "loss": loss,
    }
    parts = ledgers(scenario, engine, TASKS[engine] * (1 if scenario.workers else 4), groups)
    return [
        name
        for name in figures.keys() & entry
        if not agree(
            estimate(parts, figures[name]),
            np.divide(entry[name], scenario.time_unit if name.endswith("_s") else 1),
        )
    ]


@pytest.mark.parametrize(
    ("at", "engine"),
    [(at, "tasks") for at in range(len(REAL))] + [(at, "buffers") for at in range(0, len(REAL), 3)],
)
def test_the_reference_systems(at, engine):
    entry = REAL[at]
    assert misfits(entry, Scenario(**entry["scenario"]), engine) == []


@engines
@pytest.mark.parametrize("at", [1, 6, 14, 15])
def test_the_reference_tells_d_from_the_next(at, engine):
    entry = REAL[at]
    scenario = Scenario(**entry["scenario"])
    assert misfits(entry, scenario.replace(d=scenario.d + 1), engine)


@engines
@pytest.mark.parametrize(
    ("policy", "service", "square"),
    list(
        zip(
            POLICIES,
            ("exp", "det", "erlang:2", "hyperexp:2", "det"),
            (2, 1, 1.5, 3, 1),
            strict=True,
        )
    ),
)
def test_one_worker_who_decides_at_once_has_the_pollaczek_khinchine_wait(
    policy, service, square, engine
):
    scenario = Scenario(
        12, 2, 0.6, policy=policy, service=service, service_time="1s", decision_time=0
    )
    assert wait_is(0.6 * square / 0.8, scenario, engine)
    assert not wait_is(0.6 * square / 0.8, scenario.replace(decision_time="50ms"), engine)


@engines
@pytest.mark.parametrize("policy", POLICIES)
def test_workers_who_decide_at_once_have_erlangs_wait(policy, engine):
    def erlang(workers, load=3.0):
        top = load**workers / math.factorial(workers) / (1 - load / workers)
        rest = sum(load**k / math.factorial(k) for k in range(workers))
        return top / (top + rest) / (workers - load)

    scenario = Scenario(
        9, 2, policy=policy, servers=5, service_time="1s", arrivals="3/s", read_time=0
    )
    found = estimate(ledgers(scenario, engine, TASKS[engine]), mean_wait)
    assert agree(found, (erlang(5) / scenario.time_unit, 0))
    assert not agree(found, (erlang(6) / scenario.time_unit, 0))


@engines
@pytest.mark.parametrize("lam", [0.8, 1.3])
def test_one_sample_and_a_limit_lose_as_mm1b(lam, engine):
    def fits(d):
        found = estimate(ledgers(Scenario(5, d, lam, limit=3), engine, 10_000), loss)
        return agree(found, ((1 - lam) * lam**3 / (1 - lam**4), 0))

    assert fits(1)
    assert not fits(2)


@engines
@pytest.mark.parametrize("policy", POLICIES)
def test_a_replay_has_the_waits_of_lindleys_recursion(policy, engine):
    trace, waits = bursty_trace(3000, 8), [0.0]
    for gap in np.diff(trace.times):
        waits.append(max(0.0, waits[-1] + 0.0008 - gap))
    scenario = Scenario(
        trace=trace, policy=policy, service="det", service_time="0.8ms", read_time=0
    )
    path = new_path(scenario, engine, 1, 0, record=Record())
    path.run(math.inf)
    ledger = path.take()
    assert ledger.served.sum() == 3000
    assert mean_wait(ledger) * scenario.time_unit == pytest.approx(np.mean(waits), rel=1e-9)
    assert path.time * scenario.time_unit == pytest.approx(trace.times[-1] + waits[-1] + 0.0008)
