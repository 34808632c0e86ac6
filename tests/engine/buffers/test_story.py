"""What `buffers` says that it did is what the model prescribes, event by event."""

import math
from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lqf_core import Scenario
from lqf_core.engine.buffers.path import BuffersPath
from lqf_core.engine.parallel.batch import sample
from lqf_core.engine.path import no_tick
from lqf_core.engine.queues.ledger import Record
from lqf_core.engine.simulation import new_path
from lqf_core.model.options import ALL_POLICIES
from lqf_core.model.policies import POLICIES
from lqf_core.model.trace import Trace

_RANDOM = np.random.default_rng(2)
_TIMES = np.r_[0, np.round(np.cumsum(_RANDOM.exponential(1, 149)))]
_BUFFERS = np.r_[np.arange(4), _RANDOM.integers(4, size=146)].astype(np.int32)
ARRIVALS = (
    {},
    {"start": [0.5, 0.25], "service": "hyperexp:4"},
    {"rates": "zipf:1", "service": "det"},
    {"trace": Trace(_TIMES, _BUFFERS, None, tuple("abcd"))},
    {"trace": Trace(_TIMES, _BUFFERS, _RANDOM.uniform(0, 2, 150), tuple("abcd"))},
)


@st.composite
def scenarios(draw):
    policy = POLICIES[draw(st.sampled_from(ALL_POLICIES))]
    options = draw(st.sampled_from(ARRIVALS)) | {"limit": draw(st.sampled_from([None, 2, 5]))}
    base = Scenario(
        draw(st.sampled_from([4, 9])), 3, draw(st.floats(0.3, 2)), policy="lqf", **options
    )
    unit = "s" * bool(base.time_unit)
    changes = {"without_replacement": draw(st.booleans()), "servers": draw(st.integers(1, 3))}
    if read_time := draw(st.sampled_from([None, f"0{unit}", f"0.02{unit}"])):
        changes["read_time"] = read_time
    if policy.own_servers and base.rates:
        changes["d"] = 1
    return base.under(policy.name, **changes)


def steps_of(path, most):
    while most and path.trace(math.inf, np.zeros((1, 4))):
        most -= 1
        yield path.last_steps(1)[0]


@given(scenarios(), st.integers(0, 99))
def test_every_step_obeys_the_policy_and_the_limit(scenario, seed):
    path = BuffersPath(scenario, seed, 0, narrate=True)
    tasks, visits = [deque([0.0] * length) for length in path.lengths], 0
    for step in steps_of(path, 250):
        lengths = [len(line) for line in tasks]
        assert step.length == lengths[step.buffer]
        assert len(step.sample) == step.read
        for buffer, length, age, *_ in step.sample:
            assert length == lengths[buffer]
            assert age == pytest.approx(step.t - tasks[buffer][0] if length else 0)
        read = {reading.buffer: reading for reading in step.sample}
        assert not scenario.without_replacement or len(read) == step.read
        if step.kind in ("arrival", "dropped"):
            assert (step.kind == "dropped") == (step.length == scenario.limit)
            assert not read or step.length == min(lengths[buffer] for buffer in read)
            tasks[step.buffer].extend([step.t] * (step.kind == "arrival"))
            continue
        assert (step.kind == "service") == (step.length > 0)
        if step.scanned:
            assert step.length == max(lengths)
        elif scenario.policy == "round-robin":
            assert list(read) == [step.buffer] == [visits % scenario.n]
        elif scenario.policy == "oldest-d":
            assert step.read == 3
            assert step.length or not any(lengths[buffer] for buffer in read)
            assert read[step.buffer].age == max(reading.age for reading in step.sample)
        elif scenario.policy != "jsq-d":
            assert step.read == (3 if scenario.policy == "lqf-d" else 1)
            assert read[step.buffer].length == max(lengths[buffer] for buffer in read)
        if step.length:
            assert step.wait == pytest.approx(step.t - tasks[step.buffer].popleft())
        visits += 1
    assert path.lengths.tolist() == [len(line) for line in tasks]


@settings(max_examples=30)
@given(scenarios(), st.integers(0, 99), st.lists(st.floats(0, 30), min_size=1, max_size=5))
def test_tasks_are_conserved_and_looking_changes_nothing(scenario, seed, times):
    scenario = scenario.replace(start=None)
    watched = BuffersPath(scenario, seed, 0, record=Record(np.arange(scenario.n)), narrate=True)
    ledger = watched.take()
    for time in sorted(times):
        watched.run(time)
        ledger += watched.take()
    assert (ledger.arrivals == ledger.served + ledger.dropped + watched.lengths).all()
    assert (ledger.arrivals.sum(), ledger.dropped.sum()) == (watched.arrivals, watched.dropped)
    assert ledger.decisions == ledger.served.sum() + ledger.misses
    assert ledger.duration == pytest.approx(max(times))

    unwatched = BuffersPath(scenario, seed, 0)
    unwatched.run(max(times))
    assert (unwatched.events, unwatched.dropped) == (watched.events, watched.dropped)
    assert (unwatched.lengths == watched.lengths).all()
    assert sample(scenario, seed, range(2), [max(times)], 0, "buffers")[0] == watched.lengths.sum()


