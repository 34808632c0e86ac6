"""Whether the Buffers panel's keys stay quick with 100,000 names.

Run `python benchmarks/buffers_panel.py`. Each time is the CPU time of the slowest of five presses.
"""

import asyncio
import tempfile
import time
from pathlib import Path

import numpy as np
from targets import Targets

from lqf_tui.app import Explorer
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved.state import initial_state
from lqf_tui.terminal.abilities import Terminal

NAMES, ROWS, PRESSES = 100_000, 300_000, 5


def write_log(path: Path) -> None:
    """A day in which every name has a task, and a few have most of the rest."""
    rng = np.random.default_rng(1)
    names = rng.permutation(np.r_[np.arange(NAMES), rng.zipf(1.5, ROWS - NAMES) % NAMES])
    times = np.sort(rng.uniform(0, 86400, ROWS))
    rows = zip(times, times + rng.exponential(2, ROWS), names, strict=True)
    lines = (f"{came:.3f},{began:.3f},tenant-{name}\n" for came, began, name in rows)
    path.write_text("arrived_s,started_s,tenant\n" + "".join(lines))


async def key_times(log: Path) -> dict[str, float]:
    state = initial_state({"trace": str(log), "seed": 1}, SPECS)
    state.panel = "buffers"
    app = Explorer(state, Terminal())
    async with app.run_test(size=(160, 50)):
        while app.panel is None or app.panel.status != "done":
            await asyncio.sleep(0.1)
        panel, costs = app.panel, {}
        actions = {
            "flip": panel.action_flip,
            "page": lambda: panel.action_page(1),
            "sort": panel.action_sort,
            "zoom": lambda: panel.action_zoom(2),
            "find": lambda: (panel.buffers.find("nt-12"), panel.draw()),
        }
        for name, action in actions.items():
            spent, panel.buffers.source = [], "measured"
            for _ in range(PRESSES):
                began = time.thread_time()
                action()
                spent.append(time.thread_time() - began)
            costs[name] = max(spent)
    return costs


def main() -> None:
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        write_log(log := Path(folder, "log.csv"))
        for name, seconds in asyncio.run(key_times(log)).items():
            targets.judge(f"{name}, {NAMES:,} names: ms", 1e3 * seconds, at_most=100)
    targets.finish()


if __name__ == "__main__":
    main()
