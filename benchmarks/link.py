"""What the explorer costs in a 120×40 pseudo-terminal: bytes, CPU, and the wait for a key.

Run `python benchmarks/link.py`. It exits with 1 if a target is missed. Waits are wall time and
include this script's own terminal emulator, so use an idle machine.
"""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil
from targets import Targets

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.tui.pseudo_terminal import EXPLORER, PseudoTerminal

FPS = 10
TOP_SPEED = "+" * 12
SLOW_LINK = 5000


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    most: float | None = None


class Cost(NamedTuple):
    """Each per second."""

    kilobytes: float
    cpu: float
    packets: float


@contextmanager
def running(*flags: str, replies: bool = True) -> Iterator[PseudoTerminal]:
    with PseudoTerminal([EXPLORER, "--seed", "7", *flags], replies=replies) as terminal:
        terminal.wait_for("running", "events")
        terminal.read_for(1)
        yield terminal


def cost(terminal: PseudoTerminal, seconds: float, *, ui_only: bool = False) -> Cost:
    process = psutil.Process(terminal.child.pid)

    def cpu() -> float:
        return sum(process.threads()[0][1:] if ui_only else process.cpu_times()[:2])

    began, used, before = time.monotonic(), cpu(), len(terminal.received)
    terminal.read_for(seconds)
    elapsed, sent = time.monotonic() - began, terminal.received[before:]
    return Cost(len(sent) / 1000 / elapsed, (cpu() - used) / elapsed, sent.count(b"[6n") / elapsed)


def key_waits(terminal: PseudoTerminal, case: str) -> Iterator[Figure]:
    """From pressing space until the top row shows the new state."""
    waits = []
    for press in range(20):
        word = "running" if press % 2 else "paused"
        terminal.read_for(0.3 + 0.013 * press)  # at every phase of a frame
        began = time.monotonic()
        terminal.send(" ")
        terminal.wait_until(lambda word=word: word in terminal.line(0))
        waits.append(1000 * (time.monotonic() - began))
    yield Figure(f"key, {case}: median of 20", statistics.median(waits), "ms")
    yield Figure(f"key, {case}: worst of 20", max(waits), "ms", 100)


def default_run() -> Iterator[Figure]:
    with running() as terminal:
        spent = cost(terminal, 17)
        yield Figure("default run: traffic", spent.kilobytes, "kB/s", 15)
        yield Figure("default run: frames", spent.packets, "/s")
        yield Figure("default run: CPU a frame", 1000 * spent.cpu / spent.packets, "ms", 10)
        yield from key_waits(terminal, "default run")
        terminal.send(" ")
        terminal.read_for(1)
        spent = cost(terminal, 5)
        yield Figure("paused: traffic", spent.kilobytes, "kB/s", 0)
        yield Figure("paused: CPU", 100 * spent.cpu, "%", 3)


def heavy_runs() -> Iterator[Figure]:
    with running("-n", "1e9") as terminal:
        terminal.send(TOP_SPEED)
        yield from key_waits(terminal, "n = 1e9 at top speed")
    with running() as terminal:
        terminal.send(TOP_SPEED)
        yield from key_waits(terminal, "top speed")


def slow_link() -> Iterator[Figure]:
    for keys, replies, case in (
        ("", True, "5 kB/s"),
        (TOP_SPEED, True, "5 kB/s, top speed"),
        ("", False, "5 kB/s, mute terminal"),
    ):
        with running(replies=replies) as terminal:
            terminal.rate = SLOW_LINK
            terminal.send(keys)
            terminal.read_for(6)
            yield from key_waits(terminal, case)


def long_run(seconds: float) -> Iterator[Figure]:
    """At top speed, which covers years of the default run."""
    with running() as terminal:
        process = psutil.Process(terminal.child.pid)
        terminal.send(TOP_SPEED)
        terminal.read_for(10)
        early, memory = cost(terminal, 10, ui_only=True), process.memory_info().rss
        terminal.read_for(seconds)
        late = cost(terminal, 10, ui_only=True)
        yield Figure("long run: UI thread a frame, early", 1000 * early.cpu / FPS, "ms")
        yield Figure("long run: UI thread a frame, late", 1000 * late.cpu / FPS, "ms")
        yield Figure(
            "long run: memory growth", (process.memory_info().rss - memory) / 1e6, "MB", 10
        )
        began = time.monotonic()
        terminal.child.kill(signal.SIGHUP)
        terminal.exit_code()
        yield Figure("exit after SIGHUP", time.monotonic() - began, "s", 2)


def start() -> Iterator[Figure]:
    times: dict[str, list[float]] = {"import": [], "frame": [], "path": []}
    for _ in range(9):
        began = time.monotonic()
        subprocess.run([sys.executable, "-c", "import textual.app"], check=True)
        times["import"].append(time.monotonic() - began)
        began = time.monotonic()
        with PseudoTerminal([EXPLORER]) as terminal:
            terminal.wait_until(lambda: b"Accuracy" in terminal.received)
            times["frame"].append(time.monotonic() - began)
            terminal.wait_until(lambda: b"events" in terminal.received)
            times["path"].append(time.monotonic() - began)
    baseline, frame, path = map(statistics.median, times.values())
    yield Figure("start: import textual.app", baseline, "s")
    yield Figure("start: first frame", frame, "s")
    yield Figure("start: first frame over import", frame / baseline, "x", 2)
    yield Figure("start: simulation running", path, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", type=float, default=60, help="seconds of the long run")
    parser.add_argument("parts", nargs="*", help="default, heavy, slow, long or start")
    options = parser.parse_args()
    parts = {"default": default_run(), "heavy": heavy_runs(), "slow": slow_link()}
    parts |= {"long": long_run(options.long), "start": start()}
    targets = Targets()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_STATE_HOME=home, XDG_CONFIG_HOME=home)
        for name in options.parts or parts:
            for figure in parts[name]:
                label = f"{figure.name} ({figure.unit})"
                if figure.most is None:
                    print(f"{label:<48}{figure.value:>9.2f}", flush=True)
                else:
                    targets.judge(label, figure.value, at_most=figure.most)
    targets.finish()


if __name__ == "__main__":
    main()
