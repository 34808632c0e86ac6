"""What Live says of a change, of the waits, of a race, and of a restart."""

import math

from lqf_core.model.changes import Change
from lqf_core.model.scenario import Scenario

from .formats import moment, share, wait
from .plan import LivePlan
from .running.history import WaitStats
from .views.plot import TimeAxis

ONE_PATH = "One path names no winner. Compare (4) gives error bars."


def of_change(
    scenario: Scenario,
    made: tuple[Change, ...],
    recovery: float | None,
    axis: TimeAxis,
    level: str | None,
) -> str:
    """The last of the changes `made`, and what should follow. `level` is the one on view, if any.

    `recovery` is when theory expects the system to have settled: infinite if it never will.
    """

    def when(t: float) -> str:
        if scenario.time_unit:
            return moment(scenario, t, 3)
        return f"{axis.symbol} = {float(f'{t * axis.rate:.3g}'):g}"

    last, loads = made[-1], [change for change in made if change.lam is not None]
    lam, subject = scenario.lam_at(last.t, swing=False), level or "the queue"
    load = f"Load {lam:.3g} since {when(loads[-1].t if loads else 0)}"
    # Keys that were pressed during one pause make one change.
    parts = [f"Load {lam:.3g}" if last.lam is not None else "", f"d = {last.d}" if last.d else ""]
    if settings := " and ".join(filter(None, parts)):
        said = f"{settings} since {when(last.t)}"
        said += f", with {last.add:,} tasks added" if last.add else ""
    else:
        said = f"{last.add:,} tasks added at {when(last.t)}"
    if scenario.trace is not None:
        pace = f": the trace plays at {lam / scenario.lam:.3g} times its first pace"
        return f"{said}{pace if last.lam is not None else ''}."
    if lam >= 1:
        said = said if last.lam is not None else f"{said}. {load}"
        if scenario.limit:
            return f"{said}: the buffers fill, and drop tasks until it is lowered."
        return f"{said}: {subject} climbs until it is lowered."
    if recovery is None:
        return f"{said}."
    if math.isinf(recovery):
        return f"{said}: the servers cannot keep up, and {subject} climbs."
    if recovery <= last.t:
        return f"{said}: {subject} should hardly move."
    goal = "be within its long-run band" if level else "have settled"
    return f"{said}: {subject} should {goal} by {when(recovery)}."


def of_waits(plan: LivePlan, stats: WaitStats | None) -> str:
    if stats is None or math.isnan(stats.wait_mean):
        return "No task has been served yet."
    said = f"So far the mean wait is {wait(plan.words, stats.wait_mean)}"
    if not math.isnan(stats.wait_p99):
        said += f" and the p99 {wait(plan.words, stats.wait_p99)}"
    if plan.scenario.limit:
        said += f"; {share(stats.loss) if stats.loss else 'none'} were dropped"
    return said + "."


def of_race(plan: LivePlan, sides: list[WaitStats]) -> str:
    ours, theirs = plan.names
    if not sides or any(math.isnan(side.wait_mean) for side in sides):
        return f"{ours} races {theirs} on the very same arrivals."
    early = any(math.isnan(side.wait_p99) for side in sides)
    first, second = (wait(plan.words, x.wait_mean if early else x.wait_p99) for x in sides)
    said = (
        f"So far the {'mean' if early else 'p99'} wait is "
        f"{first} with {ours} and {second} with {theirs}"
    )
    if any(side.loss for side in sides):
        first, second = (share(side.loss) if side.loss else "none" for side in sides)
        said += f"; they dropped {first} and {second}"
    return said + "."


def of_restart(before: LivePlan, plan: LivePlan) -> str:
    """Why a change of view needs another simulation."""
    if plan.race is not None:
        return "Restarted from time 0, to give both policies the same arrivals."
    if plan.engine == before.engine:
        return "Restarted from time 0, since this view keeps other paths."
    reasons = {"levels": "is the fastest", "tasks": "follows waits", "buffers": "shows each read"}
    return f"Restarted on the {plan.engine} engine, which {reasons[plan.engine]}: another path."
