"""How often the 95% intervals of long runs hold the exact answer.

    python benchmarks/intervals.py [SEEDS [WORD]]

WORD picks the cases with that word in their name. Every run stops by the usual rule.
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
from lqf_core.studies.long_run.run import LongRun

SEEDS = 200


def separate_queues(scenario):
    """With d = 1 each buffer is M/M/1, so a wait is a mixture of exponentials."""
    rates = scenario.arrival_rates()
    p99 = optimize.brentq(lambda t: rates @ np.exp((rates - 1) * t) / rates.sum() - 0.01, 0, 1e6)
    return {"queue_mean": np.mean(rates / (1 - rates)), "wait_p99": p99}


def one_queue(scenario):
    """A policy that reads every buffer wastes no chance, so the total is M/M/1."""
    return {"queue_mean": scenario.lam / (1 - scenario.lam) / scenario.n}


def two_buffers(scenario, top=250):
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


WORKERS = {"servers": 8, "service_time": "2ms", "read_time": "0"}
# Each has its exact answers, the precision asked for, and its engine.
CASES = {
    "d = 1, light": (Scenario(100, 1, 0.3), separate_queues, 0.02, "tasks"),
    "d = 1, heavy": (Scenario(5, 1, 0.95), separate_queues, 0.15, "tasks"),
    "d = 1, n = 1000": (Scenario(1000, 1, 0.7), separate_queues, 0.02, "tasks"),
    "d = 1, n = 1e6": (Scenario(1e6, 1, 0.5), separate_queues, 0.01, "levels"),
    "d = 1, hot buffer": (Scenario(d=1, rates=[0.9] + [0.3] * 4), separate_queues, 0.15, "tasks"),
    "one buffer, heavy": (Scenario(1, 1, 0.95), separate_queues, 0.15, "tasks"),
    "two buffers, d = 2, heavy": (Scenario(2, 2, 0.95), two_buffers, 0.02, "tasks"),
    "lqf, heavy": (Scenario(20, lam=0.95, policy="lqf"), one_queue, 0.05, "levels"),
    "limit, common drops": (Scenario(20, 1, 0.9, limit=5), bounded_queues, 0.02, "levels"),
    "limit, rare drops": (Scenario(20, 1, 0.5, limit=14), bounded_queues, 0.5, "levels"),
    "8 workers": (Scenario(1, 1, 0.85, **WORKERS), erlang, 0.1, "tasks"),
}


def coverage(scenario, exact, precision, engine, seeds):
    """For each column, the share of seeds whose ±, as it is shown, holds its answer."""
    answers = exact(scenario)
    if engine == "levels":  # which follows no task
        answers.pop("wait_p99", None)
    hits = dict.fromkeys(answers, 0)
    for seed in range(seeds):
        accuracy = Accuracy(precision, budget=1e6, seed=seed, threads=1, engine=engine)
        run = LongRun(scenario, accuracy, tuple(answers))
        for _ in run.steps():
            pass
        for column, answer in answers.items():
            found = run.estimate(column)
            shown = half_width(found.se, accuracy.confidence, run.plan.count)
            hits[column] += abs(found.value - answer) <= shown
    return {column: count / seeds for column, count in hits.items()}


def main(seeds=SEEDS, word=""):
    seeds, targets = int(seeds), Targets()
    least = round(100 * stats.binom.ppf(0.001, seeds, 0.95) / seeds, 1)
    print(f"Per cent of {seeds} seeds. True 95% intervals miss the target once in 1000 times.")
    for name, case in CASES.items():
        if word in name:
            for column, share in coverage(*case, seeds).items():
                targets.judge(f"{name}: {column}", 100 * share, at_least=least)
    targets.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
