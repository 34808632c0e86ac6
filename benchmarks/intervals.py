"""How often the 95% intervals of long runs hold the exact answer.

    python benchmarks/intervals.py [SEEDS [WORD]]

WORD picks the cases with that word in their name. Every run stops by the usual rule. The intervals
were tuned on other seeds and, but for M/G/1 under lognormal:10, on other systems.
"""

import math
import sys

import numpy as np
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import spsolve
from targets import Targets

from lqf_core import Scenario
from lqf_core.results.notation import half_width
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.measurement import Measurement

SEEDS, FIRST_SEED = 10, 5000


def separate_queues(scenario):
    """With d = 1 each buffer is M/M/1, so a wait is a mixture of exponentials."""
    rates = scenario.arrival_rates()
    p99 = optimize.brentq(lambda t: rates @ np.exp((rates - 1) * t) / rates.sum() - 0.01, 0, 1e6)
    return {"queue_mean": np.mean(rates / (1 - rates)), "wait_p99": p99}


def one_queue(scenario):
    """A policy that reads every buffer wastes no chance, so the total is M/M/1."""
    return {"queue_mean": scenario.lam / (1 - scenario.lam) / scenario.n}


def two_buffers(scenario, top=160):
    """The stationary law of the pair of lengths, cut off where it has no weight left."""
    first, second = np.divmod(np.arange(top * top), top)
    missed = 0.5**scenario.d
    share = np.where(first == second, 0.5, np.where(first > second, 1 - missed, missed))
    flows = sparse.diags(
        [
            (scenario.lam * (first < top - 1))[:-top],
            (scenario.lam * (second < top - 1))[:-1],
            (2 * share * (first > 0))[top:],
            (2 * (1 - share) * (second > 0))[1:],
        ],
        [top, 1, -top, -1],
    )
    balance = (flows - sparse.diags(np.ravel(flows.sum(axis=1)))).T.tocsc()
    law = np.r_[1, spsolve(balance[1:, 1:], -balance[1:, 0].toarray())]
    return {"queue_mean": law @ (first + second) / law.sum() / 2}


def bounded_queues(scenario):
    law = scenario.lam ** np.arange(scenario.limit + 1)
    return {"queue_mean": law @ np.arange(len(law)) / law.sum(), "loss": law[-1] / law.sum()}


def erlang(scenario):
    """M/M/M: a task waits with Erlang's chance, and then for an exponential time."""
    servers, lam = scenario.servers, scenario.lam
    offered = stats.poisson(servers * lam)
    full = offered.pmf(servers) / (1 - lam)
    waits = full / (full + offered.cdf(servers - 1))
    return {"wait_mean": waits / (1 - lam), "wait_p99": math.log(100 * waits) / (1 - lam)}


def pollaczek_khinchine(scenario):
    return {"wait_mean": scenario.lam * (1 + scenario.service.scv) / (2 * (1 - scenario.lam))}


def cobham(scenario):
    """The mean wait of the last of n equal buffers under priority, with exponential service."""
    lam, n = scenario.lam, scenario.n
    return {"worst_wait": lam / n / ((1 - lam) * (1 - lam * (n - 1) / n))}


def workers(lam, **options):
    return Scenario(options.pop("n", 1), lam=lam, decision_time=0, **{"policy": "fifo"} | options)


# Each has its exact answers, the precision asked for, and its engine.
LIGHT_TAILS = {
    "n = 30, d = 1": (Scenario(30, 1, 0.6), separate_queues, 0.05, "tasks"),
    "n = 3, d = 1, heavy": (Scenario(3, 1, 0.9), separate_queues, 0.15, "tasks"),
    "n = 1e5, d = 1": (Scenario(1e5, 1, 0.4), separate_queues, 0.01, "levels"),
    "hot buffer": (Scenario(d=1, rates=[0.8, 0.5, 0.2, 0.1]), separate_queues, 0.1, "tasks"),
    "n = 2, d = 3": (Scenario(2, 3, 0.85), two_buffers, 0.03, "tasks"),
    "lqf": (Scenario(8, lam=0.9, policy="lqf"), one_queue, 0.08, "levels"),
    "n = 2, d = 9, heavy": (Scenario(2, 9, 0.93), two_buffers, 0.004, "auto"),
    "lqf, heavy": (Scenario(50, lam=0.99, policy="lqf"), one_queue, 0.03, "auto"),
    "limit, rare drops": (Scenario(10, 1, 0.6, limit=16), bounded_queues, 0.4, "levels"),
    "3 workers": (workers(0.8, servers=3), erlang, 0.1, "tasks"),
    "priority": (workers(0.75, n=3, policy="priority", weights="0=3,1=2"), cobham, 0.1, "tasks"),
}
HEAVY_TAILS = {
    f"M/G/1, {law}": (workers(lam, service=law), pollaczek_khinchine, precision, "tasks")
    for law, lam, precision in (
        ("lognormal:10", 0.5, 0.1),
        ("lognormal:4", 0.7, 0.1),
        ("hyperexp:30", 0.4, 0.1),
        ("pareto:2.7", 0.4, 0.1),
    )
}


def hits(scenario, exact, precision, engine, seeds):
    """For each column, the number of seeds whose ±, as it is shown, holds its answer."""
    answers = exact(scenario)
    if engine == "levels":  # which follows no task
        answers.pop("wait_p99", None)
    counts = dict.fromkeys(answers, 0)
    for seed in range(FIRST_SEED, FIRST_SEED + seeds):
        accuracy = Accuracy(precision, budget=1e6, seed=seed, threads=1, engine=engine)
        run = Measurement(scenario, accuracy, tuple(answers))
        for _ in run.steps():
            pass
        for column, answer in answers.items():
            found = run.estimate(column)
            shown = half_width(found.se, accuracy.confidence, run.estimates.replications)
            counts[column] += abs(found.value - answer) <= shown
    return counts


def main(seeds=SEEDS, word=""):
    seeds, targets = int(seeds), Targets()
    print(f"Per cent of {seeds} seeds. A true 94% misses a target once in 1000 times.")
    for kind, cases in (("heavy tails", HEAVY_TAILS), ("light tails", LIGHT_TAILS)):
        counts = []
        for name in (name for name in cases if word in name):
            for column, count in hits(*cases[name], seeds).items():
                targets.note(f"{name}: {column}", 100 * count / seeds)
                counts.append(count)
        if trials := seeds * len(counts):
            least = round(100 * stats.binom.ppf(0.001, trials, 0.94) / trials, 1)
            targets.judge(f"all {kind}", 100 * sum(counts) / trials, at_least=least)
    targets.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
