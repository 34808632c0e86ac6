"""`advise` against an exhaustive grid, on varied systems.

The grid has every policy at every d, from 1 up to the first that meets the targets. It shares no
code with the search, and no random numbers. A point is measured until it is four standard errors
from each target, or known to ±0.3%. Give names of systems to run only those.
"""

import math
import sys
import time
from pathlib import Path

from lqf_core import Scenario, advise
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.measurement import Measurement

COLUMNS = {
    "max_queue": ("queue_mean", "worst_queue"),
    "max_wait": ("wait_mean", "worst_wait"),
    "max_p99": ("wait_p99", "worst_p99"),
    "max_loss": ("loss", "worst_loss"),
}
PRECISION, SEED = 0.003, 20_000
BURSTY = str(Path(__file__).parent.parent / "examples" / "bursty.csv")


def workers(n, arrivals, servers, service_time, decision_time, read_time, **more):
    costs = {"decision_time": decision_time, "read_time": read_time}
    return dict(n=n, arrivals=arrivals, servers=servers, service_time=service_time, **costs, **more)


TENANTS = workers(200, "3200/s", 8, "2ms", "100us", "2us", rates="zipf:1", limit=16)
REPLAY = {"trace": BURSTY, "servers": 4, "service_time": "6ms"}
# fmt: off
SYSTEMS = {
    "plain queue": ({"n": 20, "lam": 0.7}, {"max_queue": 0.42}),
    "plain tail": ({"n": 100, "lam": 0.8}, {"max_p99": 1.5}),
    "light load": ({"n": 50, "lam": 0.3}, {"max_wait": 0.12}),
    "heavy load": ({"n": 40, "lam": 0.93}, {"max_wait": 0.9}),
    "many buffers": ({"n": 2000, "lam": 0.7}, {"max_p99": 0.5}),
    "easy target": ({"n": 30, "lam": 0.5}, {"max_p99": 8}),
    "even service": ({"n": 30, "lam": 0.8, "service": "det"}, {"max_p99": 1.2}),
    "uneven service": ({"n": 30, "lam": 0.6, "service": "hyperexp:4"}, {"max_wait": 0.45}),
    "several servers": ({"n": 60, "lam": 0.8, "servers": 6, "service": "erlang:3"},
                        {"max_wait": 0.25, "max_p99": 1.1}),
    "distinct samples": ({"n": 12, "lam": 0.6, "without_replacement": True}, {"max_wait": 0.33}),
    "skewed": ({"n": 50, "lam": 0.7, "rates": "zipf:0.8"}, {"max_p99": 1.2}),
    "skewed, fair": ({"n": 50, "lam": 0.7, "rates": "zipf:1"}, {"max_wait": 0.2, "fair": True}),
    "one hot buffer": ({"rates": [5.0] + [0.2] * 15}, {"max_queue": 0.25}),
    "short buffers": ({"n": 40, "lam": 0.9, "limit": 3}, {"max_loss": 0.01}),
    "overload": ({"n": 30, "lam": 1.1, "limit": 4, "rates": "zipf:0.7"}, {"max_loss": 0.12}),
    "fair loss": ({"n": 24, "lam": 0.8, "limit": 4, "rates": "zipf:1"},
                  {"max_loss": 0.02, "fair": True}),
    "tenants": (TENANTS, {"max_p99": "20ms", "max_loss": 0.002}),
    "tenants, fair": (TENANTS, {"max_p99": "15ms", "fair": True}),
    "cheap turns": (workers(16, "640/s", 1, "1ms", "0", "50us"), {"max_wait": "4ms"}),
    "slow decisions": (workers(64, "1000/s", 2, "1ms", "300us", "1us"), {"max_p99": "16ms"}),
    "narrow valley": (workers(100, "2800/s", 4, "1ms", "60us", "5us", rates="zipf:0.6"),
                      {"max_p99": "14ms"}),
    "heavy tails": (workers(40, "1200/s", 4, "2ms", "200us", "2us", service="lognormal:3"),
                    {"max_wait": "2.5ms"}),
    "replay": (REPLAY | {"decision_time": "1ms", "read_time": "20us"}, {"max_wait": "45ms"}),
    "replay, short": (REPLAY | {"decision_time": "1ms", "limit": 16}, {"max_loss": 0.08}),
}
# fmt: on


def truly_meets(scenario, targets):
    """None where even the grid cannot tell."""
    fair = targets.get("fair", False)
    limits = {
        COLUMNS[name][fair]: scenario.model_time(name, most) if isinstance(most, str) else most
        for name, most in targets.items()
        if name in COLUMNS
    }
    run = Measurement(scenario, Accuracy(PRECISION, waits=True, seed=SEED), tuple(limits))
    while not run.ended:
        for _ in run.stage():
            pass
        found = [(run.estimate(column), most) for column, most in limits.items()]
        if any(each and each.value - 4 * each.se > most for each, most in found):
            return False
        if all(each and max(each.value + 4 * each.se, each.high) <= most for each, most in found):
            return True
    return False if run.unstable else None


def least_reads(scenario, targets):
    """The fewest reads per decision that surely meet the targets."""
    for d in range(1, 2 * scenario.n):
        policies = ["lqf-d", "oldest-d", *{1: ["round-robin"], scenario.n: ["lqf"]}.get(d, [])]
        if any(truly_meets(scenario.under(name, d=d), targets) for name in policies):
            return d
    return math.inf


def check(name, seed=1):
    """The row that `advise` recommends, whether it truly meets the targets, and the least reads."""
    system, targets = SYSTEMS[name]
    scenario = Scenario(d=1, **system)
    rows = advise(scenario, seed=seed, **targets).result().rows
    (row,) = (row for row in rows if row["recommended"])
    assert (row["meets"] is False, row["servers"]) == (False, scenario.servers), "out of reach"
    chosen = scenario.under(row["policy"], d=row["d"] or 1)
    return row, truly_meets(chosen, targets), least_reads(scenario, targets)


def is_sound(row, meets, least):
    cheap = row["reads_per_decision"] <= max(1.2 * least, least + 1)
    return cheap and (meets is not False or row["too_close"])


def main():
    from targets import Targets

    print(f"{'system':<18}{'choice':<18}{'least reads':>12}{'meets':>7}{'too close':>11}{'s':>6}")
    wrong = 0
    for name in sys.argv[1:] or SYSTEMS:
        began = time.perf_counter()
        row, meets, least = check(name)
        wrong += not is_sound(row, meets, least)
        choice = f"{row['policy']} {row['d'] or ''}"
        verdicts = f"{'?' if meets is None else meets!s:>7}{row['too_close']!s:>11}"
        print(f"{name:<18}{choice:<18}{least:>12}{verdicts}{time.perf_counter() - began:>6.1f}")
    targets = Targets()
    targets.judge("choices that the grid refutes", wrong, at_most=0)
    targets.finish()


if __name__ == "__main__":
    main()
