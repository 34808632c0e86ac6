"""Timing in turns, and ratios against their targets."""

import statistics
import time
from collections import defaultdict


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

    def judge(self, name, ratio, *, at_least=None, at_most=None):
        met = ratio >= at_least if at_most is None else ratio <= at_most
        self.missed += not met
        target = f">= {at_least}" if at_most is None else f"<= {at_most}"
        print(f"{name:<48}{ratio:>9.2f}   {target:<8}{'met' if met else 'MISSED'}", flush=True)

    def finish(self):
        raise SystemExit(1 if self.missed else 0)
