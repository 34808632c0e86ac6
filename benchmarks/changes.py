"""What changes in time cost `levels`: steps at most a fifth of its speed, a swing five times."""

import time
from functools import partial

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


def main():
    targets = Targets()
    for name, n, reps in (
        ("a batch, n = 1e4", 10**4, 8192),
        ("a batch, n = 1e5", 10**5, 1024),
        ("one path, n = 1e8", 10**8, 1),
    ):
        plain = Scenario(n, 200, 0.7)
        kinds = {"plain": plain, "steps": plain.replace(changes=STEPS)}
        if reps == 1:
            kinds["swing"] = plain.replace(swing=0.5, period=5 / 200)
        timers = {kind: partial(seconds_per_event, each, reps) for kind, each in kinds.items()}
        rounds = [{kind: timer() for kind, timer in timers.items()} for _ in range(7)]
        best = {kind: min(each[kind] for each in rounds) for kind in kinds}
        targets.note(f"{name}: no changes", best["plain"] * 1e9, "ns an event")
        targets.judge(f"{name}: steps, over none", best["steps"] / best["plain"], at_most=1.2)
    targets.judge(f"{name}: a swing, over none", best["swing"] / best["plain"], at_most=5)
    targets.finish()


if __name__ == "__main__":
    main()
