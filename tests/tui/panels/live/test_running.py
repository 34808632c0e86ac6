import math
from collections import deque

import numpy as np
import pytest

from lqf_core.engine.simulation import Simulation
from lqf_core.errors import InputError
from lqf_core.model.policies import POLICIES
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.live.plan import next_policy
from lqf_tui.panels.live.running import paths
from lqf_tui.panels.live.running.snapshot import MOST_KEPT
from tests.tui.panels.live.planning import WORKERS, live_paths, planned, steps_until


def waits_of(steps, n):
    """When each wait ended and how long it was, from the times of the events alone."""
    lines, waits = [deque() for _ in range(n)], []
    for step in steps:
        if step.kind == "arrival":
            lines[step.buffer].append(step.t)
        elif step.kind == "service":
            waits.append((step.t, step.t - lines[step.buffer].popleft()))
    return np.array(waits).T, [len(line) for line in lines]


@pytest.mark.parametrize(
    ("flags", "view", "engine"),
    [
        ({}, "levels", "levels"),
        ({"policy": "jsq-d"}, "levels", "levels"),
        ({"policy": "round-robin"}, "waits", "tasks"),
        (WORKERS, "waits", "tasks"),
        (WORKERS | {"levels": 2}, "levels", "tasks"),
        ({"view": "waits", "engine": "levels"}, "waits", "tasks"),
        ({"view": "buffers", "engine": "levels"}, "buffers", "buffers"),
        ({"race": "lqf"}, "race", "buffers"),
    ],
)
def test_live_opens_on_the_levels_only_where_theory_has_curves(flags, view, engine):
    plan, shown = planned(**flags)
    assert (shown.view, plan.engine) == (view, engine)


def test_what_cannot_be_shown_is_refused_with_the_reason():
    with pytest.raises(InputError, match="Use a smaller n"):
        planned(n=10**9, view="race")
    with pytest.raises(InputError, match="choose their buffer"):
        planned(rates="zipf:1", race="jsq-d")


def test_a_round_of_the_policies_leaves_the_workers_as_they_were():
    seen, usable = [Scenario(**WORKERS | {"rates": None})], set(POLICIES) - {"jsq-d", "score-d"}
    for _ in usable:
        seen.append(seen[-1].under(next_policy(seen[-1])))
    assert {each.policy for each in seen} == usable
    assert seen[-1] == seen[0]


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ({}, ("lqf-d", "round-robin")),
        ({"race": "lqf-d:d=8", "d": "2"}, ("lqf-d:d=2", "lqf-d:d=8")),
        ({"stale": 1}, ("lqf-d:stale=1", "lqf-d")),
        ({"score": "age"}, ("score-d", "lqf-d")),
        (WORKERS | {"policy": "fifo"}, ("fifo", "fair-turns")),
        (WORKERS | {"race": "fair-time:cap=1"}, ("lqf-d", "fair-time")),
    ],
)
def test_a_race_takes_entries_and_by_default_sets_a_variant_against_its_plain_form(flags, names):
    plan, _ = planned(view="race", **flags)
    assert plan.names == names
    assert plan.watched[1].cap == (1 if "cap" in plan.race else None)


def test_the_views_of_the_theorems_give_way_where_there_is_no_theorem():
    _, shown = planned(view="noise", policy="round-robin")
    assert (shown.view, "noise" in shown.views) == ("waits", False)
    assert "no noise view" in shown.warnings[0]


@pytest.mark.parametrize("flags", [{}, {"decision_time": "1us"}, {"race": "fifo"}], ids=str)
def test_the_idle_time_of_a_sparse_log_is_skipped(flags, tmp_path):
    log = tmp_path / "log.csv"
    rows = "".join(f"{day * 86400},{'ab'[day % 2]},1\n" for day in range(31))
    log.write_text("time_s,tenant,duration_ms\n" + rows)
    plan, live = live_paths(
        trace=str(log), d="2", view="race" if "race" in flags else "buffers", **flags
    )
    live.advance(2 * plan.horizon)  # billions of misses, if each were taken
    assert "trace has ended" in live.ending
    assert all(state.waits.wait_mean * plan.scenario.time_unit < 0.01 for state in live.now.states)


