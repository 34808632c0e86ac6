"""Other ways to simulate `lqf-d`, each in its best fair form.

A contender is built for (n, d, lam, t_end), which does any compiling. It then maps a number of
replications to their values of F_1 at the end. The two reaction solvers get the tail counts m_k,
so their cost is free of d and they skip wasted service; it is still counted among their events.
"""

import os
import random
import sys

import numpy as np
from numba import njit

DEPTH = 6  # of the reaction systems; at d = 15 a longer queue is never seen


@njit
def _textbook_path(n, d, lam, t_end):
    lengths = np.zeros(n, np.int64)
    spacing, arrival_share = 1 / (n * (1 + lam)), lam / (1 + lam)
    clock = np.random.exponential(spacing)
    while clock <= t_end:
        arrival = np.random.random() < arrival_share
        chosen = np.random.randint(n)
        if arrival:
            lengths[chosen] += 1
        else:
            for _ in range(d - 1):
                rival = np.random.randint(n)
                if lengths[rival] > lengths[chosen]:
                    chosen = rival
            if lengths[chosen]:
                lengths[chosen] -= 1
        clock += np.random.exponential(spacing)
    return np.count_nonzero(lengths) / n


def textbook(n, d, lam, t_end):
    """The loop that a careful person writes first, compiled with numba."""
    _textbook_path(n, d, lam, 0.0)
    return lambda reps: [_textbook_path(n, d, lam, float(t_end)) for _ in range(reps)]


def _reactions(n, d, lam, power):
    """For each level: its name, and the rates at which it rises and falls."""
    for k in range(1, DEPTH + 1):
        above = f"m{k - 1}" if k > 1 else f"{n}.0"
        missed = power(f"(1 - m{k + 1} / {n}.0)", d) if k < DEPTH else "1"
        yield (
            f"m{k}",
            f"{lam} * ({above} - m{k})",
            f"{n}.0 * ({missed} - {power(f'(1 - m{k} / {n}.0)', d)})",
        )


def gillespy2(n, d, lam, t_end):
    """GillesPy2's direct method in C++."""
    import gillespy2 as gp

    # It looks for its build tool on the path.
    os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    model = gp.Model(name="lqf")
    reactions = list(_reactions(n, d, lam, lambda base, exponent: f"pow({base}, {exponent})"))
    model.add_species([gp.Species(name, 0, mode="discrete") for name, _, _ in reactions])
    for name, rise, fall in reactions:
        model.add_reaction(gp.Reaction(f"rise_{name}", {}, {name: 1}, propensity_function=rise))
        model.add_reaction(gp.Reaction(f"fall_{name}", {name: 1}, {}, propensity_function=fall))
    model.timespan(np.array([0.0, t_end]))
    solver = gp.SSACSolver(model=model, variable=False)
    return lambda reps: [path["m1"][-1] / n for path in solver.run(number_of_trajectories=reps)]


def rebop(n, d, lam, t_end):
    """rebop's direct method in Rust."""
    import rebop as rb

    system = rb.Gillespie()
    reactions = list(_reactions(n, d, lam, lambda base, exponent: f"{base} ^ {exponent}"))
    for name, rise, fall in reactions:
        system.add_reaction(rise, [], [name])
        system.add_reaction(fall, [name], [])
    empty = {name: 0 for name, _, _ in reactions}
    return lambda reps: [
        float(system.run(empty, tmax=t_end, nb_steps=1)["m1"][-1]) / n for _ in range(reps)
    ]


def simpy(n, d, lam, t_end):
    """Two SimPy processes on the tail counts, with one draw for the longest of the sample."""
    import simpy as sp

    def length_at(counts, rank):
        length = 0
        while counts[length + 1] > rank:
            length += 1
        return length

    def arrivals(env, counts):
        while True:
            yield env.timeout(random.expovariate(n * lam))
            counts[length_at(counts, int(n * random.random())) + 1] += 1

    def server(env, counts):
        while True:
            yield env.timeout(random.expovariate(n))
            if length := length_at(counts, int(n * (1 - random.random() ** (1 / d)))):
                counts[length] -= 1

    def path():
        env, counts = sp.Environment(), [n] + [0] * 100
        env.process(arrivals(env, counts))
        env.process(server(env, counts))
        env.run(until=t_end)
        return counts[1] / n

    return lambda reps: [path() for _ in range(reps)]
