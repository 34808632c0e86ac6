"""What the explorer costs in a 120×40 pseudo-terminal: bytes, CPU, and the wait for a key.

Run `python benchmarks/link.py [PART ...]`. Waits are wall time and include this script's own
terminal emulator, so use an idle machine.
"""

import argparse
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import psutil
from targets import Targets

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.tui.pseudo_terminal import EXPLORER, WORKERS, PseudoTerminal

FPS = 10
TOP_SPEED = "+" * 12
SLOW_LINK = 5000
PRESSES = 10
ENDLESS = "--precision 1e-5 --reps 100000000"
LIVE_VIEWS = {
    "levels": "",
    "waits": f"{WORKERS} --view waits",
    "buffers": "--view buffers",
    "race": f"{WORKERS} --view race",
    "noise": "--view noise",
    "convergence": "-n 1e6 --view convergence",
}
STUDIES = {"Trade-off": "2", "Distribution": "3", "Compare": "4", "Accuracy": "5", "Advise": "6"}

targets = Targets()


class Cost(NamedTuple):
    """Each per second."""

    kilobytes: float
    cpu: float
    packets: float


@contextmanager
def running(flags: str = "", *, replies: bool = True) -> Iterator[PseudoTerminal]:
    with PseudoTerminal([EXPLORER, "--seed", "7", *flags.split()], replies=replies) as terminal:
        wait_for_status(terminal, "running")
        terminal.read_for(0.5)
        yield terminal


def wait_for_status(terminal: PseudoTerminal, word: str) -> None:
    terminal.wait_until(lambda: word in terminal.line(0))


def cost(terminal: PseudoTerminal, seconds: float, *, ui_only: bool = False) -> Cost:
    process = psutil.Process(terminal.child.pid)

    def cpu() -> float:
        return sum(process.threads()[0][1:] if ui_only else process.cpu_times()[:2])

    began, used, before = time.monotonic(), cpu(), len(terminal.received)
    terminal.read_for(seconds)
    elapsed, sent = time.monotonic() - began, terminal.received[before:]
    return Cost(len(sent) / 1000 / elapsed, (cpu() - used) / elapsed, sent.count(b"[6n") / elapsed)


def key_waits(terminal: PseudoTerminal, case: str, keys: Sequence[tuple[str, Callable]]) -> None:
    """Each key in turn, timed until its condition holds."""
    waits = []
    for press, (key, shown) in zip(range(PRESSES), cycle(keys), strict=False):
        terminal.read_for(0.1 + 0.011 * press)  # at every phase of a frame
        began = time.monotonic()
        terminal.send(key)
        terminal.wait_until(shown)
        waits.append(1000 * (time.monotonic() - began))
    targets.note(f"{case}: key, median of {PRESSES}", statistics.median(waits), "ms")
    targets.judge(f"{case}: key, worst of {PRESSES} (ms)", max(waits), at_most=100)


def space_waits(terminal: PseudoTerminal, case: str) -> None:
    """From pressing space until the top row shows the new state."""
    keys = [(" ", lambda word=word: word in terminal.line(0)) for word in ("paused", "running")]
    key_waits(terminal, case, keys)


def change_waits(terminal: PseudoTerminal, case: str, predicted: bool) -> None:
    """From a key that changes the system until the headline names the change.

    Where there is theory, it is until the headline says what to expect, which follows the curves.
    """

    def shows(change: str) -> Callable[[], object]:
        pattern = rf"{change} (since|at) [^:]*: U1" if predicted else f"{change} (since|at)"
        return lambda: re.search(pattern, " ".join(map(terminal.line, range(2, 7))))

    changes = "Load 0.9", r"d = \d+", "added", "Load 0.8", r"d = \d+"
    key_waits(terminal, f"{case}, a change", list(zip(">}!<{", map(shows, changes), strict=True)))


def running_and_paused(terminal: PseudoTerminal, case: str, seconds: float) -> tuple[Cost, Cost]:
    moving = cost(terminal, seconds)
    targets.judge(f"{case}: traffic (kB/s)", moving.kilobytes, at_most=15)
    space_waits(terminal, case)
    terminal.send(" ")
    terminal.read_for(0.7)
    paused = cost(terminal, 1)
    targets.judge(f"{case}: traffic when paused (kB/s)", paused.kilobytes, at_most=0)
    return moving, paused


