"""The engines beside their peers, on one model in one run. Compiling is left out."""

import math
import statistics
from importlib.util import find_spec

import contenders
import numpy as np
from llvmlite.binding import get_host_cpu_features
from targets import Targets, take_turns, time_ratio

from lqf_core import Scenario, Simulation, run

N, D, LAM, T = 1000, 15, 0.7, 50
PEERS = {"textbook": 30, "gillespy2": 60, "rebop": 5, "simpy": 1}  # replications per turn
ROUNDS = 7
# The least speeds of a batch and of one path over the textbook loop, and of a batch over GillesPy2.
# `levels` works in vectors, so these depend on their width. Each is a fifth or more below the
# least that an Intel Xeon with AVX-512, or an AMD EPYC without, has measured.
LEAST_SPEEDS = {"with AVX-512": (120, 25, 200), "without AVX-512": (85, 18, 150)}


def batch(n=N, d=D, lam=LAM, t=T, reps=6400, **options):
    """Through `run`, as the command does: theory, tallies and the table included."""
    options = {"points": 2, "threads": 1, "seed": 1} | options
    scenario = Scenario(n, d, lam)

    def task():
        return run(scenario, t_end=t, reps=reps, **options).result()

    return task, scenario.event_rate * t * reps


def one_path(frames=100, events_per_frame=1e6):
    """As the explorer steps at top speed: a slice per call, looked at 16 times."""
    scenario = Scenario(N, D, LAM)
    times = np.linspace(0, frames * events_per_frame / scenario.event_rate, frames * 16 + 1)[1:]

    def task():
        path = Simulation(scenario, 1)
        for frame in times.reshape(frames, 16):
            path.observe(frame, 2)

    return task, frames * events_per_frame


def main():
    cases = {
        "batch": batch(),
        "batch, two threads": batch(threads=2, reps=12800),
        "batch, d = 1000": batch(d=1000),
        "batch, 200 times": batch(points=200),
        "batch, n = 20": batch(n=20, reps=256_000),
        "batch, n = 1e6": batch(n=1e6, reps=32, t=T / 5),
        "batch, d = 2, lam = 0.99": batch(d=2, lam=0.99, reps=3200),
        "one path": one_path(),
        "buffers": batch(engine="buffers", reps=160),
    }
    answers = {}
    for name, reps in PEERS.items():
        if name != "textbook" and find_spec(name) is None:
            print(f"{name} is not installed, and is left out: pip install '.[bench]'")
            continue
        simulate, values = getattr(contenders, name)(N, D, LAM, T), answers.setdefault(name, [])
        cases[name] = (
            (lambda s=simulate, v=values, r=reps: v.extend(s(r))),
            (1 + LAM) * N * T * reps,
        )
    ours = {name: cases[name][0]() for name in cases if name not in PEERS}
    seconds = take_turns({name: task for name, (task, _) in cases.items()}, ROUNDS)
    cost = {name: seconds[name] / events * 1e9 for name, (_, events) in cases.items()}

    print(f"n = {N}, d = {D}, lam = {LAM}, t = {T}, unless stated; median of {ROUNDS} turns\n")
    targets = Targets()
    for name, nanoseconds in cost.items():
        targets.note(name, nanoseconds, "ns per event")
    print()
    final = {name: ours[name].rows[-len(ours[name].rows) // 2] for name in ("batch", "buffers")}
    means = {name: (statistics.fmean(values), len(values)) for name, values in answers.items()}
    means["buffers"] = final["buffers"]["F_mean"], final["buffers"]["reps"]
    for name, (mean, reps) in means.items():
        error = math.hypot(final["batch"]["F_sd"] / math.sqrt(reps), final["batch"]["F_se"])
        gap = abs(mean - final["batch"]["F_mean"]) / error
        targets.judge(f"F_1 of {name} from batch, in standard errors", gap, at_most=4)
    print()
    kind = "with AVX-512" if get_host_cpu_features().get("avx512bw") else "without AVX-512"
    print(f"The targets are those for a processor {kind}.")
    pairs = ("textbook", "batch"), ("textbook", "one path"), ("gillespy2", "batch")
    for (slow, fast), least in zip(pairs, LEAST_SPEEDS[kind], strict=True):
        if slow in cost:
            targets.judge(f"speed of {fast} over {slow}", cost[slow] / cost[fast], at_least=least)
    targets.note("speed of buffers over textbook", cost["textbook"] / cost["buffers"])

    def cost_with(name):
        (task, events), (base, base_events) = cases[f"batch, {name}"], cases["batch"]
        return time_ratio(task, base) * base_events / events

    targets.judge("speed of batch with two threads", 1 / cost_with("two threads"), at_least=1.8)
    # The cost is free of d, so its target of 1 allows for the noise of two timings.
    for name, most in (("d = 1000", 1.15), ("200 times", 1.3)):
        targets.judge(f"cost of batch with {name}", cost_with(name), at_most=most)
    for name, most in (("n = 1e6", 3), ("n = 20", 2)):
        ratio = cost[f"batch, {name}"] / cost["batch"]
        targets.judge(f"cost of batch with {name}", ratio, at_most=most)
    targets.finish()


if __name__ == "__main__":
    main()
