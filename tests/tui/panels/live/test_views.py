import threading

from lqf_core.model.scenario import Scenario
from lqf_tui.app import Explorer
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.panels.live.narration import of_step
from lqf_tui.panels.live.running import paths, prediction
from lqf_tui.panels.shared.session import OpenPanel
from lqf_tui.saved.state import initial_state, save_state
from lqf_tui.terminal.abilities import Terminal
from tests.tui.driving import User, exploring
from tests.tui.panels.live.planning import WORKERS, steps_until


async def test_v_goes_round_the_views_and_says_when_it_restarts():
    async with exploring((80, 24), n=30, at=1.0) as user:
        for phrases in (
            ("● read", "Restarted on the buffers engine"),
            ("lqf-d races round-robin", "to give both policies the same arrivals"),
            ("p99 wait", "tasks waiting", "Restarted on the tasks engine"),
            ("Z/σ so far", "Restarted on the levels engine"),
            ("U1", "fluid", "this view keeps other paths"),
        ):
            await user.presses("v")
            await user.live_is_ready()
            await user.sees(*phrases)
            assert user.panel.run.paths.now.time == 0
        assert user.panel.settings["view"] is None


async def test_the_path_carries_on_where_its_engine_serves_both_views():
    async with exploring(engine="buffers", at=1.0) as user:
        run = user.panel.run
        await user.presses("v")
        await user.sees("● read", "t = 1.000")
        assert user.panel.run is run
        assert "Restarted" not in user.text


async def test_each_step_tells_the_next_event_of_the_seeds_path():
    scenario = Scenario(12, 3, 0.9)
    steps = [step for step in steps_until(scenario, 9) if step.t > 5][:6]
    assert {step.kind for step in steps} >= {"arrival", "service"}
    async with exploring(n=12, d="3", lam=0.9, view="buffers", at=5.0) as user:
        for step in steps:
            await user.presses("full_stop")
            await user.until(lambda step=step: user.panel.run.paths.now.time == step.t)
            await user.sees(of_step(scenario, step))


async def test_a_real_system_is_shown_in_its_units_in_ascii_at_80_by_24():
    plain = Terminal(ascii_only=True, colours=0)
    async with exploring((80, 24), terminal=plain, at=40.0, t_end="1s", **WORKERS) as user:
        await user.sees("p99 wait (ms)", "tasks waiting", "dropped (%)", "time (s)", "were dropped")
        await user.presses("x")
        await user.live_is_ready()
        await user.presses(*["full_stop"] * 2)
        await user.sees("lqf-d, d = 4", "round-robin", "^ served  o read  x dropped  ? miss")
        await user.presses("x")
        await user.until(lambda: user.panel.run.plan.race == "lqf")


async def test_theory_is_on_screen_before_the_kernels_have_loaded(monkeypatch):
    loaded, load = threading.Event(), paths.LivePaths
    monkeypatch.setattr(paths, "LivePaths", lambda *given: loaded.wait(60) and load(*given))
    async with Explorer(initial_state({}, SPECS), Terminal()).run_test(size=(120, 40)) as pilot:
        user = User(pilot)
        await user.sees("U1", "U2", "fluid", "95% band", "τ = d·t", "The fluid limit expects")
        assert user.panel.run.paths is None
        loaded.set()
        await user.sees("running", "inside")


async def test_resume_returns_to_the_same_race():
    async with exploring(race="oldest-d", at=2.0) as user:
        await user.presses("full_stop")
        await user.until(lambda: user.panel.run.paths.now.last_event)
        user.panel.draw()
        save_state(user.panel.state)
        before = user.panel.run.paths.now
    state = initial_state({"resume": True}, SPECS)
    async with Explorer(state, Terminal()).run_test(size=(120, 40)) as pilot:
        user = User(pilot)
        await user.sees("paused", "with oldest-d")
        await user.live_is_ready()
        for ours, theirs in zip(user.panel.run.paths.now.states, before.states, strict=True):
            assert (ours.events, ours.held) == (theirs.events, theirs.held)


async def test_a_slow_prediction_does_not_hold_up_the_path(monkeypatch):
    worked_out, predict = threading.Event(), prediction.look_ahead
    async with exploring(t_end=1.0) as user:
        monkeypatch.setattr(
            prediction, "look_ahead", lambda *a: worked_out.wait(60) and predict(*a)
        )
        run = user.panel.run
        await user.presses("space", *["plus"] * 7)
        await user.until(lambda: run.paths.now.time > 4)
        await user.presses("space")
        assert run.forecast.times[-1] == 1
        worked_out.set()
        await user.until(lambda: run.forecast.times[-1] == run.paths.history.span)
        await user.sees("inside")


async def test_a_typed_score_is_raced_at_once():
    async with exploring((80, 24), n=30) as user:
        assert await user.panel.try_changes({"score": "length + age"}) is None
        await user.sees("score-d races lqf-d", "length + age", "names no winner")


async def test_another_panel_opens_a_log_at_a_moment_of_its_own_clock(tmp_path):
    log = tmp_path / "log.csv"
    rows = "".join(f"2024-05-01T14:{minute:02}:00,a,1\n" for minute in range(30))
    log.write_text("time,tenant,duration_s\n" + rows)
    async with exploring((80, 24), n=None, trace=str(log)) as user:
        await user.sees("14:00:00", "14:10")
        moment = 600.5 / user.panel.state.scenario().time_unit
        user.panel.post_message(OpenPanel("live", {"at": moment, "view": "buffers"}))
        await user.sees("14:10:00", "paused", "served")
        assert user.panel.run.time == moment
        await user.presses("v", "v", "v", *["plus"] * 8, "space")
        await user.sees("ended", "The trace has ended")
        assert "speed reached" not in user.text
