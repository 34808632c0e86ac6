"""Whether an unstable run in Live slows as its queues grow. link.py measures the screen.

Run `python benchmarks/live.py`.
"""

import statistics
import threading
import time

from targets import Targets

from lqf_tui.panels.catalogue import CARDS
from lqf_tui.panels.live.plan import plan_live
from lqf_tui.panels.live.running.paths import LivePaths
from lqf_tui.saved.state import initial_state

EVENTS_A_FRAME, FRAMES = 2000, 50
HELD = 50_000, 5_000_000
OVERLOADED = {"n": 2, "d": "2", "lam": 2, "seed": 7}


def frame_seconds(paths: LivePaths, stride: float) -> float:
    """The median CPU time that the simulation takes of a frame."""
    seconds = []
    for _ in range(FRAMES):
        began = time.process_time()
        paths.advance(paths.now.time + stride)
        seconds.append(time.process_time() - began)
    return statistics.median(seconds)


def main() -> None:
    targets = Targets()
    for view in ("levels", "waits", "buffers", "race"):
        state = initial_state(OVERLOADED | {"view": view}, CARDS)
        plan, _ = plan_live(state.scenario(), state.settings("live"))
        paths, costs = LivePaths(plan, threading.Lock()), []
        for held in HELD:
            paths.advance(held / (plan.scenario.n * (plan.scenario.lam - 1)))
            costs.append(frame_seconds(paths, EVENTS_A_FRAME / plan.event_rate))
        name = f"{view}: a frame with {HELD[1]:,} tasks over one with {HELD[0]:,}"
        targets.judge(name, costs[1] / costs[0], at_most=1.5)
    targets.finish()


if __name__ == "__main__":
    main()
