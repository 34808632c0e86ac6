import threading

import numpy as np

from lqf_core.engine.buffers.path import BuffersPath
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.panels.live.plan import plan_live
from lqf_tui.panels.live.running.paths import LivePaths
from lqf_tui.saved.state import initial_state

WORKERS = {
    **{"n": 20, "d": "4", "rates": "zipf:1", "arrivals": "900/s", "limit": 4},
    **{"servers": 2, "service_time": "2ms", "decision_time": "100us", "read_time": "2us"},
}


def planned(**flags):
    state = initial_state({"seed": 7} | flags, SPECS)
    return plan_live(state.scenario(), state.settings("live"))


def live_paths(**flags):
    plan, _ = planned(**flags)
    return plan, LivePaths(plan, threading.Lock())


def steps_until(scenario, time, paired=False):
    """Every event of seed 7, from the engine alone."""
    path, steps = BuffersPath(scenario, 7, 0, paired=paired, narrate=True), []
    while path.trace(time, np.zeros((1, 4))):
        steps += path.last_steps(1)
    return steps
