"""A long run as rows: one for the whole system, or one for each buffer."""

from typing import Any

import numpy as np

from ...model.scenario import Scenario
from ...results.report import Row
from ..shared.setup import SIMULATED, number
from .estimates import PERCENTILES, Estimates

_CORE = ("queue_mean", "queue_se", "F1_mean", "wasted", "wait_mean", "reads_per_decision")
_DETAIL = ("queue_lo", "queue_hi", "queue_theory", "p", "warm_up", "t", "precision_met")
_FURTHER = ("wait_se", "loss", "loss_se", "loss_hi", "worst_p99", "worst_p99_se", "tasks")
_PREDICTED = ("wait_theory", "wait_p99_theory", "loss_theory")
_ERRORS = {
    "queue_mean": "queue_se",
    "wait_mean": "wait_se",
    "wait_p50": "wait_p50_se",
    "wait_p95": "wait_p95_se",
    "wait_p99": "wait_p99_se",
    "worst_p99": "worst_p99_se",
    "loss": "loss_se",
    "wasted": "wasted_se",
}
BUFFER_COLUMNS = (
    "buffer", "rate", "queue_mean", "wait_mean", "wait_p99", "loss", "queue_se", "wait_se",
    "wait_p99_se", "loss_se", "loss_hi", "tasks", *SIMULATED,
)  # fmt: skip


def columns_for(scenario: Scenario, waits: bool, more: tuple[str, ...] = ()) -> tuple[str, ...]:
    """`more` go after those of release 0.1.0, whose places scripts rely on."""
    percentiles = (*PERCENTILES, "wait_p99_se") * waits
    extras = ("busy", "reading") * scenario.workers + ("traffic",) * (scenario.trace is not None)
    extras += ("wasted_se",) + ("wait_p50_se", "wait_p95_se") * waits
    return (*SIMULATED, *_CORE, *percentiles, *_DETAIL, *more, *_FURTHER, *_PREDICTED, *extras)


def summary_row(scenario: Scenario, estimates: Estimates | None) -> dict[str, Any]:
    row = scenario.identity() | {"p": scenario.p, "reads_per_decision": scenario.reads_per_decision}
    if estimates is None:
        return row
    for name, error in _ERRORS.items():
        if found := estimates.of(name):
            row |= {name: found.value, error: number(found.se)}
    if queue := estimates.of("queue_mean"):
        row |= {"queue_lo": queue.low, "queue_hi": queue.high}
    if loss := estimates.of("loss"):
        row["loss_hi"] = loss.high
    row |= {
        "reps": len(estimates.ledgers),
        "tasks": int(estimates.arrivals.sum()),
        "F1_mean": estimates.occupied,
    }
    if scenario.workers:
        offered = estimates.durations.sum() * scenario.servers
        row["busy"] = busy = min(1.0, float(estimates.each("busy_time").sum() / offered))
        row["reading"] = 1 - busy if scenario.mean_reading else 0.0
    return row


def buffer_rows(scenario: Scenario, estimates: Estimates, shared: Row) -> list[Row]:
    """From ledgers kept by buffer. Every row repeats `shared`."""
    ledgers, averager = estimates.ledgers, estimates.plain
    arrivals, dropped, held, served = (
        np.array([getattr(ledger, name) for ledger in ledgers]).T
        for name in ("arrivals", "dropped", "held_time", "served")
    )
    edges = ledgers[0].bins.edges[1:]
    names, rows = scenario.names, []
    for at, rate in enumerate(scenario.arrival_rates().tolist()):
        row = dict.fromkeys(BUFFER_COLUMNS) | dict(shared)
        row |= {"buffer": names[at] if at < len(names) else str(at), "rate": rate}
        row["tasks"] = int(arrivals[at].sum())
        found = {
            "queue_mean": averager.ratio(held[at], estimates.durations),
            "wait_mean": averager.ratio(held[at], arrivals[at] - dropped[at]),
            "loss": estimates.loss(dropped[at], arrivals[at]),
        }
        if estimates.enough_for(0.99, served[at].sum()):
            counts = np.array([ledger.histogram[at] for ledger in ledgers])
            longer = served[at][:, None] - counts.cumsum(axis=1)
            found["wait_p99"] = averager.quantile(0.99, edges, longer, served[at])
        for name, estimate in found.items():
            if estimate:
                row |= {name: estimate.value, _ERRORS[name]: estimate.se}
        row["loss_hi"] = found["loss"] and found["loss"].high
        rows.append(row)
    return list(rows)
