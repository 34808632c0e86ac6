import numpy as np
import pytest

from lqf_core import theory
from lqf_core.engine.simulation import Simulation
from lqf_core.model.approximations import APPROXIMATIONS
from lqf_core.model.policies import MARKOV_POLICIES
from lqf_core.model.scenario import Scenario
from lqf_tui.theme_files import Themes
from lqf_tui.trace import SAMPLES
from lqf_tui.widgets.chart_view import ChartView
from lqf_tui.widgets.fields import Field, TextBox
from tests.tui.driving import exploring

SCENARIO = Scenario(200, 5)


async def test_space_runs_and_pauses_and_the_run_goes_past_the_horizon():
    async with exploring() as user:
        run = user.panel.run
        assert run.paths.now.time == 0
        await user.presses("space", *["plus"] * 6)
        await user.sees("running ×64")
        await user.until(lambda: run.paths.now.time > 2 * run.plan.horizon)
        await user.presses("space", "full_stop")
        await user.until(lambda: run.paths.now.last_event)
        truth = Simulation(SCENARIO, 7)
        truth.advance(run.paths.now.time)
        await user.sees("paused", f" {truth.events:,} ")


async def test_a_step_is_one_event_and_r_repeats_it_but_a_new_seed_does_not():
    first = Simulation(SCENARIO, 7).step()
    async with exploring() as user:
        for key, same in (("r", True), ("r", True), ("R", False)):
            await user.presses(key)
            await user.live_is_ready()
            await user.presses("full_stop")
            await user.until(lambda: user.panel.run.paths.now.last_event)
            assert user.panel.run.paths.now.events == 1
            assert (user.panel.run.paths.now.last_event == first) is same


async def test_a_bad_value_is_explained_under_its_field_and_the_run_survives():
    async with exploring(at=1.0) as user:
        run = user.panel.run
        await user.presses("l")
        await user.enters("[b]1,5")
        await user.sees("▲ --lam '[b]1,5': Use a number above 0 and below 1.")
        assert (user.panel.run, run.paths.now.time) == (run, 1.0)
        await user.presses("escape", "d")
        assert "▲" not in user.text
        await user.enters("sqrt(n)")
        await user.sees("= 14")
        assert user.panel.run.plan.scenario == Scenario(200, 14)
        assert user.app.focused is user.panel


@pytest.mark.parametrize("panel", ["live", "tradeoff", "distribution", "compare", "accuracy"])
async def test_every_field_refuses_bad_values_and_changes_nothing(panel):
    async with exploring(panel=panel, reps=10, precision=0.5) as user:
        user.panel.stop()
        await user.presses("s")
        before = user.panel.settings
        fields = [f for f in user.app.screen.query(Field) if isinstance(f.editor, TextBox)]
        assert len(fields) >= 10
        for field in fields:
            for text in ("-1", "nan", "1e999", "[/]", "9**9**9"):
                problem = await user.panel.try_changes({field.option: text})
                assert problem is not None, (field.option, text)
                assert text in str(problem)
        assert user.panel.settings == before


async def test_settings_that_depend_on_each_other_apply_together_or_not_at_all():
    async with exploring((80, 24)) as user:
        await user.presses("s")
        dialog = user.app.screen
        dialog.query_one("#field-p", Field).editor.value = "0.5"
        await user.enters("50")
        await user.sees("lqf-d has no p")
        assert user.panel.run.plan.scenario == SCENARIO
        dialog.query_one("#field-policy", Field).editor.value = "pooled"
        await user.presses("enter")
        assert user.app.screen is not dialog
        assert user.panel.run.plan.scenario == Scenario(50, 5, policy="pooled", p=0.5)


