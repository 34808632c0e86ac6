"""What a measurement tells its reader, beside the numbers."""

import math
from collections.abc import Iterator

from ...engine.replay import is_deterministic
from ...model.description import counted
from ...model.scenario import Scenario
from ...results.cells import duration
from ...results.words import Words, percent
from ..shared import cautions as shared
from ..shared.keeping_up import overload
from .accuracy import Accuracy

_BACKLOG_LOAD = 10  # from which nearly all of a trace's work is left when its last task arrives


def cautions(scenario: Scenario) -> tuple[str, ...]:
    """What limits the trust in any measurement of this scenario."""
    found = shared.cautions(scenario)
    # Elsewhere, heavy_tails.py widens the intervals.
    uncorrected = scenario.limit or scenario.trace is not None
    if uncorrected and scenario.service.name == "pareto" and scenario.service.parameter <= 4:
        rare = "With ALPHA at most 4, rare long tasks rule the mean: intervals may be too narrow."
        return (*found, rare)
    return found


def notes(scenario: Scenario) -> Iterator[str]:
    """What any measurement of this scenario assumes."""
    if assumed := assumption(scenario):
        yield assumed
    if scenario.trace is not None and is_deterministic(scenario):
        yield "A replay says nothing of how another stretch of traffic would differ."
    elif scenario.trace is not None:
        yield (
            "For a trace, intervals cover only the randomness of scheduling and service, not how "
            "another stretch of traffic would differ."
        )


def assumption(scenario: Scenario) -> str | None:
    """What its scheduler knows that a real one may not."""
    if scenario.policy == "fair-time":
        return "fair-time knows each task's duration when the task starts."
    return None


def outpaced(scenario: Scenario) -> str | None:
    """A warning if a replay has finite waits only because it ends."""
    trace = scenario.trace
    if trace is None or not trace.span or scenario.limit:
        return None
    if scenario.lam >= _BACKLOG_LOAD:
        work, time = len(trace.times) / scenario.n, Words(scenario.time_unit).time
        servers = counted(scenario.server_count, "worker" if scenario.workers else "server")
        return (
            f"The trace is a backlog: its tasks arrive within {time(work / scenario.lam)}, and are "
            f"{time(work)} of work for {servers}."
        )
    reason = overload(scenario)
    return (
        f"At the trace's mean rates, {scenario.scheduler} cannot keep up: {reason} A longer log "
        "would give longer waits."
        if reason
        else None
    )


def imprecise(accuracy: Accuracy, excess: float, seconds: float) -> str:
    """Words for intervals that are `excess` times too wide until `seconds` have been spent."""
    ended, wanted = f"The budget of {duration(accuracy.budget)} ended", percent(accuracy.precision)
    if math.inf in (excess, seconds):
        return f"{ended} with too few tasks for ±{wanted}. Raise --budget."
    reached = percent(excess * accuracy.precision)
    return f"{ended} at ±{reached}, short of ±{wanted}. Raise --budget to {_ample(seconds)}."


def at_resolution(accuracy: Accuracy, excess: float) -> str:
    return (
        f"A percentile is read from a histogram, whose bins allow ±"
        f"{percent(excess * accuracy.precision)} here, and not ±{percent(accuracy.precision)}."
    )


def tail_too_heavy(scenario: Scenario, accuracy: Accuracy) -> str:
    return (
        f"With --service {scenario.service}, very rare long tasks count for so much that no run "
        f"could reach ±{percent(accuracy.precision)}. The intervals allow for them."
    )


def no_estimate(accuracy: Accuracy, seconds: float, rising: bool) -> str:
    """Words for a first estimate that would take `seconds` in all."""
    budget = f"the budget of {duration(accuracy.budget)}"
    if rising:
        return (
            f"The queues were still growing as far as {budget} reaches, so there is no mean to "
            f"report. They may never settle: lower the load, or try --budget {_ample(seconds)}."
        )
    return (
        f"A first estimate would take about {duration(seconds)}, beyond {budget}. "
        f"Use --budget {_ample(seconds)}."
    )


def out_of_reach(events: float) -> str:
    return f"Warming up would take {events:.1g} events. Use a lower load or a larger d."


def growing(scenario: Scenario, growth: float, until: float) -> str:
    """Words for queues that gained `growth` tasks per unit of model time, up to time `until`."""
    unit = "tasks/s" if scenario.time_unit else "tasks per unit of time"
    rate = float(f"{growth / (scenario.time_unit or 1.0):.2g}")
    return (
        f"Unstable under {scenario.scheduler}: the queues grew by {rate:g} {unit} up to "
        f"{Words(scenario.time_unit).time(until)}, and showed no sign of settling."
    )


def _ample(seconds: float) -> str:
    """A round budget, with room for a pace that was only sampled."""
    return f"{float(f'{max(1.0, 1.5 * seconds):.1e}'):.10g}"
