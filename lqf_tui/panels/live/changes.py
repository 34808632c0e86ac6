"""Changes to a running path: what each key does to the scenario, and how a change is named."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from lqf_core import limits
from lqf_core.errors import InputError
from lqf_core.model.changes import Change, TypedChanges, typed_time
from lqf_core.model.scenario import Scenario

Edit = Callable[[Scenario, float], Scenario]  # gives the scenario one more change, at that time

_ROUNDING = 1 + 1e-12  # a change that was placed at t in real units may lie this much later
_LOADS = *(tenths / 10 for tenths in range(1, 16)), 2, 3, 4, 6, 8
# Multiples of its own load, for a trace or a load too light for steps of 0.1.
_FACTORS = [x * 10.0**power for power in range(-2, 4) for x in (1, 1.25, 1.6, 2, 2.5, 4, 6)]


def step_load(direction: int, scenario: Scenario, t: float) -> Scenario:
    loads: Iterable[float] = _LOADS
    if scenario.trace is not None or scenario.lam < _LOADS[0]:
        loads = (float(f"{scenario.lam * x:.3g}") for x in _FACTORS if x != 1)
    steps = [scenario.lam, *(load for load in loads if load <= limits.LOAD)]
    now = scenario.lam_at(t * _ROUNDING, swing=False)
    return scenario.with_change(t, lam=_next("load", steps, now, direction))


def step_d(direction: int, scenario: Scenario, t: float) -> Scenario:
    """d doubles or halves, by steps that lead back to the first d."""
    steps = [max(1, round(scenario.d * 2.0**power)) for power in range(-20, 11)]
    if scenario.without_replacement:
        steps = [min(d, scenario.n) for d in steps]
    now = scenario.d_at(t * _ROUNDING)
    return scenario.with_change(t, d=int(_next("d", steps, now, direction)))


def add_burst(scenario: Scenario, t: float) -> Scenario:
    """A burst that is plain to see: one that raises U_1 by 1, where the plots are of U_1."""
    if scenario.definition.scaled and not scenario.workers:
        tasks = scenario.n / scenario.d
    else:
        tasks = max(scenario.n / 2, 10 * scenario.servers)
    return scenario.with_change(t, add=max(5, round(float(f"{tasks:.2g}"))))


def _next(name: str, steps: Iterable[float], value: float, direction: int) -> float:
    beyond = [step for step in steps if (step - value) * direction > 0]
    if not beyond:
        raise InputError(f"The keys take {name} no {'higher' if direction > 0 else 'lower'}.")
    return min(beyond) if direction > 0 else max(beyond)


def round_time_after(scenario: Scenario, time: float, within: float) -> float:
    """A model time just after `time` that has few digits on the user's clock."""
    rate = scenario.time_unit or scenario.scale
    digits = -math.floor(math.log10(max(within, time * 1e-9) * rate))
    return round((math.floor(time * rate * 10.0**digits + 1e-3) + 1) / 10.0**digits, digits) / rate


def without_changes(scenario: Scenario) -> Scenario:
    return scenario.replace(changes=None) if scenario.changes else scenario


def without_changes_of_d(scenario: Scenario) -> Scenario:
    """A scenario whose policy has no d, less the changes of d that it holds for other policies."""
    if not scenario.changes or all("d" not in step for step in scenario.given["changes"].steps):
        return scenario
    return with_changes(scenario, (x for x in scenario.changes if x.lam is not None or x.add))


def with_changes(scenario: Scenario, changes: Iterable[Change]) -> Scenario:
    """The scenario with these changes in place of its own. Those at one time become one."""
    steps: dict[float, dict[str, Any]] = {}
    for t, lam, d, add in changes:
        step = steps.setdefault(t, typed_time(t, scenario.scale, scenario.time_unit))
        given = {"lam": lam, "d": d, "add": step.get("add", 0) + add or None}
        step |= {name: value for name, value in given.items() if value is not None}
    return scenario.replace(changes=str(TypedChanges(tuple(steps.values()))) or None)


def edited(scenario: Scenario, edit: Edit, t: float) -> tuple[Scenario, Change]:
    """The scenario after a key at time `t`, and the key's change. Keys at one time add up."""
    changed = edit(scenario, t)
    (change,) = Counter(changed.changes) - Counter(scenario.changes)
    if any(each.t == change.t for each in scenario.changes):
        changed = with_changes(changed, changed.changes)
    return changed, change


def resized(scenario: Scenario, n: int) -> Scenario:
    """The system with n buffers that has the same fluid limit, through its changes and swing."""
    other = scenario.replace(n=n, changes=None)
    ratio = other.d / scenario.d
    if scenario.period:
        other = other.replace(period=scenario.period / ratio)
    changes = (
        Change(
            t / ratio, lam, d and max(1, round(d * ratio)), math.ceil(add * n / scenario.n / ratio)
        )
        for t, lam, d, add in scenario.changes
    )
    return with_changes(other, changes)
