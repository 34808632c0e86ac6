"""What a long run tells its reader, beside the numbers."""

import math

from ...model.scenario import Scenario
from ...results.cells import duration
from ...results.words import Words, percent
from ..shared import cautions as shared
from ..shared.keeping_up import overload
from .accuracy import Accuracy


def cautions(scenario: Scenario) -> tuple[str, ...]:
    """What limits the trust in any long run of this scenario."""
    found = list(shared.cautions(scenario))
    if scenario.service.name == "pareto" and scenario.service.parameter <= 4:
        found.append(
            "With ALPHA at most 4, rare long gaps rule the mean: the interval may be too narrow."
        )
    if scenario.trace is not None:
        drawn = scenario.trace.durations is None and scenario.service.scv > 0
        luck = "the scheduler's" + " and the service's" * drawn
        found.append(
            f"For the trace, intervals cover only {luck} randomness, not how another stretch of "
            "traffic would differ."
        )
    return tuple(found)


def outpaced(scenario: Scenario) -> str | None:
    """A replay always ends, so it has waits even where the system could not keep up for good."""
    reason = scenario.trace is not None and not scenario.limit and overload(scenario)
    return (
        f"At the trace's mean rates, {scenario.policy} cannot keep up: {reason} A longer log would "
        "give longer waits."
        if reason
        else None
    )


def imprecise(accuracy: Accuracy, excess: float, seconds: float) -> str:
    """The intervals are `excess` times too wide, and would not be after `seconds` in all."""
    ended, wanted = f"The budget of {duration(accuracy.budget)} ended", percent(accuracy.precision)
    if math.inf in (excess, seconds):
        return f"{ended} with too few tasks for ±{wanted}. Raise --budget."
    reached = percent(excess * accuracy.precision)
    return f"{ended} at ±{reached}, short of ±{wanted}. Raise --budget to {_ample(seconds)}."


def no_estimate(accuracy: Accuracy, seconds: float, rising: bool) -> str:
    """A first estimate would take `seconds` in all."""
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
    """The queues gained `growth` tasks per unit of model time, up to time `until`."""
    unit = "tasks/s" if scenario.time_unit else "tasks per unit of time"
    rate = float(f"{growth / (scenario.time_unit or 1.0):.2g}")
    return (
        f"Unstable under {scenario.policy}: the queues grew by {rate:g} {unit} up to "
        f"{Words(scenario.time_unit).time(until)}, and showed no sign of settling."
    )


def _ample(seconds: float) -> str:
    """A round budget, with room for a pace that was only sampled."""
    return f"{float(f'{max(1.0, 1.5 * seconds):.1e}'):.10g}"
