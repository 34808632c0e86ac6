"""The cost of a task with workers, on one core, beside a literal loop and SimPy.

Both peers read every length and take every miss. Times here are in seconds.
"""

import math
import random
from collections import deque
from functools import partial
from importlib.util import find_spec

import numpy as np
from numba import njit
from targets import Targets, take_turns, time_ratio

from lqf_core import Scenario
from lqf_core.engine.tasks.path import TasksPath

N, D, WORKERS, RATE, SERVICE, READ = 1000, 15, 8, 3200, 2e-3, 2e-6
SYSTEM = Scenario(
    N, D, servers=WORKERS, arrivals=f"{RATE}/s", service_time=f"{SERVICE}s", read_time=f"{READ}s"
)
CHEAP_READS = {"d = 200, c = 0.1 us": SYSTEM.replace(d=200, read_time="0.1us")} | {
    f"{policy}, c = 1 ns": SYSTEM.replace(policy=policy, read_time="1ns")
    for policy in ("lqf-d", "oldest-d", "round-robin", "lqf", "pooled")
}
ROUNDS = 7
_SLOTS = 64  # of a buffer's ring, which is far more than these queues reach


@njit
def _literal(tasks, n, d, workers):
    """The mean wait of so many tasks. Sizes are arguments, as in any loop meant for reuse."""
    rings, taken, put = np.zeros((n, _SLOTS)), np.zeros(n, np.int64), np.zeros(n, np.int64)
    deciding = np.linspace(1 / workers, 1, workers) * d * READ
    arrival, waited, served = 0.0, 0.0, 0
    while served < tasks:
        worker = deciding.argmin()
        while arrival <= deciding[worker]:
            buffer = np.random.randint(n)
            rings[buffer, put[buffer] % _SLOTS] = arrival
            put[buffer] += 1
            arrival += np.random.exponential(1 / RATE)
        chosen = longest = 0
        for _ in range(d):
            buffer = np.random.randint(n)
            if put[buffer] - taken[buffer] > longest:
                chosen, longest = buffer, put[buffer] - taken[buffer]
        if longest:
            waited += deciding[worker] - rings[chosen, taken[chosen] % _SLOTS]
            taken[chosen] += 1
            served += 1
            deciding[worker] += np.random.exponential(SERVICE)
        deciding[worker] += d * READ
    return waited / served


def literal(tasks):
    return _literal(tasks, N, D, WORKERS)


def with_simpy(tasks):
    import simpy

    env, buffers, waits = simpy.Environment(), [deque() for _ in range(N)], []

    def producer():
        while True:
            yield env.timeout(random.expovariate(RATE))
            random.choice(buffers).append(env.now)

    def worker():
        while True:
            yield env.timeout(D * READ)
            if longest := max(random.choices(buffers, k=D), key=len):
                waits.append(env.now - longest.popleft())
                yield env.timeout(random.expovariate(1 / SERVICE))

    for process in (producer, *[worker] * WORKERS):
        env.process(process())
    env.run(until=tasks / RATE)
    return np.mean(waits)


def ours(scenario):
    def simulate(tasks):
        path = TasksPath(scenario, random.getrandbits(32), 0)
        path.run(tasks / RATE / scenario.time_unit)
        ledger = path.take()
        return ledger.waited.sum() / ledger.served.sum() * scenario.time_unit

    return simulate


def main():
    random.seed(1)
    cases = {"lqf": (ours(SYSTEM), 1_000_000), "the literal loop": (literal, 100_000)}
    if find_spec("simpy"):
        cases["SimPy"] = with_simpy, 5000
    else:
        print("simpy is not installed, and is left out: pip install '.[bench]'")
    cases |= {name: (ours(scenario), 500_000) for name, scenario in CHEAP_READS.items()}
    for simulate, _ in cases.values():
        simulate(1000)
    waits = {name: [] for name in cases}
    seconds = take_turns(
        {
            name: lambda found=waits[name], case=case: found.append(case[0](case[1]))
            for name, case in cases.items()
        },
        ROUNDS,
    )
    cost = {name: seconds[name] / tasks * 1e9 for name, (_, tasks) in cases.items()}

    print(f"{SYSTEM.describe()}; median of {ROUNDS} turns\n")
    targets = Targets()
    for name, nanoseconds in cost.items():
        targets.note(name, nanoseconds, "ns per task")
    print()
    for peer in [name for name in ("the literal loop", "SimPy") if name in cases]:
        error = math.sqrt((np.var(waits[peer], ddof=1) + np.var(waits["lqf"], ddof=1)) / ROUNDS)
        gap = abs(np.mean(waits[peer]) - np.mean(waits["lqf"])) / error
        targets.judge(f"mean wait of {peer} from ours, in standard errors", gap, at_most=5)
        speed = cost[peer] / cost["lqf"]
        if peer == "the literal loop":
            slow, fast = (partial(*cases[name]) for name in (peer, "lqf"))
            speed = time_ratio(slow, fast) * cases["lqf"][1] / cases[peer][1]
        targets.judge(f"speed over {peer}", speed, at_least=15)
    for name, scenario in CHEAP_READS.items():
        if scenario.policy == "pooled":  # each of its idle workers is moved by itself
            targets.note(f"cost with {name}", cost[name] / cost["lqf"])
        else:
            targets.judge(f"cost with {name}", cost[name] / cost["lqf"], at_most=1.5)
    targets.finish()


if __name__ == "__main__":
    main()