def default_run() -> None:
    with running() as terminal:
        moving, paused = running_and_paused(terminal, "default run", 8)
        targets.note("default run: frames", moving.packets, "/s")
        targets.judge("default run: CPU a frame (ms)", 1000 * moving.cpu / FPS, at_most=6)
        targets.judge("default run: CPU when paused (%)", 100 * paused.cpu, at_most=3)
        terminal.send("s")
        terminal.wait_for("> Buffers")
        keys = [
            ("\x1b[B", lambda: "> Load" in terminal.text),
            ("\x1b[A", lambda: "> Buf" in terminal.text),
        ]
        key_waits(terminal, "settings", keys)


def live_views() -> None:
    """Each view is measured after ten changes, which leave it marks to draw and curves to bend."""
    for flags in (LIVE_VIEWS["waits"], LIVE_VIEWS["buffers"]):  # a first change compiles a kernel
        with running(flags) as terminal:
            terminal.send(">")
            terminal.wait_for("Load")
    for name, flags in LIVE_VIEWS.items():
        case = f"Live, {name}"
        with running(flags if WORKERS in flags else f"{flags} --lam 0.8") as terminal:
            change_waits(terminal, case, name in ("levels", "noise", "convergence"))
            moving, _ = running_and_paused(terminal, case, 3)
            if name == "levels":  # the default view; the others draw more, or simulate more
                targets.judge(f"{case}: CPU a frame (ms)", 1000 * moving.cpu / FPS, at_most=6)
            else:
                targets.note(f"{case}: CPU a frame", 1000 * moving.cpu / FPS, "ms")


def studies() -> None:
    """Each is given more work than it can finish, and is left paused."""
    with running(f"-n 1000 --lam 0.95 --max-p99 1 {ENDLESS}") as terminal:
        for name, key in STUDIES.items():
            terminal.send(key)
            terminal.read_for(0.5)
            terminal.wait_until(lambda: re.search(r"running \d+%", terminal.line(0)))
            running_and_paused(terminal, name, 2)


def heavy_runs() -> None:
    with running("-n 1e9") as terminal:
        terminal.send(TOP_SPEED)
        terminal.read_for(0.5)
        space_waits(terminal, "n = 1e9 at top speed")


def slow_link() -> None:
    for replies, case in ((True, "5 kB/s"), (False, "5 kB/s, mute terminal")):
        with running(replies=replies) as terminal:
            terminal.rate = SLOW_LINK
            terminal.read_for(2)
            space_waits(terminal, case)
            if replies:
                terminal.send(TOP_SPEED)
                terminal.read_for(2)
                space_waits(terminal, f"{case}, top speed")


def long_run(seconds: float) -> None:
    """At top speed, where a second covers hours of the default run."""
    with running() as terminal:
        process = psutil.Process(terminal.child.pid)
        terminal.send(TOP_SPEED)
        terminal.read_for(2)
        space_waits(terminal, "top speed")
        early, memory = cost(terminal, 2, ui_only=True), process.memory_info().rss
        terminal.read_for(seconds)
        late = cost(terminal, 2, ui_only=True)
        targets.note("long run: UI thread a frame, early", 1000 * early.cpu / FPS, "ms")
        targets.note("long run: UI thread a frame, late", 1000 * late.cpu / FPS, "ms")
        growth = (process.memory_info().rss - memory) / 1e6
        targets.judge("long run: memory growth (MB)", growth, at_most=10)
        began = time.monotonic()
        terminal.child.kill(signal.SIGHUP)
        terminal.exit_code()
        targets.judge("exit after SIGHUP (s)", time.monotonic() - began, at_most=2)


def start() -> None:
    times: dict[str, list[float]] = {"import": [], "frame": [], "path": []}
    for _ in range(3):
        began = time.monotonic()
        subprocess.run([sys.executable, "-c", "import textual.app"], check=True)
        times["import"].append(time.monotonic() - began)
        began = time.monotonic()
        with PseudoTerminal([EXPLORER]) as terminal:
            terminal.wait_until(lambda: b"Accuracy" in terminal.received)
            times["frame"].append(time.monotonic() - began)
            wait_for_status(terminal, "running")
            times["path"].append(time.monotonic() - began)
    baseline, frame, path = map(statistics.median, times.values())
    targets.note("start: import textual.app", baseline, "s")
    targets.note("start: first frame", frame, "s")
    targets.judge("start: first frame over import", frame / baseline, at_most=2)
    targets.note("start: simulation running", path, "s")


def main() -> None:
    parts = {"default": default_run, "views": live_views, "studies": studies}
    parts |= {
        "heavy": heavy_runs,
        "slow": slow_link,
        "long": lambda: long_run(options.long),
        "start": start,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", type=float, default=8, help="seconds of the long run")
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_STATE_HOME=home, XDG_CONFIG_HOME=home)
        for name in options.parts or parts:
            parts[name]()
    targets.finish()


if __name__ == "__main__":
    main()
