"""Why a system cannot keep up, in its user's units."""

import math

from ...errors import shown
from ...model.scenario import Scenario
from ...theory.stability import Load, Overload

_LISTED = 5


def instability(scenario: Scenario) -> str | None:
    """Why the queues grow without bound, if they do. With a limit or a trace, they cannot."""
    if scenario.limit or scenario.trace is not None:
        return None
    reason = overload(scenario)
    return reason and f"Unstable under {scenario.policy}: {reason}"


def no_equilibrium(scenario: Scenario) -> str | None:
    """Why the mean queue has no finite long-run value, if it has none."""
    alone = scenario.d == 1 if scenario.definition.own_servers else scenario.servers == 1
    bounded = scenario.limit or scenario.trace is not None
    if alone and scenario.service.scv == math.inf and not bounded:
        return (
            f"With --service {scenario.service} the gaps have infinite variance, and the mean "
            "queue is infinite. Use an ALPHA above 2."
        )
    return instability(scenario)


def overload(scenario: Scenario) -> str | None:
    """Which buffers get more than can be served, and which d would do. It starts mid-sentence."""
    load = Load(scenario)
    found = load.overload()
    if found is None:
        return None
    whole = len(found.buffers) == scenario.n
    reason = _too_few_servers(scenario, found) if whole else _too_seldom(scenario, found)
    if found.least_d is None:
        return reason
    if scenario.d < found.least_d:
        return f"{reason} The least d that keeps up is {found.least_d}."
    return f"{reason} The largest d that keeps up is {load.stable_range()[-1]}."


def _too_few_servers(scenario: Scenario, found: Overload) -> str:
    count = scenario.server_count
    kind = "worker" if scenario.workers else "server"
    subject = f"{count} {kind}{'s' * (count > 1)}"
    if scenario.read_time:
        reads = scenario.reads_per_decision
        subject += f" reading {reads:.6g} length{'s' * (reads != 1)}{' each' * (count > 1)}"
    service, arrivals = _rates(scenario, found)
    verb = "finish" if count > 1 else "finishes"
    return f"{subject} {verb} at most {service} {_unit(scenario)}; {arrivals} arrive."


def _too_seldom(scenario: Scenario, found: Overload) -> str:
    names, count = scenario.names, len(found.buffers)
    first = found.buffers[:_LISTED]
    listed = ", ".join(shown(names[at]) if at < len(names) else str(at) for at in first)
    more = f" and {count - _LISTED} more" if count > _LISTED else ""
    subject = f"buffer {listed} gets" if count == 1 else f"buffers {listed}{more} together get"
    service, arrivals = _rates(scenario, found)
    counting = "" if names else " (counting buffers from 0)"
    return (
        f"{subject} {arrivals} {_unit(scenario)}, and at most {service} can be served "
        f"there{counting}."
    )


def _unit(scenario: Scenario) -> str:
    return "tasks/s" if scenario.time_unit else "tasks per unit of time"


def _rates(scenario: Scenario, found: Overload) -> list[str]:
    rates = [rate / (scenario.time_unit or 1.0) for rate in (found.service, found.arrivals)]
    return [f"{rate:.0f}" if 1e3 <= rate < 1e12 else f"{rate:.4g}" for rate in rates]