def test_a_race_has_the_same_arrivals_and_each_sides_own_waits_and_drops():
    plan, live = live_paths(**WORKERS, race="round-robin", t_end="500ms")
    end = 2.5 * plan.horizon  # the record widens twice
    for until in (0.1, 0.7, 1):
        live.advance(until * end)
    arrivals = []
    for scenario, state, history in zip(plan.watched, live.now.states, live.waits, strict=True):
        steps = steps_until(scenario, end, paired=True)
        (ended, waits), lengths = waits_of(steps, scenario.n)
        arrivals.append([(step.t, step.buffer) for step in steps if step.server is None])
        dropped = sum(step.kind == "dropped" for step in steps)
        assert dropped > 5
        assert state.waits.loss == state.loss == dropped / len(arrivals[-1])
        assert state.waits.wait_mean == pytest.approx(waits.mean())
        low, high = np.quantile(waits, [0.989, 0.991])
        assert low * 0.99 < state.waits.wait_p99 < high * 1.01
        assert state.snapshot.lengths.tolist() == lengths
        decisions = [step.kind for step in steps if step.server is not None]
        assert state.wasted == pytest.approx(decisions.count("wasted") / len(decisions))
        times, lately, so_far = history.curves
        assert so_far[40, 0] == pytest.approx(waits[ended <= times[40]].mean())
        # Lately is the last sixteen windows, since they hold between 100 and 500 tasks.
        recent = waits[(ended > times[-17]) & (ended <= times[-1])]
        assert 100 < len(recent) < 500
        assert lately[-1, 0] == pytest.approx(recent.mean())
    assert arrivals[0] == arrivals[1]


@pytest.mark.parametrize(("service", "second_moment"), [("det", 1), ("erlang:2", 1.5)])
def test_servers_of_their_own_waste_the_time_that_they_stand_idle(service, second_moment):
    n, lam, end = 50, 0.7, 2000
    _, live = live_paths(n=n, d="2", lam=lam, policy="jsq-d", service=service, view="levels")
    live.advance(end)
    # The work that came is compound Poisson. That still waiting at the end was not done.
    error, undone = math.sqrt(lam * second_moment / (n * end)), live.now.states[0].held / n / end
    assert live.now.states[0].wasted == pytest.approx(1 - lam, abs=4 * error + undone)


@pytest.mark.parametrize("view", ["waits", "buffers"])
def test_a_trace_is_stepped_through_its_ties_and_then_ends(view, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time_s,tenant,duration_ms\n0,a,100\n0,b,100\n0.05,a,100\n1,b,100\n1,b,100\n")
    flags = {"trace": str(log), "policy": "oldest-d", "d": "2", "without_replacement": True}
    flags |= {"read_time": "0s", "view": view}
    _, whole = live_paths(**flags)
    whole.advance(1e6)
    plan, live = live_paths(**flags)
    held = []
    while not live.ending:
        live.step()
        if live.now.last_event and live.now.time * plan.scenario.time_unit > 0.5:
            held.append(live.now.states[0].held)
    assert held == [1, 2, 1, 0]
    assert "trace has ended" in live.ending
    assert live.now.time == whole.now.time
    mean = live.now.states[0].waits.wait_mean * plan.scenario.time_unit
    assert mean == pytest.approx((0 + 0.1 + 0.15 + 0 + 0.1) / 5)


@pytest.mark.parametrize("view", ["levels", "waits", "buffers"])
def test_a_growing_queue_is_counted_in_fixed_room_until_memory_is_spared(view, monkeypatch):
    plan, live = live_paths(n=2, d="2", lam=2, view=view)
    live.advance(10_000)
    state, truth = live.now.states[0], Simulation(plan.scenario, 7, engine=plan.engine)
    truth.advance(10_000)
    assert state.held == truth.tail_counts.sum() > 8 * MOST_KEPT
    assert len(state.tail_counts) < 100
    if view == "buffers":
        assert state.snapshot.longest == len(truth.tail_counts)
        assert len(state.snapshot.tails) <= MOST_KEPT + 1
    assert not live.ending
    monkeypatch.setattr(paths, "_MOST_HELD", 5000)
    live.advance(20_000)
    assert "spare memory" in live.ending
