import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lqf_core.engine.simulation import Simulation
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.live.plan import LivePlan
from lqf_tui.panels.live.running.history import SAMPLES, CountHistory
from lqf_tui.panels.live.running.paths import LivePaths


@given(st.integers(1, SAMPLES), st.integers(0, 12), st.integers(1, 300))
def test_a_spike_survives_any_widening_in_the_same_memory(at, widenings, columns):
    history = CountHistory(1.0, 1, 1)
    history.record(np.where(np.arange(SAMPLES + 1) == at, 9.0, 1.0)[:, None, None])
    for _ in range(widenings):
        history.widen()
        history.record(np.ones((len(history.due(history.span)), 1, 1)))
    envelope = history.envelope(0, history.span, columns, 1)
    column = int(envelope.greatest.argmax())
    assert envelope.greatest.max() == 9
    assert envelope.times[column - 1] < at / SAMPLES <= envelope.times[column]
    assert len(envelope.times) <= columns + 2
    assert len(history.last) == SAMPLES + 1


@pytest.mark.parametrize("paths", [1, 3, 10])
@settings(max_examples=8)
@given(moves=st.lists(st.none() | st.floats(0, 2), min_size=1, max_size=8))
def test_the_record_is_the_seeds_path_however_it_was_stepped(paths, moves):
    scenario = Scenario(5, 2)
    plan = LivePlan(scenario, 3, "levels", paths, 2, 0.1, averaged=paths == 10)
    live = LivePaths(plan, threading.Lock())
    for move in moves:
        live.step() if move is None else live.advance(live.now.time + move)
    times = np.append(live.history.times[: live.history.filled], live.now.time)
    truth = np.stack(
        [Simulation(scenario, 3, replication=r).observe(times, 2) for r in range(paths)], axis=1
    )
    if paths == 10:
        truth = np.stack([truth[:, 0], truth.mean(axis=1)], axis=1)
    assert np.array_equal(live.history.last[: live.history.filled], truth[:-1])
    assert np.array_equal(live.now.counts, truth[-1])