async def test_every_band_is_drawn_without_restarting_the_path():
    async with exploring(at=2.0) as user:
        run = user.panel.run
        await user.presses("c")
        for approx in (*APPROXIMATIONS[1:], "diffusion"):
            await user.presses("b")
            await user.until(lambda approx=approx: run.forecast.band == (approx, 0.99))
            times = run.paths.trace.times[1 : run.paths.trace.filled]
            low, high = theory.predict(SCENARIO, approx, times[::8], 1).band(0.99)
            path = Simulation(SCENARIO, 7).observe(times[::8], 1)[:, :1] / 200
            inside = ((path >= low) & (path <= high)).mean()
            await user.sees("99% band, inside")
            user.panel.draw()
            await user.settles()
            shown = int(user.text.split("inside ")[1].partition("%")[0])
            assert shown == pytest.approx(100 * inside, abs=3)
        assert user.panel.run is run


async def test_every_policy_and_number_of_paths_runs():
    async with exploring((80, 24), paused=False) as user:
        for policy in (*list(MARKOV_POLICIES)[1:], "lqf-d"):
            await user.presses("p", "m")
            await user.live_is_ready()
            await user.until(lambda: user.panel.run.paths.now.events)
            assert user.panel.run.plan.scenario.policy == policy
            await user.sees("U1" if policy == "lqf-d" else "F1")
        assert user.panel.run.plan.paths == 5


async def test_without_a_theory_there_is_no_band_and_it_says_why():
    async with exploring(service="det", at=1.0) as user:
        await user.sees("needs exponential service")
        assert "inside" not in user.text


async def test_the_cursor_reads_the_path_and_the_view_zooms_pans_and_resets():
    async with exploring(t_end=4.0, at=4.0) as user:
        view = user.panel.query(ChartView).first()
        await user.pilot.click(view, offset=(47, 5))
        await user.presses("right")
        tau = user.panel.viewport.cursor
        assert 8 < tau < 12
        nearby = tau / 5 + np.linspace(-1, 1, 65) * 32 * 4 / SAMPLES
        counts = Simulation(SCENARIO, 7).observe(nearby, 1)[:, 0]
        shown = float(user.text.split("path ")[1].split()[0])
        assert counts.min() / 40 <= shown <= counts.max() / 40
        await user.presses("i", "i")
        start = view.raster.x.low
        assert view.raster.x.high - start == pytest.approx(5)
        await user.presses("right_square_bracket", "y")
        assert (view.raster.x.low, view.raster.y.log) == (pytest.approx(start + 1.25), True)
        await user.presses("escape", "t")
        assert (view.raster.x.low, view.raster.x.high, view.raster.y.log) == (0, 4, False)


async def test_any_size_is_survived_and_too_small_says_so():
    async with exploring(at=1.0, levels=9) as user:
        for size in ((200, 60), (1, 1), (40, 10), (79, 24), (80, 24)):
            await user.pilot.resize_terminal(*size)
            if 20 < size[0] < 80:
                await user.sees("Too small")
        await user.sees("5 Accuracy", "U1", "inside", "wasted", "of 9", "q quit")
        await user.presses(*["down"] * 9)
        await user.sees("U9")


async def test_a_theme_covers_the_plots_and_is_remembered():
    async with exploring(at=1.0) as user:
        await user.presses("T", "T")
        line = user.panel.query(ChartView).first().render_line(0)
        assert next(iter(line)).style.bgcolor.triplet.hex == Themes().usable["light"].background
    assert Themes().first_choice(None) == "light"


async def test_help_explains_the_panel_and_the_palette_runs_actions_and_presets():
    async with exploring(size=(120, 50)) as user:
        await user.presses("question_mark")
        await user.sees("fluid limit", "Take one event", "scaled time τ = d·t")
        await user.presses("escape")
        commands = {c.title: c for c in user.app.get_system_commands(user.app.screen)}
        assert {"Zoom in", "Go to Compare", "Export or copy", "Theme: light"} < set(commands)
        await commands["Take one event"].callback()
        await user.sees(" last ")
        await user.pilot.press("ctrl+p", *"paths100")
        await user.sees("Paper preset: paths, n = 100 ")
        await user.until(lambda: "Zoom" not in user.text and "All settings" not in user.text)
        await user.pilot.press("enter")
        await user.until(lambda: user.panel.run.plan.scenario.d_formula == "10*log10(n)")
