"""Where nothing is random, each task's wait is that of a simulation written independently."""

import heapq
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lqf_core import Scenario
from lqf_core.engine.replay import is_deterministic, replay
from lqf_core.model.trace import Trace
from tests.engine.oracle import Oracle

WEIGHTS = [1, 2, 4, 0.5, 4]
ORDERED = {
    "fifo": (lambda system, buffer, now: 0, {"shared_line": True}),
    "fair-turns": (lambda system, buffer, now: system.tags[buffer], {"weights": WEIGHTS}),
    "fair-time": (
        lambda system, buffer, now: system.tags[buffer],
        {"weights": WEIGHTS, "by_time": True},
    ),
    "priority": (lambda system, buffer, now: -WEIGHTS[buffer], {"weights": WEIGHTS}),
}


def log_of(seed, load, ties, tasks=150):
    """Tasks for three workers. With `ties`, many events fall on the same moment."""
    random = np.random.default_rng(seed)
    times = np.r_[0, random.exponential(1 / (3 * load), tasks - 1).cumsum()]
    durations = random.exponential(1, tasks)
    if ties:
        times, durations = np.floor(times), np.ceil(4 * durations) / 4
    buffers = random.choice(5, tasks, p=[0.5, 0.2, 0.1, 0.1, 0.1]).astype(np.int32)
    return Trace(times, buffers, durations, tuple("abcde"))


def seconds_waited(trace, engine, decision, stale=None, weights=None, **options):
    scenario = Scenario(
        trace=trace,
        servers=3,
        decision_time=f"{decision}s",
        stale=stale and f"{stale}s",
        weights=weights and dict(zip(trace.names, weights, strict=True)),
        **options,
    )
    return replay(scenario, engine=engine).waits * scenario.time_unit


def same(found, expected):
    return np.allclose(found, expected, rtol=0, atol=1e-9, equal_nan=True)


logs = st.builds(log_of, st.integers(0, 99), st.sampled_from([0.1, 0.9, 2]), st.booleans())
options = st.fixed_dictionaries(
    {
        "cap": st.sampled_from([None, 1, 2]),
        "batch": st.sampled_from([None, 3, "all"]),
        "limit": st.sampled_from([None, 4]),
    }
)


@pytest.mark.parametrize("policy", ORDERED)
@settings(max_examples=30)
@given(logs, st.sampled_from([0, 0.125]), options)
def test_the_ordered_policies(policy, trace, decision, options):
    if policy == "fifo" and options["batch"]:
        options = options | {"cap": None}
    rank, own = ORDERED[policy]
    expected = Oracle(
        trace, rank, broker=True, servers=3, decision=decision, **own, **options
    ).play()
    for engine in ("tasks", "buffers"):
        given = {"policy": policy, "weights": own.get("weights")} | options
        assert same(seconds_waited(trace, engine, decision, **given), expected)


def test_the_ordered_policies_differ_from_each_other():
    trace = log_of(1, 0.9, False)
    waits = [
        seconds_waited(trace, "tasks", 0, policy=policy, weights=own.get("weights"))
        for policy, (_, own) in ORDERED.items()
    ]
    assert len({round(each.sum(), 6) for each in waits}) == 4


@settings(max_examples=30)
@given(logs, options, st.sampled_from([None, 0.5]))
@example(log_of(1, 0.9, False), {"batch": 3}, None)  # this one runs on `tasks`
def test_round_robin(trace, options, stale):
    given = options | {"stale": stale, "decision": 0.09375}
    expected = Oracle(trace, None, broker=False, servers=3, **given).play()
    for engine in ("auto", "buffers"):
        assert same(seconds_waited(trace, engine, policy="round-robin", **given), expected)


@given(st.builds(log_of, st.integers(0, 99), st.floats(0.3, 2), st.just(False)), options, st.data())
def test_a_score_of_every_variable_on_a_sample_of_all(trace, options, data):
    def rank(system, buffer, now):
        line = system.shown[buffer]
        age, since = now - trace.times[line[0]], now - system.last_served[buffer]
        gain = WEIGHTS[buffer] * len(line) + math.sqrt(age) + since / 3
        return system.running(buffer, now) + math.log(1 + system.served[buffer]) - gain

    score = "weight*length + sqrt(age) + since/3 - running - log(1 + served)"
    given = options | {"stale": data.draw(st.sampled_from([None, 0.5])), "decision": 0.09375}
    expected = Oracle(trace, rank, broker=False, servers=3, **given).play()
    given |= {"score": score, "weights": WEIGHTS, "d": 5, "without_replacement": True}
    assert same(seconds_waited(trace, "buffers", **given), expected)


@pytest.mark.parametrize("engine", ["tasks", "buffers"])
def test_fifo_is_the_kiefer_wolfowitz_recursion(engine):
    trace, free, expected = log_of(2, 0.8, False, 3000), [0.0] * 3, []
    for time, duration in zip(trace.times, trace.durations, strict=True):
        start = max(time, free[0]) + 0.1
        heapq.heapreplace(free, start + duration)
        expected.append(start - time)
    assert same(seconds_waited(trace, engine, 0.1, policy="fifo"), expected)
    assert not same(seconds_waited(trace, engine, 0.1, policy="fair-turns"), expected)
    assert is_deterministic(Scenario(trace=trace, policy="fifo", decision_time=0))


@pytest.mark.parametrize("policy", ["fifo", "priority"])
def test_ciw_gives_the_same_waits(policy):
    ciw = pytest.importorskip("ciw")
    trace, arrivals, services = log_of(3, 0.9, False, 1000), {}, {}
    for buffer, name in enumerate(trace.names):
        own = trace.buffers == buffer
        gaps = np.diff(np.r_[-1, trace.times[own], 1e9])  # Ciw's clock is one second ahead
        arrivals[name] = [ciw.dists.Sequential(gaps.tolist())]
        services[name] = [ciw.dists.Sequential(trace.durations[own].tolist())]
    weights = WEIGHTS if policy == "priority" else None
    levels = sorted(set(weights or [1]), reverse=True)
    classes = dict(zip(trace.names, map(levels.index, weights or [1] * 5), strict=True))
    network = ciw.create_network(
        arrival_distributions=arrivals,
        number_of_servers=[3],
        service_distributions=services,
        priority_classes=classes,
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e6)
    records = sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)
    expected = [record.waiting_time for record in records]
    assert same(seconds_waited(trace, "tasks", 0, policy=policy, weights=weights), expected)
