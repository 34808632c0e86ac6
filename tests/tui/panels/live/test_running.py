import math
from collections import deque

import numpy as np
import pytest

from lqf_core.engine.simulation import Simulation
from lqf_core.errors import InputError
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
    plan, showing = planned(**flags)
    assert (showing.view, plan.engine) == (view, engine)


def test_what_cannot_be_shown_is_refused_with_the_reason():
    with pytest.raises(InputError, match="Use a smaller n"):
        planned(n=10**9, view="race")
    with pytest.raises(InputError, match="choose their buffer"):
        planned(rates="zipf:1", race="jsq-d")


def test_a_round_of_the_policies_leaves_the_workers_as_they_were():
    seen = [Scenario(**WORKERS | {"rates": None})]
    for _ in range(5):
        seen.append(seen[-1].under(next_policy(seen[-1])))
    assert len({each.policy for each in seen}) == 5
    assert seen[-1] == seen[0]


def test_a_race_has_the_same_arrivals_and_each_runners_own_waits_and_drops():
    plan, live = live_paths(**WORKERS, race="round-robin", t_end="500ms")
    end = 2.5 * plan.horizon  # the record widens twice
    for until in (0.1, 0.7, 1):
        live.advance(until * end)
    arrivals = []
    for scenario, standing, history in zip(
        plan.runners, live.now.standings, live.histories, strict=True
    ):
        steps = steps_until(scenario, end, paired=True)
        (ended, waits), lengths = waits_of(steps, scenario.n)
        arrivals.append([(step.t, step.buffer) for step in steps if step.server is None])
        dropped = sum(step.kind == "dropped" for step in steps)
        assert dropped > 5
        assert standing.score.loss == standing.loss == dropped / len(arrivals[-1])
        assert standing.score.wait_mean == pytest.approx(waits.mean())
        low, high = np.quantile(waits, [0.989, 0.991])
        assert low * 0.99 < standing.score.wait_p99 < high * 1.01
        assert standing.snapshot.lengths.tolist() == lengths
        decisions = [step.kind for step in steps if step.server is not None]
        assert standing.wasted == pytest.approx(decisions.count("wasted") / len(decisions))
        times, lately, so_far = history.curves
        assert so_far[40, 1] == pytest.approx(waits[ended <= times[40]].mean())
        # Lately is the last sixteen windows, since they hold between 100 and 500 tasks.
        recent = waits[(ended > times[-17]) & (ended <= times[-1])]
        assert 100 < len(recent) < 500
        assert lately[-1, 1] == pytest.approx(recent.mean())
    assert arrivals[0] == arrivals[1]


@pytest.mark.parametrize(("service", "second_moment"), [("det", 1), ("erlang:2", 1.5)])
def test_servers_of_their_own_waste_the_time_that_they_stand_idle(service, second_moment):
    n, lam, end = 50, 0.7, 2000
    _, live = live_paths(n=n, d="2", lam=lam, policy="jsq-d", service=service, view="levels")
    live.advance(end)
    # The work that came is compound Poisson. That still waiting at the end was not done.
    error, undone = math.sqrt(lam * second_moment / (n * end)), live.now.standings[0].held / n / end
    assert live.now.standings[0].wasted == pytest.approx(1 - lam, abs=4 * error + undone)


@pytest.mark.parametrize("view", ["waits", "buffers"])
def test_a_trace_is_stepped_through_its_ties_and_then_ends(view, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,tenant,duration_ms\n0,a,100\n0,b,100\n0.05,a,100\n1,b,100\n1,b,100\n")
    flags = {"trace": str(log), "policy": "oldest-d", "d": "2", "without_replacement": True}
    flags |= {"read_time": "0s", "view": view}
    _, whole = live_paths(**flags)
    whole.advance(1e6)
    plan, live = live_paths(**flags)
    held = []
    while not live.ending:
        live.step()
        if live.now.last_event and live.now.time * plan.scenario.time_unit > 0.5:
            held.append(live.now.standings[0].held)
    assert held == [1, 2, 1, 0]
    assert "trace has ended" in live.ending
    assert live.now.time == whole.now.time
    mean = live.now.standings[0].score.wait_mean * plan.scenario.time_unit
    assert mean == pytest.approx((0 + 0.1 + 0.15 + 0 + 0.1) / 5)


@pytest.mark.parametrize("view", ["levels", "waits", "buffers"])
def test_a_growing_queue_is_counted_in_fixed_room_until_memory_is_spared(view, monkeypatch):
    plan, live = live_paths(n=2, d="2", lam=2, view=view)
    live.advance(10_000)
    standing, truth = live.now.standings[0], Simulation(plan.scenario, 7, engine=plan.engine)
    truth.advance(10_000)
    assert standing.held == truth.tail_counts.sum() > 8 * MOST_KEPT
    assert len(standing.tail_counts) < 100
    if view == "buffers":
        assert standing.snapshot.longest == len(truth.tail_counts)
        assert len(standing.snapshot.tails) <= MOST_KEPT + 1
    assert not live.ending
    monkeypatch.setattr(paths, "_MOST_HELD", 5000)
    live.advance(20_000)
    assert "spare memory" in live.ending
