"""The keys that change a running system, and the paths that repeat what they did."""

from functools import partial

import numpy as np
import pytest

from lqf_core.engine.simulation import Simulation
from lqf_core.errors import InputError
from lqf_core.model.scenario import Scenario
from lqf_tui.app import Explorer
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.panels.live.changes import add_burst, edited, resized, step_d, step_load
from lqf_tui.panels.live.running.run import LiveRun
from lqf_tui.saved.state import initial_state, save_state
from lqf_tui.terminal.abilities import Terminal
from tests.tui.driving import User, exploring, rows_from
from tests.tui.panels.live.planning import WORKERS, live_paths, planned
from tests.tui.pseudo_terminal import PATIENCE

LOWER, HIGHER = "less_than_sign", "greater_than_sign"
MORE_D, BURST = "right_curly_bracket", "exclamation_mark"


def recorded(paths):
    return paths.history.last[: paths.history.filled]


@pytest.mark.parametrize(
    ("step", "read", "values"),
    [
        (step_load, Scenario.lam_at, [0.8, 0.9, 0.8, 0.75, 0.7]),
        (step_d, Scenario.d_at, [10, 20, 10, 5, 2]),
    ],
)
def test_the_keys_step_through_round_values_and_back_to_the_first(step, read, values):
    scenario = Scenario(100, 5, 0.75)
    for t, (direction, value) in enumerate(zip((1, 1, -1, -1, -1), values, strict=True), 1):
        scenario = step(direction, scenario, t)
        assert read(scenario, t) == value


def test_keys_at_one_moment_make_one_change_and_a_key_at_its_end_says_so():
    scenario = Scenario(100, 2, 0.2)
    for edit in (partial(step_load, -1), add_burst, partial(step_d, -1), add_burst):
        scenario, _ = edited(scenario, edit, 1.5)
    assert scenario.settings()["changes"] == "tau=3 lam=0.1 d=1 add=100"
    with pytest.raises(InputError, match="no lower"):
        step_d(-1, scenario, 2)


def test_a_policy_without_d_is_not_shown_the_changes_of_d():
    plan, _ = planned(policy="lqf", changes="t=1 d=8; t=2 d=4 lam=0.9")
    assert plan.scenario.settings()["changes"] == "t=2 lam=0.9"


def test_d_goes_on_doubling_where_only_the_rival_has_one():
    plan, _ = planned(policy="round-robin", race="lqf-d", d="3")
    for t in (1, 2, 2):
        plan, _ = plan.edited(partial(step_d, 1), t)
    assert [plan.watched[1].d_at(t) for t in (0, 1, 2)] == [3, 6, 24]


def test_a_change_to_a_run_that_has_failed_does_not_wait_for_ever(monkeypatch):
    monkeypatch.setattr("lqf_tui.panels.live.running.paths.LivePaths.follow", None)
    run = LiveRun(planned(n=50)[0], None, 0.0, 10, lambda: None)
    for _ in range(2):
        run.change(add_burst, 1).result(PATIENCE)
    assert isinstance(run.failure, TypeError)


def test_a_smaller_system_has_the_same_changes_in_the_scaled_terms():
    small = resized(Scenario(10_000, changes="tau=4 lam=1.2 d=80 add=250"), 100)
    assert (small.d, small.settings()["changes"]) == (20, "tau=4 lam=1.2 d=40 add=5")


@pytest.mark.parametrize(
    "flags",
    [
        {"reps": 3},
        {"view": "noise"},
        {"view": "convergence", "n": 1000},
        WORKERS | {"view": "waits", "t_end": "200ms"},
        {"view": "buffers", "stale": 0.5, "d": "4"},
        WORKERS | {"policy": "fair-turns", "race": "lqf-d:batch=2", "t_end": "200ms"},
    ],
    ids=["levels", "noise", "convergence", "waits", "buffers", "race"],
)
def test_paths_changed_on_the_way_are_those_that_had_the_changes_from_the_start(flags):
    flags = {"n": 50} | flags
    plan, live = live_paths(**flags)
    _, unchanged = live_paths(**flags)
    for share, edit in ((0.2, partial(step_load, 1)), (0.4, partial(step_d, 1)), (0.6, add_burst)):
        live.advance(share * plan.horizon)
        plan, _ = plan.edited(edit, (share + 0.01) * plan.horizon)
        live.follow(plan)
    same_plan, again = live_paths(**flags, changes=plan.scenario.settings()["changes"])
    for paths in (live, again, unchanged):
        paths.advance(plan.horizon)
    assert same_plan == plan
    assert np.array_equal(recorded(live), recorded(again))
    differs = recorded(live) != recorded(unchanged)
    assert not differs[live.history.times < 0.21 * plan.horizon].any()
    assert differs.any(axis=(0, 2)).all()  # every path took part


def test_a_trace_is_compressed_from_the_moment_of_the_key(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time_s,tenant,duration_ms\n" + "".join(f"{s},a,100\n" for s in range(100)))
    plan, live = live_paths(trace=str(log), policy="fifo", decision_time="0s", view="buffers")
    second = 1 / plan.scenario.time_unit
    live.advance(20.2 * second)
    for _ in range(3):  # 1.25, 1.6, and 2 times the log's own load
        plan, _ = plan.edited(partial(step_load, 1), 20.5 * second)
        live.follow(plan)
    live.advance(40.5 * second)
    assert live.now.events == 2 * (21 + 40)


async def test_the_keys_bend_the_curves_and_restart_export_and_resume_repeat_the_path():
    async with exploring((80, 24), at=1.0, t_end=4.0) as user:
        await user.sees("<> load", "{} d", "! burst", "resume")
        run, fluid = user.panel.run, user.panel.run.forecast.fluid[-1, 0]
        await user.presses(*[HIGHER] * 5)
        await user.sees("Load 1.2 since τ = 5", "until it is lowered", "λ=1.2")
        assert run.forecast.fluid[-1, 0] > 2 * fluid
        await user.presses(BURST, "full_stop")
        await user.until(lambda: run.paths.now.last_event)
        await user.presses(LOWER, MORE_D, BURST)
        await user.sees("Load 1.1 and d = 10 since τ = ", "tasks added")
        assert user.panel.run is run
        now, text = run.paths.now, user.panel.settings["changes"]
        truth = Simulation(Scenario(200, 5, changes=text), 7)
        truth.advance(now.time)
        assert (truth.events, truth.scenario.d_at(now.time)) == (now.events, 10)
        assert truth.scenario.lam_at(now.time) == 1.1

        user.panel.draw()
        save_state(user.panel.state)
        report = user.panel.report_maker()()
        await user.presses("e", "ctrl+r", "escape")
        rows = rows_from(user.app.clipboard)
        assert [row["U_mean"] for row in rows] == [row["U_mean"] for row in report.rows]
        await user.presses("r")
        assert user.panel.run is not run
        assert user.panel.run.plan == run.plan
        await user.presses("backspace")
        assert user.panel.run.plan.scenario == Scenario(200, 5)
    async with Explorer(initial_state({"resume": True}, SPECS), Terminal()).run_test() as pilot:
        user = User(pilot)
        await user.sees("paused")
        await user.live_is_ready()
        assert user.panel.run.paths.now.events == now.events
