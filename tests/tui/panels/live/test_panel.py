import numpy as np
import pytest

from lqf_core import theory
from lqf_core.engine.simulation import Simulation
from lqf_core.model.approximations import APPROXIMATIONS
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.live.running.history import SAMPLES
from lqf_tui.widgets.chart_view import ChartView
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


async def test_every_band_is_drawn_without_restarting_the_path():
    async with exploring(at=2.0) as user:
        run = user.panel.run
        await user.presses("c")
        for approx in APPROXIMATIONS[1:]:
            await user.presses("b")
            await user.until(lambda approx=approx: run.forecast.band == (approx, 0.99))
            times = run.paths.history.times[1 : run.paths.history.filled]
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
    async with exploring((80, 24)) as user:
        for policy, paths in zip(("lqf", "pooled", "jsq-d"), (5, 100, 1), strict=True):
            await user.presses("p", "m")
            await user.live_is_ready()
            await user.presses("full_stop")
            await user.until(lambda: user.panel.run.paths.now.events)
            assert user.panel.run.plan.scenario.policy == policy
            assert user.panel.run.plan.reps == paths
            await user.sees("F1")


async def test_without_a_theory_there_is_no_band_and_it_says_why():
    async with exploring(service="det", view="levels", at=1.0) as user:
        await user.sees("does not handle service times")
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
        start = view.chart.x.low
        assert view.chart.x.high - start == pytest.approx(5)
        await user.presses("right_square_bracket", "y")
        assert (view.chart.x.low, view.raster.y.log) == (pytest.approx(start + 1.25), True)
        await user.presses("escape", "t")
        assert (view.chart.x.low, view.chart.x.high, view.raster.y.log) == (0, 4, False)


async def test_any_size_is_survived_and_too_small_says_so():
    async with exploring(at=1.0, levels=9) as user:
        for size in ((200, 60), (1, 1), (40, 10), (79, 24), (80, 24)):
            await user.pilot.resize_terminal(*size)
            if 20 < size[0] < 80:
                await user.sees("Too small")
        await user.sees("Live", "U1", "inside", "wasted", "of 9", "q quit")
        await user.presses(*["down"] * 9)
        await user.sees("U9")


async def test_the_cursor_keeps_its_moment_on_another_clock_and_reads_nothing_in_the_future():
    async with exploring(t_end=4.0, at=2.0) as user:
        await user.presses("left", "t")
        assert user.panel.viewport.cursor == pytest.approx(2)
    async with exploring(t_end=4.0, at=2.0, view="waits") as user:
        await user.presses("left", "right")
        await user.sees("now -", "so far -")
