import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lqf_core.engine.simulation import Simulation
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.live.plan import LivePlan
from lqf_tui.panels.live.running.paths import LivePaths
from lqf_tui.panels.live.running.trace import SAMPLES, Trace


@given(st.integers(1, SAMPLES), st.integers(0, 12), st.integers(1, 300))
def test_a_spike_survives_any_widening_in_the_same_memory(at, widenings, columns):
    trace = Trace(1.0, 1, 1)
    trace.record(np.where(np.arange(SAMPLES + 1) == at, 9.0, 1.0)[:, None, None])
    for _ in range(widenings):
        trace.widen()
        trace.record(np.ones((len(trace.due(trace.span)), 1, 1)))
    stretch = trace.stretch(0, trace.span, columns)
    column = int(stretch.greatest.argmax())
    assert stretch.greatest.max() == 9
    assert stretch.times[column - 1] < at / SAMPLES <= stretch.times[column]
    assert len(stretch.times) <= columns + 2
    assert len(trace.last) == SAMPLES + 1


@pytest.mark.parametrize("paths", [1, 3, 10])
@settings(max_examples=12)
@given(moves=st.lists(st.none() | st.floats(0, 2), min_size=1, max_size=8))
def test_the_record_is_the_seeds_path_however_it_was_stepped(paths, moves):
    scenario = Scenario(5, 2)
    live = LivePaths(LivePlan(scenario, 3, "levels", paths, 2, 0.1), threading.Lock())
    for move in moves:
        live.step() if move is None else live.advance(live.now.time + move)
    times = np.append(live.trace.times[: live.trace.filled], live.now.time)
    truth = np.stack(
        [Simulation(scenario, 3, replication=r).observe(times, 2) for r in range(paths)], axis=1
    )
    if paths == 10:
        truth = np.stack([truth[:, 0], truth.mean(axis=1)], axis=1)
    assert np.array_equal(live.trace.last[: live.trace.filled], truth[:-1])
    assert np.array_equal(live.now.counts, truth[-1])
