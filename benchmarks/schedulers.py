"""The cost of a task under the ordered policies and `--score`, on one core, beside two peers.

The literal loop ranks every buffer at every decision. Ciw simulates a plain M/M/8 queue.
"""

import math
import random
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
from numba import njit
from targets import LQF, Targets, take_turns

from lqf_core import Scenario
from lqf_core.engine.queues.ledger import Record
from lqf_core.engine.simulation import new_path

N, WORKERS, RATE, SERVICE, DECISION = 1000, 8, 3200, 2e-3, 1e-4
SYSTEM = Scenario(
    N,
    servers=WORKERS,
    arrivals=f"{RATE}/s",
    service_time=f"{SERVICE}s",
    decision_time=f"{DECISION}s",
)
ORDERED = ("fifo", "fair-turns", "fair-time", "priority")
LARGER = {"1e5 buffers": {"n": 10**5}, "1000 workers": {"servers": 1000, "arrivals": "400k/s"}}
SCORE = "weight*length + 2*age - running/4"  # five operations
ROUNDS = 5
# The aim is 30 times a literal loop that has every option. The one here has none, and was measured
# to be 2.3 times as fast as that.
LEAST_SPEED = 14


@njit
def _literal(times, buffers, durations, weights, policy, workers):
    """The mean wait under `ORDERED[policy]`. Each decision ranks every buffer."""
    n = len(weights)
    following, first, last = np.full(len(times), -1), np.full(n, -1), np.full(n, -1)
    tags, ranks, free_at = np.zeros(n), np.zeros(n), np.zeros(workers)
    arrived, served, virtual_time, waited = 0, 0, 0.0, 0.0
    while served < len(times):
        worker = free_at.argmin()
        while arrived < len(times) and times[arrived] <= free_at[worker]:
            buffer = buffers[arrived]
            if first[buffer] < 0:
                first[buffer], tags[buffer] = arrived, max(tags[buffer], virtual_time)
            else:
                following[last[buffer]] = arrived
            last[buffer] = arrived
            arrived += 1
        for buffer in range(n):
            rank = 0.0 if policy == 0 else -weights[buffer] if policy == 3 else tags[buffer]
            ranks[buffer] = rank if first[buffer] >= 0 else math.inf
        best = 0
        for buffer in range(n):
            if (ranks[buffer], first[buffer]) < (ranks[best], first[best]):
                best = buffer
        task = first[best]
        if task < 0:
            free_at[worker] = times[arrived]
            continue
        first[best], virtual_time = following[task], max(virtual_time, tags[best])
        tags[best] += (durations[task] if policy == 2 else 1) / weights[best]
        waited += free_at[worker] + DECISION - times[task]
        free_at[worker] += DECISION + durations[task]
        served += 1
    return waited / served


def literal(tasks):
    draw = np.random.default_rng(random.getrandbits(32))
    times, buffers = draw.exponential(1 / RATE, tasks).cumsum(), draw.integers(N, size=tasks)
    durations, policy = draw.exponential(SERVICE, tasks), ORDERED.index("fair-turns")
    return _literal(times, buffers, durations, np.ones(N), policy, WORKERS)


def with_ciw(tasks):
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(RATE)],
        service_distributions=[ciw.dists.Exponential(1 / SERVICE)],
        number_of_servers=[WORKERS],
    )
    ciw.Simulation(network).simulate_until_max_time(tasks / RATE)


def ours(scenario, engine="tasks"):
    def simulate(tasks):
        path = new_path(scenario, engine, random.getrandbits(32), 0, record=Record())
        path.run(tasks / (scenario.n * scenario.lam))
        ledger = path.take()
        return ledger.waited.sum() / ledger.served.sum() * scenario.time_unit

    return simulate


def ordered(policy, **changes):
    weights = "0=4,1=2" if policy != "fifo" else None
    return ours(SYSTEM.replace(policy=policy, weights=weights, **changes))


def run_with_score(formula):
    options = ["-n", "100", "-d", "8", "--reps", "1", "--t-end", "1", "--score", formula]
    subprocess.run([LQF, "run", *options], check=True, capture_output=True)


def main():
    random.seed(1)
    cases = {"the literal loop": (literal, 40_000)}
    if find_spec("ciw"):
        cases["Ciw"] = with_ciw, 10_000
    else:
        print("ciw is not installed, and is left out: pip install '.[bench]'", file=sys.stderr)
    for policy in ORDERED:
        cases[policy] = ordered(policy), 1_000_000
        for name, changes in LARGER.items():
            cases[f"{policy}, {name}"] = ordered(policy, **changes), 1_000_000
    # With few buffers most samples hold a task, and so the formula has the most to do.
    samplers = {"": SYSTEM.replace(d=8), ", n = 20": SYSTEM.replace(n=20, d=8)}
    for name, scenario in samplers.items():
        cases[f"lqf-d on buffers{name}"] = ours(scenario, "buffers"), 200_000
        cases[f"score{name}"] = ours(scenario.replace(score=SCORE), "buffers"), 200_000
    for simulate, _ in cases.values():
        simulate(1000)
    run_with_score(SCORE)

    waits = {name: [] for name in cases}
    turns = {
        name: lambda found=waits[name], case=case: found.append(case[0](case[1]))
        for name, case in cases.items()
    }
    turns["known"] = lambda: run_with_score(SCORE)
    turns["new"] = lambda: run_with_score(f"sqrt(length) + {random.random()}*log(1 + since)")
    seconds = take_turns(turns, ROUNDS)
    cost = {name: seconds[name] / tasks * 1e9 for name, (_, tasks) in cases.items()}

    print(f"{SYSTEM.describe(omit=('policy', 'd'))}; median of {ROUNDS} turns\n")
    targets = Targets()
    for name, nanoseconds in cost.items():
        targets.note(name, nanoseconds, "ns per task")
    print()
    theirs, own = waits["the literal loop"], waits["fair-turns"]
    error = math.sqrt((np.var(theirs, ddof=1) + np.var(own, ddof=1)) / ROUNDS)
    gap = abs(np.mean(theirs) - np.mean(own)) / error
    targets.judge("mean wait of the literal loop from ours, in standard errors", gap, at_most=5)
    for policy in ORDERED:
        speed = cost["the literal loop"] / cost[policy]
        targets.judge(f"speed of {policy} over the literal loop", speed, at_least=LEAST_SPEED)
        for name in LARGER:
            growth = cost[f"{policy}, {name}"] / cost[policy]
            targets.judge(f"cost of {policy} with {name}", growth, at_most=3)
    if "Ciw" in cost:
        targets.judge("speed of fifo over Ciw", cost["Ciw"] / cost["fifo"], at_least=75)
    for name in samplers:
        ratio = cost[f"score{name}"] / cost[f"lqf-d on buffers{name}"]
        targets.judge(f"cost of a score over lqf-d{name}", ratio, at_most=3)
    delay = seconds["new"] - seconds["known"]
    targets.judge("seconds more for a formula not seen before", delay, at_most=1)
    targets.finish()


if __name__ == "__main__":
    main()
