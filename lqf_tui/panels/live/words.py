"""What Live says: its answer, and the story of an event."""

import math
from typing import TYPE_CHECKING

from lqf_core.charts.glyphs import printable
from lqf_core.model.policies import AGES, CURSOR
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import handy_unit
from lqf_core.results.words import Words

from .plan import LivePlan

if TYPE_CHECKING:
    from lqf_core.engine.buffers.story import Step
    from lqf_core.engine.simulation import Event

    from .running.waits import Score

_LONGEST_NAME = 24
_MOST_LISTED = 12


def steady_digits(value: float, digits: int = 4) -> str:
    """So many digits whatever they are, so that a moving value holds its place."""
    if math.isnan(value):
        return "-"
    if 10**digits <= value < 1e7:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def share(value: float) -> str:
    if value >= 0.9995:
        return "100%"
    return "-" if math.isnan(value) else f"{steady_digits(100 * value, 3 if value >= 0.01 else 2)}%"


def moment(scenario: Scenario, time: float) -> str:
    if not scenario.time_unit:
        return f"t = {steady_digits(time)}"
    unit, seconds = handy_unit(time * scenario.time_unit or 1)
    return f"{steady_digits(time * scenario.time_unit / seconds)} {unit}"


def wait(words: Words, value: float) -> str:
    return "-" if math.isnan(value) else words.value("wait_mean", value)


def name_of(scenario: Scenario, buffer: int) -> str:
    """From the user's file, or else its number from 0."""
    name = printable(scenario.names[buffer]) if buffer < len(scenario.names) else str(buffer)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def called(scenario: Scenario, buffer: int) -> str:
    """A buffer as it stands in a sentence."""
    name = name_of(scenario, buffer)
    return f"'{name}'" if buffer < len(scenario.names) else f"buffer {name}"


def ordinal(rank: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(rank % 10 * (rank // 10 % 10 != 1), "th")
    return f"{rank:,}{ending}"


def of_waits(plan: LivePlan, score: "Score | None") -> str:
    if score is None or math.isnan(score.wait_mean):
        return "No task has been served yet."
    said = f"So far the mean wait is {wait(plan.words, score.wait_mean)}"
    if not math.isnan(score.wait_p99):
        said += f" and the p99 {wait(plan.words, score.wait_p99)}"
    if plan.scenario.limit:
        said += f"; {share(score.loss) if score.loss else 'none'} were dropped"
    return said + "."


def of_race(plan: LivePlan, scores: "list[Score]") -> str:
    names = [each.policy for each in plan.runners]
    if not scores or any(math.isnan(score.wait_mean) for score in scores):
        return f"{names[0]} races {names[1]} on the very same arrivals."
    early = any(math.isnan(score.wait_p99) for score in scores)
    first, second = (wait(plan.words, x.wait_mean if early else x.wait_p99) for x in scores)
    said = (
        f"On the same arrivals the {'mean' if early else 'p99'} wait is "
        f"{first} with {names[0]} and {second} with {names[1]}"
    )
    if any(score.loss for score in scores):
        first, second = (share(score.loss) if score.loss else "none" for score in scores)
        said += f"; they drop {first} and {second}"
    return said + "."


def of_restart(before: LivePlan, plan: LivePlan) -> str:
    """When a change of view needs another simulation."""
    if plan.rival is not None:
        return "Restarted from time 0, to give both policies the same arrivals."
    if plan.engine == before.engine:
        return "Restarted from time 0, since this view keeps other paths."
    reasons = {"levels": "is the fastest", "tasks": "follows waits", "buffers": "shows each read"}
    return f"Restarted on the {plan.engine} engine, which {reasons[plan.engine]}: another path."


def of_event(event: "Event") -> str:
    """From an engine that does not tell its buffers apart."""
    told = {
        "arrival": f"A task joined {_buffer_of(event.length)}.",
        "dropped": f"A task was dropped at a full buffer of {event.length}.",
        "service": f"A task was served from {_buffer_of(event.length)}.",
        "wasted": "A miss: the server found no task.",
    }
    return f"{told[event.kind]} Press v to see the buffers themselves."


def _buffer_of(length: int) -> str:
    return f"a buffer that held {length}" if length else "an empty buffer"


def of_step(scenario: Scenario, step: "Step") -> str:
    words, name = Words(scenario.time_unit), called(scenario, step.buffer)
    if step.server is None:
        opening = f"A task {_reading(scenario, step)}, and " if step.sample else "A task "
        if step.kind == "dropped":
            return f"{opening}was dropped: {name} is full, with {step.length}."
        return f"{opening}joined {name}, which now holds {step.length + 1}."
    waited = wait(words, step.wait)
    if scenario.definition.own_servers:
        done = f"finished a task, {waited} after it came" if step.length else "had no task"
        return f"The server of {name} {done}."
    who = "worker" if scenario.workers else "server"
    who = f"{who.capitalize()} {step.server + 1}" if scenario.servers > 1 else f"The {who}"
    if scenario.definition.needs == CURSOR:
        opening, served = f"{who} visited {name}", "its first task, which"
    else:
        opening, served = f"{who} {_reading(scenario, step)}", f"{name}, whose task"
        if scenario.definition.needs == AGES:
            served = f"the oldest task, in {name}, which"
    if step.kind == "wasted":
        return f"{opening}: a miss, with no task to serve."
    return f"{opening}; served {served} had waited {waited}."


def _reading(scenario: Scenario, step: "Step") -> str:
    if step.scanned:
        return f"read all {scenario.n} buffers, the longest with {step.length}"
    opening = f"read {step.read} buffer{'s' * (step.read > 1)}"
    lengths = [reading.length for reading in step.sample]
    occupied = sum(length > 0 for length in lengths)
    if step.read <= _MOST_LISTED:
        return f"{opening}, length{'s' * (step.read > 1)} {' '.join(map(str, lengths))}"
    if step.kind == "wasted":
        return f"{opening}, all empty"
    if scenario.definition.needs == AGES:
        return opening + f", {occupied} with tasks" * (step.read == len(lengths))
    return f"{opening}, the {'shortest' if step.server is None else 'longest'} with {step.length}"
