"""The noise and convergence views, against the paper's theorems."""

import re

import numpy as np
import pytest

from lqf_core.engine.simulation import Simulation
from lqf_core.model.scenario import Scenario
from lqf_core.studies.shared.forecast import look_ahead
from lqf_tui.panels.live.running.prediction import curve_times
from lqf_tui.panels.live.views.levels import LevelPlot
from lqf_tui.panels.live.views.plot import TimeAxis
from lqf_tui.panels.live.views.theorems import ConvergencePlot, NoisePlot
from tests.tui.panels.live.planning import live_paths, planned


def measured(kind, theory_of=None, **flags):
    """A plot of paths that have reached the horizon. `theory_of` changes the theory's system."""
    plan, live = live_paths(**flags)
    live.advance(plan.horizon)
    times, band = curve_times(plan.scenario, plan.horizon), planned(**flags)[1].band
    forecast = look_ahead(plan.scenario.replace(**theory_of or {}), band, times, 1)
    plot = kind(plan, forecast, TimeAxis.of(plan.scenario, plan.horizon, True))
    plot.measure(live.history)
    return plot, live, forecast


@pytest.mark.parametrize(("theory_of", "agrees"), [(None, True), ({"lam": 0.53}, False)])
def test_the_noise_is_standard_normal_within_the_errors_that_it_states(theory_of, agrees):
    flags = {"n": 10**6, "d": "2000", "lam": 0.5, "tau_end": 60, "view": "noise"}
    plot, live, _ = measured(NoisePlot, theory_of, **flags)
    found = re.search(r"mean (\S+) ±(\S+) and sd (\S+) ±(\S+)\.", plot.headline(live.now))
    mean, mean_error, sd, sd_error = map(float, found.groups())
    assert max(mean_error, sd_error) < 0.15
    assert (abs(mean) < 2 * mean_error and abs(sd - 1) < 2 * sd_error) is agrees
    bars, normal = plot.summary()[1]
    gap = abs(bars.y - np.interp(bars.x, normal.x, normal.y)).max()
    assert bool(gap < 0.06) is agrees


def test_each_n_has_its_own_path_and_the_gaps_fall():
    plot, live, _ = measured(ConvergencePlot, n=10**5, view="convergence")
    taus = live.history.times * 50
    for at, (n, d) in enumerate([(10**5, 50), (10**4, 40), (1000, 30), (100, 20)]):
        counts = Simulation(Scenario(n, d), 7).observe(taus / d, 1)[:, 0]
        assert live.history.last[:, at, 0] * 50 / 10**5 == pytest.approx(counts * d / n)
    gaps = [series.y[0] for series in plot.summary()[1]]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < gaps[0] / 10


def test_a_variant_without_theory_has_the_plain_fluid_curve_as_a_labelled_reference():
    plot, live, _ = measured(LevelPlot, n=100, d="5", stale=0.5, tau_end=30, view="levels")
    (curve,) = plot.theory
    assert "plain" in curve.label
    assert curve.y[-1] == pytest.approx(np.log(1 / 0.3), rel=0.01)
    assert "expects" not in plot.headline(live.now)
