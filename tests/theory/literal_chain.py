"""A few short buffers as one small Markov chain, with every sample of every decision spelled out.

It shares nothing with the theory: no sorted states, no rank laws.
"""

import itertools

import numpy as np


def chosen(scenario, lengths, pick):
    """The chance that each buffer is picked, by `max` or `min`, from a sample."""
    n = len(lengths)
    if scenario.policy == "lqf":
        samples = [range(n)]
    elif scenario.policy == "pooled":
        scans = chosen(scenario.replace(policy="lqf", p=None), lengths, pick)
        return scenario.p * scans + (1 - scenario.p) / n
    elif scenario.without_replacement:
        samples = list(itertools.combinations(range(n), scenario.d))
    else:
        samples = list(itertools.product(range(n), repeat=scenario.d))
    chances = np.zeros(n)
    for sample in samples:
        best = pick(lengths[at] for at in sample)
        tied = list({at for at in sample if lengths[at] == best})
        chances[tied] += 1 / len(tied) / len(samples)
    return chances


def chain(scenario):
    """All vectors of lengths up to the limit, and the generator."""
    n, rates = scenario.n, scenario.arrival_rates()
    states = list(itertools.product(range(scenario.limit + 1), repeat=n))
    number = {state: at for at, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))
    for state in states:
        if scenario.policy == "jsq-d":
            up, down = rates.sum() * chosen(scenario, state, min), np.ones(n)
        else:
            up, down = rates, n * chosen(scenario, state, max)
        for at, (step, speeds) in itertools.product(range(n), ((1, up), (-1, down))):
            target = (*state[:at], state[at] + step, *state[at + 1 :])
            if target in number:
                generator[number[state], number[target]] = speeds[at]
    return np.array(states), generator - np.diag(generator.sum(axis=1))
