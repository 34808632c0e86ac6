"""Timing in turns, and figures against their targets. Every benchmark reports through this."""

import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

LQF = str(Path(sys.executable).with_name("lqf"))


def take_turns(tasks, rounds):
    """The median wall seconds of each task. Taking turns spreads a busy spell over all of them."""
    seconds = defaultdict(list)
    for _ in range(rounds):
        for name, task in tasks.items():
            began = time.perf_counter()
            task()
            seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(values) for name, values in seconds.items()}


class Targets:
    def __init__(self):
        self.missed = 0

    def note(self, name, value, unit=""):
        """A figure that has no target."""
        text = f"{value:.2f}" if abs(value) >= 1 or value == 0 else f"{value:#.3g}"
        print(f"{name:<60}{text:>10}   {unit}".rstrip(), flush=True)

    def judge(self, name, value, *, at_least=None, at_most=None):
        met = value >= at_least if at_most is None else value <= at_most
        self.missed += not met
        target = f">= {at_least}" if at_most is None else f"<= {at_most}"
        self.note(name, value, f"{target:<10}{'met' if met else 'MISSED'}")

    def finish(self):
        raise SystemExit(1 if self.missed else 0)
