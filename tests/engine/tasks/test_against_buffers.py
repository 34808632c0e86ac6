"""`tasks` takes shortcuts, and `buffers` takes none: their laws must be the same."""

import numpy as np
import pytest

from lqf_core import Scenario
from lqf_core.engine.parallel.batch import sample
from lqf_core.engine.tasks.prefetching import MANY
from tests.engine.ledgers import agree, bursty_trace, estimate, ledgers, loss, mean_wait

WORKERS = {"servers": 3, "service_time": "1ms", "decision_time": "20us", "read_time": "4us"}
LOG, TIMED_LOG = bursty_trace(5000, 12), bursty_trace(5000, 12, durations=True)
FIGURES = {
    "wait": mean_wait,
    "first buffer's wait": lambda ledger: mean_wait(ledger, 0),
    "p90": lambda ledger: ledger.percentile(0.9),
    "loss": loss,
    "occupied": lambda ledger: ledger.occupied_time / ledger.duration,
    "decisions": lambda ledger: ledger.decisions / ledger.duration,
    "busy": lambda ledger: ledger.busy_time / ledger.duration,
}
SYSTEMS = {
    "plain": Scenario(12, 2, 0.7),
    "servers": Scenario(12, 2, 0.7, servers=3, service="lognormal:2", rates="zipf:0.4"),
    "no replacement": Scenario(12, 3, 0.8, without_replacement=True, limit=3),
    "oldest": Scenario(12, 2, 0.7, policy="oldest-d", rates="zipf:0.4", service="det"),
    "oldest, no replacement": Scenario(12, 3, 0.8, policy="oldest-d", without_replacement=True),
    "joining": Scenario(12, 2, 1.1, policy="jsq-d", limit=3),
    "pooled": Scenario(12, 2, 0.7, policy="pooled"),
    "cursor": Scenario(130, lam=0.6, policy="round-robin", rates="zipf:0.5", limit=4, servers=2),
    "workers": Scenario(40, 2, 0.7, rates="zipf:1", limit=5, **WORKERS),
    "workers, oldest": Scenario(40, 2, 0.7, policy="oldest-d", service="erlang:3", **WORKERS),
    "workers, no replacement": Scenario(
        12, 2, 0.7, policy="oldest-d", without_replacement=True, rates="zipf:1", **WORKERS
    ),
    "workers, cursor": Scenario(130, lam=0.5, policy="round-robin", service="det", **WORKERS),
    "workers, all": Scenario(40, lam=0.7, policy="lqf", service="pareto:4", **WORKERS),
    "workers, pooled": Scenario(40, 2, 0.7, policy="pooled", **WORKERS),
    "workers, pooled, idle": Scenario(
        10, 3, 0.1, policy="pooled", servers=2, service_time="1ms", read_time="4us"
    ),
    "workers, batches": Scenario(40, 2, 0.7, batch=3, rates="zipf:1", sizes="0=3", **WORKERS),
    "fair": Scenario(
        12, lam=0.7, policy="fair-time", servers=2, batch=2, weights="0=3", start=[0.5]
    ),
    "fair workers": Scenario(
        12, lam=0.8, policy="fair-turns", cap=1, limit=4, rates="zipf:1", sizes="0=3", **WORKERS
    ),
    "log": Scenario(d=2, lam=0.7, trace=LOG, limit=6),
    "log, oldest": Scenario(d=2, lam=0.7, trace=LOG, policy="oldest-d", **WORKERS),
    "log, cursor": Scenario(lam=0.7, trace=TIMED_LOG, policy="round-robin", servers=2),
    "log, durations": Scenario(d=2, lam=0.7, trace=TIMED_LOG, servers=3, read_time="30us"),
    "log, pooled": Scenario(d=2, lam=0.7, trace=TIMED_LOG, policy="pooled", read_time="10us"),
}


def figures(scenario, engine):
    tasks = 5000 if scenario.lam > 0.2 else 500  # `buffers` takes every miss of idle workers
    parts = ledgers(scenario, engine, tasks, np.minimum(1, np.arange(scenario.n)))
    return {name: estimate(parts, figure) for name, figure in FIGURES.items()}


def differences(first, second):
    return [
        name
        for name in FIGURES
        if not (
            agree(first[name], second[name]) or first[name][0] == pytest.approx(second[name][0])
        )
    ]


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_long_runs_agree(name):
    scenario = SYSTEMS[name]
    literal = figures(scenario, "buffers")
    assert differences(literal, figures(scenario, "tasks")) == []
    if not (scenario.definition.uses_d or scenario.definition.uses_p):
        wrong = scenario.replace(lam=1.05 * scenario.lam)
    else:
        wrong = scenario.replace(d=scenario.d + 1)
    assert differences(literal, figures(wrong, "tasks"))


def test_fetching_ahead_keeps_the_law():
    """The busiest buffers come first, so a bias among equal lengths would show in the counts."""
    scenario = Scenario(MANY, 3, 0.9, rates="zipf:0.5", start=[2, 3, 4])

    def counts(each, engine):
        found = sample(each, 1, range(32), [1.0], 4, engine)[:, 0]
        return [(column.mean(), column.std(ddof=1) / np.sqrt(32)) for column in found.T]

    literal = counts(scenario, "buffers")
    assert all(map(agree, literal, counts(scenario, "tasks")))
    wrong = scenario.replace(d=4, start=[2 * 4 / 3, 3 * (4 / 3) ** 2, 4 * (4 / 3) ** 3])
    assert not all(map(agree, literal, counts(wrong, "tasks")))
