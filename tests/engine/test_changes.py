"""Changes in time and swings, on the engines that follow tasks."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import InputError, Scenario, Simulation
from lqf_core.engine.parallel.batch import sample
from lqf_core.engine.queues.ledger import Record
from lqf_core.engine.replay import replay
from lqf_core.engine.simulation import events_until, new_path
from lqf_core.model.trace import Trace
from tests.engine.ledgers import agree, bursty_trace, estimate, mean_wait, total
from tests.stats import mean_fits

LOG = bursty_trace(400, 9, durations=True)
WORKERS = {"servers": 3, "decision_time": 0.002, "read_time": 0.004}
SYSTEMS = [
    (Scenario(9, 2, 0.7), "tasks"),
    (Scenario(9, 2, 0.7, service="det", rates="zipf:1"), "buffers"),
    (Scenario(9, 2, 0.7, policy="jsq-d", service="erlang:2", limit=4), "buffers"),
    (Scenario(9, 2, 0.7, **WORKERS), "tasks"),
    (Scenario(9, 2, 0.2, **WORKERS), "buffers"),
    (Scenario(9, 2, 0.7, servers=3, decision_time=0), "buffers"),
    (Scenario(9, 2, 0.7, memory=1, stale=0.3, batch=2, cap=2, **WORKERS), "buffers"),
    (Scenario(9, lam=0.7, policy="fair-time", batch=3, **WORKERS), "tasks"),
    (Scenario(d=2, lam=0.7, trace=LOG, servers=2, read_time="20us"), "tasks"),
    (Scenario(d=2, lam=0.7, trace=LOG, servers=2, read_time="20us"), "buffers"),
]
changes = st.fixed_dictionaries(
    {},
    optional={
        "lam": st.sampled_from([0, 0.3, 1.5]),
        "d": st.sampled_from([1, 5, 600]),
        "add": st.sampled_from([1, 300]),
    },
).filter(bool)
engines = pytest.mark.parametrize("engine", ["tasks", "buffers"])


@given(
    st.sampled_from(SYSTEMS),
    st.lists(st.tuples(st.sampled_from([0, 0.7, 3]), changes), min_size=1, max_size=4),
    st.integers(0, 99),
)
def test_changes_made_by_hand_leave_the_past_alone_and_can_be_repeated(system, moves, seed):
    scenario, engine = system
    by_hand, unchanged = (Simulation(scenario, seed, engine=engine) for _ in range(2))
    for pause, change in moves:
        by_hand.advance(by_hand.time + pause)
        by_hand.change(**change if scenario.definition.uses_d else {"add": 2})
    first, end = by_hand.scenario.changes[0].t, by_hand.time + 2
    by_hand.advance(end)

    stepped = Simulation(by_hand.scenario, seed, engine=engine)
    events = list(events_until(stepped, end))
    before = list(events_until(unchanged, first))
    assert events[: len(before)] == before
    assert (stepped.arrivals, stepped.events) == (by_hand.arrivals, by_hand.events)
    assert stepped.tail_counts.tolist() == by_hand.tail_counts.tolist()
    assert list(events_until(stepped, end + 1)) == list(events_until(by_hand, end + 1))


def counts_at(scenario, engine, times, reps):
    found = sample(scenario, 1, range(reps), times, 2, engine).reshape(reps, -1)
    return [(column.mean(), column.std(ddof=1) / math.sqrt(reps)) for column in found.T]


@engines
@pytest.mark.parametrize(
    ("options", "wrong"),
    [
        (
            {"changes": "t=1 lam=1.2; t=2 lam=0; t=2.5 lam=0.5 d=8 add=200"},
            {"changes": "t=1 lam=1.2; t=2 lam=0; t=2.5 lam=0.5 d=6 add=200"},
        ),
        (
            {"swing": 0.8, "period": 2, "changes": "t=1.5 lam=0.9"},
            {"swing": 0.7, "period": 2, "changes": "t=1.5 lam=0.9"},
        ),
    ],
)
def test_the_engines_agree_with_levels(options, wrong, engine):
    times = [0.5, 2, 2.5, 2.7, 3.5]
    found = counts_at(Scenario(1000, 4, 0.5, **options), engine, times, 200)
    assert all(
        map(agree, found, counts_at(Scenario(1000, 4, 0.5, **options), "levels", times, 800))
    )
    assert not all(
        map(agree, found, counts_at(Scenario(1000, 4, 0.5, **wrong), "levels", times, 800))
    )


@engines
def test_arrivals_follow_the_swing(engine):
    scenario, found = Scenario(50, 2, 0.6, swing=1, period=8, rates="zipf:1"), []
    for seed in range(200):
        path = Simulation(scenario, seed, engine=engine)
        path.advance(3)
        found.append(path.arrivals)
    assert mean_fits(found, 30 * (3 + 8 / (2 * math.pi) * (1 - math.cos(2 * math.pi * 3 / 8))))
    assert not mean_fits(found, 30 * 3 * 1.6)


def test_workers_read_at_the_new_d_and_both_engines_agree_on_the_moments_after():
    def figures(engine, d):
        scenario = Scenario(20, 1, 0.5, changes=f"t=1 d={d} add=20", **WORKERS)
        parts = []
        for replication in range(32):
            stretches = []
            for seed in range(10):
                path = new_path(scenario, engine, seed, replication, record=Record())
                path.run(1.0)
                path.take()
                path.run(1.5)
                stretches.append(path.take())
            parts.append(total(stretches))
        return [
            estimate(parts, each)
            for each in (mean_wait, lambda ledger: ledger.decisions / ledger.duration)
        ]

    literal = figures("buffers", 20)
    assert all(map(agree, literal, figures("tasks", 20)))
    assert not all(map(agree, literal, figures("tasks", 10)))


@engines
def test_a_new_load_stretches_or_compresses_the_rest_of_a_trace(engine):
    options = {"policy": "fifo", "servers": 2, "decision_time": "50us"}
    plain = Scenario(trace=LOG, **options)
    lam = plain.lam
    changed = plain.replace(
        changes=f"t=0.10005s lam={2 * lam}; t=0.15s lam=0; t=0.2s lam={lam / 2}"
    )
    # By 0.15 s it has played the trace's first 0.19995 s.
    times = np.interp(
        LOG.times, [0, 0.10005, 0.19995, 0.19995 + 1e-12, 1.19995], [0, 0.10005, 0.15, 0.2, 2.2]
    )
    retimed = Scenario(trace=Trace(times, LOG.buffers, LOG.durations, LOG.names), **options)
    expected = replay(retimed).waits * retimed.time_unit
    assert replay(changed, engine=engine).waits * plain.time_unit == pytest.approx(
        expected, abs=1e-9
    )


@engines
def test_tasks_added_to_a_trace_delay_only_those_that_come_later(engine):
    plain = Scenario(trace=LOG, policy="fifo", servers=2, decision_time=0)
    before = replay(plain, engine=engine).waits
    after, ledger = replay(plain.replace(changes="t=0.20005s add=50"), engine=engine)
    earlier = LOG.times < 0.20005
    assert ledger.served.sum() == 450
    assert (after[earlier] == before[earlier]).all()
    assert (after >= before).all()
    assert after[~earlier][0] > before[~earlier][0]


def test_what_cannot_change_is_refused_and_the_path_goes_on():
    path = Simulation(Scenario(9, 2, policy="pooled", **WORKERS), 1)
    path.advance(1)
    for change, words in (({}, "what changes"), ({"lam": -1}, "lam"), ({"d": 3}, "no d")):
        with pytest.raises(InputError, match=words):
            path.change(**change)
    with pytest.raises(InputError, match=r"pooled workers.*buffers"):
        path.change(lam=0.9)
    for name in ("scenario", "seed", "engine"):
        with pytest.raises(AttributeError):
            setattr(path, name, getattr(path, name))
    path.advance(2)
    assert not path.scenario.changes
    assert Simulation(path.scenario.replace(changes="t=1 lam=0.9")).engine == "buffers"
