"""Why a system cannot keep up, or has no mean wait, in its user's units."""

from ...errors import shown
from ...model.description import counted
from ...model.scenario import Scenario
from ...theory.phases import after_changes
from ...theory.stability import Load, Overload, stalling_tasks, wait_tail_index

_LISTED = 5


def instability(scenario: Scenario) -> str | None:
    """Why the queues grow without bound, if a rule shows that they do after the last change.

    With a limit or a trace, they cannot.
    """
    if scenario.limit or scenario.trace is not None:
        return None
    reason = overload(after_changes(scenario))
    when = " after the last change" if scenario.changes else ""
    return reason and f"Unstable under {scenario.policy}{when}: {reason}"


def infinite_mean(scenario: Scenario) -> str | None:
    """Why a system that keeps up has no mean wait or queue, if so. Its percentiles do exist."""
    if wait_tail_index(scenario) > 1 or instability(scenario):
        return None
    stalling = stalling_tasks(scenario)
    cause = "one long task stalls" if stalling == 1 else f"{stalling} long tasks at once stall"
    return (
        f"With --service {scenario.service} the service time has infinite variance, and {cause} "
        "the queue. So the mean wait and the mean queue are infinite. Use an ALPHA above 2, or "
        "add --limit."
    )


def overload(scenario: Scenario) -> str | None:
    """Which buffers get more than can be served, and which d would do. It starts mid-sentence."""
    load = Load(scenario)
    found = load.overload()
    if found is None:
        return None
    whole = len(found.buffers) == scenario.n and not found.capped
    reason = _too_few_servers(scenario, found) if whole else _too_seldom(scenario, found)
    if found.least_d is None:
        return reason
    if scenario.d < found.least_d:
        bound, side, beyond = found.least_d, "least", "below"
    else:
        bound, side, beyond = load.stable_range()[-1], "largest", "above"
    if load.decides:
        return f"{reason} The {side} d that keeps up is {bound}."
    return f"{reason} No d {beyond} {bound} can keep up."


def _too_few_servers(scenario: Scenario, found: Overload) -> str:
    count = scenario.server_count
    subject = counted(count, "worker" if scenario.workers else "server")
    if scenario.read_time:
        reads = scenario.reads_per_decision
        subject += f" reading {reads:.6g} {'length' if reads == 1 else 'lengths'}"
        if count > 1:
            subject += " each"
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
    under = f" under --cap {scenario.cap}" if found.capped else ""
    return (
        f"{subject} {arrivals} {_unit(scenario)}, and at most {service} can be served "
        f"there{under}{counting}."
    )


def _unit(scenario: Scenario) -> str:
    return "tasks/s" if scenario.time_unit else "tasks per unit of time"


def _rates(scenario: Scenario, found: Overload) -> list[str]:
    rates = [rate / (scenario.time_unit or 1.0) for rate in (found.service, found.arrivals)]
    return [f"{rate:.0f}" if 1e3 <= rate < 1e12 else f"{rate:.4g}" for rate in rates]
