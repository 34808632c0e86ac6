"""Timing in turns, and figures against their targets. Every benchmark reports through this."""

import statistics
import sys
import time
from pathlib import Path

LQF = str(Path(sys.executable).with_name("lqf"))


def _timed(task):
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def take_turns(tasks, rounds):
    """The median wall seconds of each task. Taking turns spreads a busy spell over all of them."""
    turns = [{name: _timed(task) for name, task in tasks.items()} for _ in range(rounds)]
    return {name: statistics.median(turn[name] for turn in turns) for name in tasks}


def time_ratio(task, base, pairs=21, seconds_of=_timed):
    """The median of the task's time over that of `base` just before and after it.

    It is for a ratio within a fifth of its target: on a shared machine, timings that are seconds
    apart differ by that much. `seconds_of` runs either one, and gives its time.
    """
    before, ratios = seconds_of(base), []
    for _ in range(pairs):
        seconds, after = seconds_of(task), seconds_of(base)
        ratios.append(2 * seconds / (before + after))
        before = after
    return statistics.median(ratios)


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
