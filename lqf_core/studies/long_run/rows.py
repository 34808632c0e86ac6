"""A measurement as rows: one for the whole system, or one for each buffer."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...model.scenario import Scenario
from ...results.columns import COLUMNS, with_twins
from ...results.report import Row
from ..shared.setup import SIMULATED, number
from .estimates import PERCENTILES, Estimates
from .intervals import Estimate
from .predicted import Predicted

# Scripts rely on the places of released columns, so each release adds its own at the end.
_CORE = ("queue_mean", "queue_se", "F1_mean", "wasted", "wait_mean", "reads_per_decision")
_DETAIL = ("queue_lo", "queue_hi", "queue_theory", "p", "warm_up", "t", "precision_met")
_FURTHER = ("wait_se", "loss", "loss_se", "loss_hi", "worst_p99", "worst_p99_se", "tasks")
_PREDICTED = ("wait_theory", "wait_p99_theory", "loss_theory")
_BY_BUFFER = (
    "buffer", "rate", "queue_mean", "wait_mean", "wait_p99", "loss", "queue_se", "wait_se",
    "wait_p99_se", "loss_se", "loss_hi", "tasks", *SIMULATED,
)  # fmt: skip
_SYSTEM = ("scheduler", "servers", "today")
_ASIDE = ("others_wait_p99", "others_worst_p99", "aside_wait_p99")
_ESTIMATED = ("queue_mean", "wait_mean", *PERCENTILES, "worst_p99", "loss", "wasted")


def columns_for(
    scenario: Scenario, waits: bool, more: tuple[str, ...] = (), *, aside: bool = False
) -> tuple[str, ...]:
    """The columns of a measurement's row, with their twins in seconds if there are real units.

    `more` go after those of release 0.1.0. `aside` adds those for floods and exempt buffers.
    """
    released = [*SIMULATED, *_CORE]
    if waits:
        released += [*PERCENTILES, "wait_p99_se"]
    released += [*_DETAIL, *more, *_FURTHER, *_PREDICTED]
    if scenario.workers:
        released += ["busy", "reading"]
    if scenario.trace is not None:
        released.append("traffic")
    released.append("wasted_se")
    if waits:
        released += ["wait_p50_se", "wait_p95_se"]
    added = [*_SYSTEM, "worst_buffer"]
    if aside:
        added += [*_ASIDE, *(f"{name}_se" for name in _ASIDE), "others_worst_buffer"]
    return _with_twins(scenario, released, added)


def buffer_columns(scenario: Scenario) -> tuple[str, ...]:
    last = "wait_theory" if scenario.trace is None else "traffic"
    return _with_twins(scenario, _BY_BUFFER, (*_SYSTEM, "p", "exempt", last))


def _with_twins(scenario: Scenario, *groups: Iterable[str]) -> tuple[str, ...]:
    twinned = map(with_twins, groups) if scenario.time_unit else groups
    return tuple(name for group in twinned for name in group)


def identity_cells(
    scenario: Scenario, traffic: str | None, seed: int, replications: int | None
) -> dict[str, Any]:
    """The cells that say what was measured. The waits in a log are of no scheduler of ours."""
    cells = scenario.identity() | {"servers": scenario.servers, "traffic": traffic, "today": False}
    if traffic == "measured":
        return cells | {"policy": None, "d": None, "scheduler": traffic}
    cells |= {"scheduler": scenario.scheduler, "p": scenario.p, "seed": seed, "reps": replications}
    return cells | {"reads_per_decision": scenario.reads_per_decision}


def estimated_cells(estimates: Estimates) -> dict[str, Any]:
    names = (*_ESTIMATED, *_ASIDE) if estimates.classes.aside else _ESTIMATED
    cells = estimates.totals() | _cells({name: estimates.of(name) for name in names})
    if queue := estimates.of("queue_mean"):
        cells |= {"queue_lo": queue.low, "queue_hi": queue.high}
    for prefix in ("", "others_") if estimates.classes.aside else ("",):
        worst = estimates.of(f"{prefix}worst_p99") or estimates.of(f"{prefix}worst_wait")
        if worst and len(estimates.classes) > 1:
            cells[f"{prefix}worst_buffer"] = worst.buffer
    return cells


def buffer_rows(
    scenario: Scenario, estimates: Estimates, identity: Row, predicted: Predicted
) -> list[dict[str, Any]]:
    classes, rates = estimates.classes, scenario.arrival_rates().tolist()
    exempt = set(classes.exempt)
    return [
        {**identity, **_cells(found)}
        | {"buffer": classes.name(at), "rate": rates[at], "tasks": tasks, "exempt": at in exempt}
        | {"wait_theory": predicted.exact_wait(at) if rates[at] else None}
        for at, (tasks, found) in enumerate(estimates.by_buffer())
    ]


def _cells(estimates: Mapping[str, Estimate | None]) -> dict[str, Any]:
    """Each estimate's value and standard error, and the loss's upper end."""
    cells: dict[str, Any] = {}
    for name, found in estimates.items():
        if found:
            cells |= {name: found.value, str(COLUMNS[name].error): number(found.se)}
    if loss := estimates.get("loss"):
        cells["loss_hi"] = loss.high
    return cells
