import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import InputError, Scenario, Simulation, run
from lqf_core.engine.choose import STREAM_VERSION
from lqf_core.engine.parallel.batch import sample
from lqf_core.engine.simulation import events_until

scenarios = st.builds(
    lambda n, d, lam, policy, deep: Scenario(n, d, lam, policy="pooled", start=[0.5] * deep).under(
        policy
    ),
    st.sampled_from([1, 2, 30, 1000, 32767, 32768, 100_000]),
    st.integers(1, 40),
    st.floats(0.05, 0.999),
    st.sampled_from(["lqf-d", "lqf", "pooled", "jsq-d"]),
    st.sampled_from([0, 1, 15, 20]),
)
engines = st.sampled_from(["levels", "buffers"])
seeds = st.integers(0, 2**63 - 1)
event_counts = st.lists(st.floats(0, 5000), min_size=1, max_size=6).map(sorted)


@given(scenarios, engines, seeds, event_counts, event_counts, st.integers(0, 39), st.data())
def test_a_path_is_the_same_on_any_grid_and_in_any_batch(
    scenario, engine, seed, wanted, others, rep, data
):
    times = np.array(wanted) / scenario.event_rate
    alone = Simulation(scenario, seed, replication=rep, engine=engine).observe(times, 3)
    grid = np.union1d(times, np.array(others) / scenario.event_rate)
    batch = range(data.draw(st.integers(0, rep)), data.draw(st.integers(rep + 1, 70)))
    together = sample(scenario, seed, batch, grid, 3, engine)[rep - batch.start]
    assert (together[np.searchsorted(grid, times)] == alone).all()


@given(scenarios, engines, seeds, st.lists(st.none() | st.floats(0, 600), min_size=1, max_size=12))
def test_a_path_is_the_same_however_it_is_stepped(scenario, engine, seed, moves):
    stepped = Simulation(scenario, seed, engine=engine)
    for events in moves:
        if events is None:
            stepped.step()
        else:
            stepped.advance(stepped.time + events / scenario.event_rate)
    direct = Simulation(scenario, seed, engine=engine)
    direct.advance(stepped.time)
    assert stepped.tail_counts.tolist() == direct.tail_counts.tolist()
    assert (stepped.events, stepped.wasted) == (direct.events, direct.wasted)
    assert stepped.step() == direct.step()


@given(scenarios, engines, seeds, st.integers(1, 70), st.integers(2, 5))
def test_results_do_not_depend_on_threads(scenario, engine, seed, reps, threads):
    options = {"t_end": 300 / scenario.event_rate, "reps": reps, "seed": seed, "engine": engine}
    options |= {"approx": "diffusion", "points": 2, "levels": 2, "per_rep": True}
    one, several = (list(run(scenario, threads=t, **options).result().rows) for t in (1, threads))
    assert one == several


@pytest.mark.parametrize("engine", ["levels", "buffers"])
def test_long_calls_and_short_ones_agree(engine):
    scenario, t = Scenario(50_000, 3, 0.9), 50 if engine == "levels" else 5
    path = Simulation(scenario, 5, engine=engine)
    for end in np.linspace(0, t, 40):
        path.advance(end)
    reps = 10 if engine == "levels" else 1
    assert (
        sample(scenario, 5, range(reps), [t], 2, engine)[0, 0, :2].tolist()
        == path.tail_counts[:2].tolist()
    )


@pytest.mark.parametrize("engine", ["levels", "buffers"])
def test_the_events_tell_the_whole_story(engine):
    path, lengths = Simulation(Scenario(6, 2, 0.9, start=[1]), 3, engine=engine), [1, 1, 1, 0, 0, 0]
    events = list(events_until(path, 300))
    for event in events:
        change = {"arrival": 1, "service": -1, "wasted": 0}[event.kind]
        assert (event.length == 0) == (event.kind == "wasted") or event.kind == "arrival"
        lengths[lengths.index(event.length)] += change
        assert event.queue == sum(lengths) / 6
    assert path.tail_counts.tolist() == [
        sum(x >= k for x in lengths) for k in range(1, max(lengths) + 1)
    ]
    assert path.wasted == sum(event.kind == "wasted" for event in events)
    assert (np.diff([0, *(event.t for event in events), 300]) > 0).all()
    assert path.time == 300


@pytest.mark.parametrize("time", [0.5, float("nan"), float("inf"), 1e300])
def test_time_cannot_run_backwards_or_for_ever(time):
    path = Simulation(Scenario(10, 2), 1)
    path.advance(1)
    with pytest.raises(InputError, match="in order"):
        path.advance(time)


def test_paths_are_those_of_this_stream_version():
    """Stores rely on it. If this fails on purpose, raise STREAM_VERSION with the new numbers."""
    cases = (
        (Scenario(1000, 15), "levels"),
        (Scenario(10**6, 50, without_replacement=True), "levels"),
        (Scenario(1000, 15), "buffers"),
        (Scenario(1000, 15, service="erlang:2", servers=3, rates="zipf:0.3"), "buffers"),
    )
    found = [int(sample(s, 7, range(12), [2.0], 1, engine).sum()) for s, engine in cases]
    assert (STREAM_VERSION, found) == (1, [1874, 575277, 1831, 1828])
