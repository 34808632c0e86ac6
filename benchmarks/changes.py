"""What changes in time cost `levels`: steps at most a fifth of its speed, a swing five times."""

import time

import numpy as np
from targets import Targets

from lqf_core import Scenario
from lqf_core.engine.parallel.batch import sample

# The load stays near 0.7, so that only the changes are timed, and not deeper queues.
STEPS = "tau=5 lam=0.72; tau=9 lam=0.68; tau=14 d=210 add=300"


def seconds_per_event(scenario, reps):
    """Of CPU time, up to τ = 20. Events are counted at the first load, which is also the mean."""
    t_end = 20 / scenario.d
    began = time.process_time()
    sample(scenario, 1, range(reps), [t_end / 2, t_end], 2, "levels")
    events = (1 + scenario.lam) * scenario.n * t_end + sum(each.add for each in scenario.changes)
    return (time.process_time() - began) / (reps * events)


def nanoseconds(reps, **scenarios):
    """The least time an event of each scenario, over rounds in which they take turns."""
    rounds = [[seconds_per_event(each, reps) for each in scenarios.values()] for _ in range(7)]
    return dict(zip(scenarios, np.min(rounds, axis=0) * 1e9, strict=True))


def main():
    targets = Targets()
    for name, n, reps in (("a batch", 10**5, 1024), ("one path", 10**8, 1)):
        plain = Scenario(n, 200, 0.7)
        found = nanoseconds(reps, plain=plain, steps=plain.replace(changes=STEPS))
        targets.note(f"{name} at n = {n:.0e}, no changes", found["plain"], "ns an event")
        targets.judge(f"{name}, steps over none", found["steps"] / found["plain"], at_most=1.2)
    found = nanoseconds(1, plain=plain, swing=plain.replace(swing=0.5, period=5 / 200))
    targets.judge("one path, a swing over none", found["swing"] / found["plain"], at_most=5)
    # Each change costs a path of a batch as much as a few hundred events, which short paths show.
    plain = Scenario(10**4, 200, 0.7)
    found = nanoseconds(8192, plain=plain, steps=plain.replace(changes=STEPS))
    targets.note("paths of 1700 events, steps over none", found["steps"] / found["plain"])
    targets.finish()


if __name__ == "__main__":
    main()
