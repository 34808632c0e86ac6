"""Whether Live slows as its queues grow, or as a log gets sparser. link.py measures the screen.

Run `python benchmarks/live.py`.
"""

import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from targets import Targets, take_turns

from lqf_tui.panels.catalogue import SPECS
from lqf_tui.panels.live.plan import LivePlan, plan_live
from lqf_tui.panels.live.running.paths import LivePaths
from lqf_tui.saved.state import initial_state

EVENTS_A_FRAME, FRAMES = 2000, 50
LOG_ROWS = 5000
HELD = 50_000, 5_000_000
OVERLOADED = {"n": 2, "d": "2", "lam": 2, "seed": 7}


def planned(flags: dict[str, Any]) -> LivePlan:
    state = initial_state(flags, SPECS)
    return plan_live(state.scenario(), state.settings("live"))[0]


def player(folder: Path, days: int, flags: dict[str, Any]) -> Callable[[], None]:
    """What plays a whole log of `LOG_ROWS` tasks, spread over so many days."""
    log = folder / f"{days}.csv"
    rows = (f"{row * days * 86400 / LOG_ROWS},t{row % 20},2\n" for row in range(LOG_ROWS))
    log.write_text("time_s,tenant,duration_ms\n" + "".join(rows))
    plan = planned({"trace": str(log), "seed": 7} | flags)
    return lambda: LivePaths(plan, threading.Lock()).advance(plan.horizon)


def framer(plan: LivePlan, held: int) -> Callable[[], None]:
    """What the simulation does in a frame, once it holds so many tasks."""
    paths = LivePaths(plan, threading.Lock())
    paths.advance(held / (plan.scenario.n * (plan.scenario.lam - 1)))
    return lambda: paths.advance(paths.now.time + EVENTS_A_FRAME / plan.scenario.event_rate)


def main() -> None:
    targets = Targets()
    for view in ("levels", "waits", "buffers", "race"):
        plan = planned(OVERLOADED | {"view": view})
        costs = take_turns({held: framer(plan, held) for held in HELD}, FRAMES)
        name = f"{view}: a frame with {HELD[1]:,} tasks over one with {HELD[0]:,}"
        targets.judge(name, costs[HELD[1]] / costs[HELD[0]], at_most=1.5)
    with tempfile.TemporaryDirectory() as folder:
        for view, flags in (("buffers", {}), ("race", {"servers": 4, "decision_time": "100us"})):
            logs = {days: player(Path(folder), days, flags | {"view": view}) for days in (1, 30)}
            costs = take_turns(logs, 3)
            name = f"{view}: {LOG_ROWS} tasks in 30 days over the same in 1"
            targets.judge(name, costs[30] / costs[1], at_most=1.5)
    targets.finish()


if __name__ == "__main__":
    main()