@given(scenarios().filter(lambda scenario: scenario.trace))
def test_a_replay_ends_with_every_task_served_or_dropped(scenario):
    path, out = BuffersPath(scenario, 1, 0), np.ones((1, 1), np.int64)
    path.observe(np.array([math.inf]), out, no_tick)
    ledger = path.take()
    assert (out[0, 0], ledger.served.sum() + ledger.dropped.sum()) == (0, 150)
    assert ledger.task_time == pytest.approx(ledger.waited.sum())


def test_workers_first_decide_at_even_shares_of_their_reading_time():
    scenario = Scenario(10, 3, 1e-6, servers=4, decision_time=0.2, read_time=0.2)
    steps = list(steps_of(BuffersPath(scenario, 1, 0, narrate=True), 6))
    assert [step.t for step in steps] == pytest.approx([0.2, 0.4, 0.6, 0.8, 1.0, 1.2])
    assert [step.server for step in steps] == [0, 1, 2, 3, 0, 1]


@pytest.mark.parametrize("rates", [None, "zipf:1"])
def test_paired_paths_see_the_same_arrivals_under_any_policy(rates):
    def arrivals(scenario, seed=5):
        path = BuffersPath(scenario, seed, 0, paired=True, narrate=True)
        return [(s.t, s.buffer) for s in steps_of(path, 1500) if s.server is None][:100]

    scenario = Scenario(8, 3, 0.9, rates=rates, limit=2)
    seen = arrivals(scenario)
    assert len(seen) == 100
    assert seen != arrivals(scenario, seed=6)
    assert seen == arrivals(scenario.under("round-robin", read_time=0.05))
    assert seen == arrivals(scenario.under("pooled", service="det"))
    if rates is None:  # its arrivals choose their own buffers
        assert [t for t, _ in seen] == [t for t, _ in arrivals(scenario.under("jsq-d"))]


def test_a_score_with_memory_stale_reads_and_a_cap_is_told_as_it_was_read():
    options = {"memory": 2, "stale": 0.5, "cap": 1, "servers": 3, "decision_time": 0.05}
    path = BuffersPath(Scenario(8, 2, 0.7, score="length + age", **options), 1, 0, narrate=True)
    lengths, shown, period, memory, seen = [0] * 8, [0] * 8, 0, {}, set()
    for step in steps_of(path, 2000):
        if step.t // 0.5 > period:
            period, shown = step.t // 0.5, lengths.copy()
        if step.server is not None:
            assert [each.length for each in step.sample] == [shown[r.buffer] for r in step.sample]
            showing = {each.buffer: each for each in step.sample if each.length and not each.capped}
            scores = {buffer: each.length + each.age for buffer, each in showing.items()}
            assert {buffer: each.score for buffer, each in showing.items()} == pytest.approx(scores)
            best = sorted(scores, key=scores.get, reverse=True)
            assert best[:1] in ([], [step.buffer])
            assert (step.kind == "service") == bool(best and lengths[step.buffer])
            remembered = [each.buffer for each in step.sample if each.remembered]
            # A server that sat out an idle spell has forgotten.
            assert remembered == memory.get(step.server, []) or not any(shown)
            memory[step.server] = best[1:3]
            seen |= {"remembered"} if remembered else set()
            seen |= {"capped" for each in step.sample if each.capped}
            seen |= {"proved empty"} if best and step.kind == "wasted" else set()
        lengths[step.buffer] += {"arrival": 1, "service": -1, "wasted": 0}[step.kind]
        assert path.running.max() <= 1
    assert seen == {"remembered", "capped", "proved empty"}


@pytest.mark.parametrize("engine", ["buffers", "tasks"])
def test_the_tasks_of_a_batch_count_as_waiting_until_they_start(engine):
    backlog = Trace(np.zeros(100), np.zeros(100, np.int32), np.ones(100), ("a",))
    scenario = Scenario(trace=backlog, policy="fifo", batch="all", decision_time="0.5s")
    path, out = new_path(scenario, engine, 1, 0, record=Record()), np.zeros((3, 2), np.int64)
    path.observe(np.array([0.25, 1, 10]) / scenario.time_unit, out, no_tick)
    assert out.tolist() == [[0, 100], [0, 99], [0, 90]]
    ledger = path.take()
    assert (ledger.served.sum(), ledger.decisions, ledger.arrivals.sum()) == (10, 1, 100)
    assert ledger.task_time * scenario.time_unit == pytest.approx(90 * 10 + 50)


def test_each_task_of_a_batch_is_a_step_with_its_place_and_its_own_wait():
    backlog = Trace(np.zeros(3), np.zeros(3, np.int32), np.ones(3), ("a",))
    scenario = Scenario(trace=backlog, policy="fair-turns", batch=2, decision_time="0.5s")
    steps = list(steps_of(BuffersPath(scenario, 1, 0, narrate=True), 9))[3:]
    assert [(step.taken, step.read) for step in steps] == [(1, 1), (2, 0), (1, 1)]
    assert [step.wait * scenario.time_unit for step in steps] == pytest.approx([0.5, 1.5, 3])
