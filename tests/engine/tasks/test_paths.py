import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lqf_core import InputError, Scenario, Simulation
from lqf_core.engine.parallel.batch import sample
from lqf_core.engine.queues.ledger import Record
from lqf_core.engine.tasks.path import TasksPath
from lqf_core.model.policies import POLICIES
from tests.engine.kernels import draw_failures
from tests.engine.ledgers import agree, bursty_trace, estimate, total
from tests.stats import frequencies_fit

LOG = bursty_trace(1500, 9, durations=True)
ENTRIES = [name for name in POLICIES if name != "score-d"] + ["fifo:batch=5", "fair-time:batch=all"]
systems = st.builds(
    lambda policy, arrivals, d, lam, limit, servers, read: Scenario(
        d=d, lam=lam, limit=limit, servers=servers, service_time="1ms", read_time=read, **arrivals
    ).under(policy),
    st.sampled_from(ENTRIES),
    st.sampled_from([{"n": 1}, {"n": 64}, {"n": 5000, "start": [0.5]}, {"n": 9, "trace": LOG}]),
    st.integers(1, 20),
    st.floats(0.05, 1.5),
    st.sampled_from([None, 1, 4]),
    st.sampled_from([1, 2, 17]),
    st.sampled_from([None, "0s", "1ns", "30us"]),
).filter(lambda scenario: scenario.policy != "jsq-d" or scenario.trace is None)
seeds = st.integers(0, 2**63 - 1)
task_counts = st.lists(st.floats(0, 2000), min_size=1, max_size=6).map(sorted)


@given(systems, seeds, task_counts)
def test_a_path_is_the_same_however_it_is_watched(scenario, seed, counts):
    times = np.array(counts) / (scenario.n * scenario.lam)
    watched, direct = (TasksPath(scenario, seed, 0) for _ in range(2))
    parts = []
    for time in times:
        watched.trace(time, np.zeros((3, 4)))
        watched.run(time)
        parts.append(watched.take())
    direct.run(times[-1])
    whole = direct.take()
    assert watched.tail_counts.tolist() == direct.tail_counts.tolist()
    assert (watched.events, watched.dropped) == (direct.events, direct.dropped)
    assert (total(parts).histogram == whole.histogram).all()
    assert total(parts).task_time == pytest.approx(whole.task_time)


@given(systems, seeds, st.floats(0, 2000))
def test_tasks_are_conserved(scenario, seed, count):
    scenario = scenario.replace(start=None)
    path = TasksPath(scenario, seed, 0)
    path.run(count / (scenario.n * scenario.lam))
    ledger, counts = path.take(), path.tail_counts
    taken = ledger.served.sum() + path.claimed
    assert path.arrivals == ledger.arrivals.sum() == taken + ledger.dropped.sum() + counts.sum()
    assert taken == ledger.decisions - ledger.misses or scenario.batch > 1
    assert len(counts) <= (scenario.limit or math.inf)


@pytest.mark.parametrize("policy", ["lqf-d", "lqf", "pooled", "round-robin", "oldest-d"])
@pytest.mark.parametrize("read", ["1ns", "5us"])
def test_skipped_misses_fill_the_time_that_workers_do_not_serve(policy, read):
    scenario = Scenario(50, 4, 0.5, policy=policy, servers=4, service_time="1ms", read_time=read)
    path = TasksPath(scenario, 1, 0)
    path.run(2000)
    ledger = path.take()
    spent = ledger.busy_time + ledger.decisions * scenario.mean_reading
    # Each worker has some service or reading under way at the end.
    assert spent == pytest.approx(
        4 * 2000, abs=4 * 20 * scenario.mean_service + 20 * (policy == "pooled")
    )


def test_a_seed_gives_every_scheduler_the_same_arrivals():
    def arrivals(**options):
        record = Record(np.arange(20), fine=False)
        path = TasksPath(Scenario(20, lam=0.7, rates="zipf:0.5", **options), 4, 2, record=record)
        path.run(300)
        return path.take().arrivals.tolist()

    assert arrivals(d=2) == arrivals(policy="round-robin", servers=3, read_time=0.001, limit=2)


def test_the_control_queue_is_mm1():
    parts = []
    for replication in range(32):
        path = TasksPath(Scenario(10, 2, 0.6), 1, replication, control_queue=True)
        path.run(5000)
        parts.append(path.take())
    for length in range(4):
        found = estimate(parts, lambda each, k=length: each.control_time[k] / each.duration)
        assert agree(found, (0.4 * 0.6**length, 0))
    assert not agree(found, (0.35 * 0.65**3, 0))


def test_the_control_queue_of_the_busiest_buffer_is_mm1_and_follows_it():
    scenario, parts = Scenario(50, 10, 0.7, rates="zipf:1"), []
    load = scenario.arrival_rates()[0] / 50 / (1 - 0.98**10)
    for replication in range(32):
        options = {"record": Record(np.minimum(1, np.arange(50))), "control_buffers": np.array([0])}
        path = TasksPath(scenario, 1, replication, control_queue=True, **options)
        path.run(4000)
        parts.append(path.take())
    idle = estimate(parts, lambda each: each.control_time[0] / each.duration)
    assert agree(idle, (1 - load, 0))
    assert not agree(idle, (1 - load * (1 - 0.98**10) / (1 - 0.98**11), 0))
    controls = [each.control_time @ np.arange(len(each.control_time)) for each in parts]
    assert np.corrcoef(controls, [each.held_time[0] for each in parts])[0, 1] > 0.9


def test_a_replay_ends():
    simulation = Simulation(Scenario(trace=bursty_trace(5, 4), service_time="1ms", read_time="1us"))
    kinds = [simulation.step().kind for _ in range(10)]
    assert (kinds.count("arrival"), kinds.count("service")) == (5, 5)
    with pytest.raises(InputError, match="has ended"):
        simulation.step()


def test_paths_are_those_that_stores_know():
    """If this fails on purpose, raise STREAM_VERSION."""
    cases = (
        Scenario(1000, 15),
        Scenario(100, 5, policy="oldest-d", limit=4),
        Scenario(100, 5, servers=3, read_time=1e-4),
    )
    assert [int(sample(each, 7, range(12), [2.0], 1, "tasks").sum()) for each in cases] == [
        1812,
        554,
        38,
    ]


@pytest.mark.parametrize(("successes", "chance"), [(8, 0.7), (10, 0.3), (300, 0.02)])
def test_failures_are_negative_binomial(successes, chance):
    drawn = np.zeros(200_000)
    draw_failures(np.ones(1, np.uint64), float(successes), chance, drawn)
    width = max(1, int(drawn.std() / 8))
    seen = np.bincount(drawn.astype(int) // width)
    edges = width * np.arange(len(seen) + 1) - 1
    assert frequencies_fit(seen, np.diff(stats.nbinom.cdf(edges, successes, chance)))
    assert not frequencies_fit(seen, np.diff(stats.nbinom.cdf(edges, successes + 1, chance)))
