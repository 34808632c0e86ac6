"""Whether an unstable run in Live slows as its queues grow. link.py measures the screen.

Run `python benchmarks/live.py`.
"""

import threading
from collections.abc import Callable

from targets import Targets, take_turns

from lqf_tui.panels.catalogue import CARDS
from lqf_tui.panels.live.plan import LivePlan, plan_live
from lqf_tui.panels.live.running.paths import LivePaths
from lqf_tui.saved.state import initial_state

EVENTS_A_FRAME, FRAMES = 2000, 50
HELD = 50_000, 5_000_000
OVERLOADED = {"n": 2, "d": "2", "lam": 2, "seed": 7}


def framer(plan: LivePlan, held: int) -> Callable[[], None]:
    """What the simulation does in a frame, once it holds so many tasks."""
    paths = LivePaths(plan, threading.Lock())
    paths.advance(held / (plan.scenario.n * (plan.scenario.lam - 1)))
    return lambda: paths.advance(paths.now.time + EVENTS_A_FRAME / plan.event_rate)


def main() -> None:
    targets = Targets()
    for view in ("levels", "waits", "buffers", "race"):
        state = initial_state(OVERLOADED | {"view": view}, CARDS)
        plan, _ = plan_live(state.scenario(), state.settings("live"))
        costs = take_turns({held: framer(plan, held) for held in HELD}, FRAMES)
        name = f"{view}: a frame with {HELD[1]:,} tasks over one with {HELD[0]:,}"
        targets.judge(name, costs[HELD[1]] / costs[HELD[0]], at_most=1.5)
    targets.finish()


if __name__ == "__main__":
    main()
