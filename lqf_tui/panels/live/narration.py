"""One event in words: what the scheduler read, and what it chose."""

from typing import TYPE_CHECKING

from lqf_core.model.features import Feature
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import spoken_time
from lqf_core.results.words import Words

from .formats import called, wait

if TYPE_CHECKING:
    from lqf_core.engine.buffers.story import Reading, Step
    from lqf_core.engine.simulation import Event

_LONGEST_LIST = 24  # characters
_ORDERED_CHOICES = {
    "fifo": "the head of the shared line",
    "fair-turns": "the buffer that has had the fewest turns",
    "fair-time": "the buffer that has had the least service time",
    "priority": "the buffer of highest priority",
}


def of_event(event: "Event") -> str:
    """An event of an engine that does not tell its buffers apart."""
    buffer = f"a buffer that held {event.length}" if event.length else "an empty buffer"
    told = {
        "arrival": f"A task joined {buffer}.",
        "dropped": f"A task was dropped at a full buffer of {event.length}.",
        "service": f"A task was served from {buffer}.",
        "wasted": "A miss: the server found no task.",
    }
    return f"{told[event.kind]} Press v to see the buffers themselves."


def of_step(scenario: Scenario, step: "Step", taken: int = 1) -> str:
    """An event of the `buffers` engine. A service may have `taken` a batch of tasks."""
    name = called(scenario, step.buffer)
    if step.server is None:
        opening = f"A task {_reading(scenario, step)}, and" if step.sample else "A task"
        if step.kind == "dropped":
            return f"{opening} was dropped: {name} is full, with {step.length}."
        return f"{opening} joined {name}, which now holds {step.length + 1}."
    waited = wait(Words(scenario.time_unit), step.wait)
    if scenario.definition.own_servers:
        done = f"finished a task, {waited} after it came" if step.length else "had no task"
        return f"The server of {name} {done}."
    who = "worker" if scenario.workers else "server"
    who = f"{who.capitalize()} {step.server + 1}" if scenario.servers > 1 else f"The {who}"
    if step.kind == "wasted":
        return _miss(scenario, step, who)
    if scenario.weights is not None:
        name += f" (weight {scenario.buffer_weights()[step.buffer]:.3g})"
    tasks = f"its task had waited {waited}"
    if taken > 1:
        tasks = f"it took {taken} tasks, of which the first had waited {waited}"
    if step.taken > 1:
        return f"{who} took task {step.taken} of its batch from {name}; it waits {waited} in all."
    if scenario.definition.ordered:
        choice = _ORDERED_CHOICES.get(scenario.policy, "the first buffer in its order")
        if scenario.weights is not None and scenario.policy != "priority":
            choice += " for its weight"
        return f"{who} served {choice}, {name}; {tasks}."
    if Feature.ROUND_ROBIN in scenario.features:
        return f"{who} visited {name} and served it; {tasks}."
    if Feature.RANK_BY_AGE in scenario.features:
        name += ", which had the oldest"
    return f"{who} {_reading(scenario, step)}, and served {name}; {tasks}."


def _miss(scenario: Scenario, step: "Step", who: str) -> str:
    if scenario.definition.ordered:
        return f"{who} found every buffer empty: a miss."
    why = "with no task to serve"
    if any(each.capped for each in step.sample):
        why = "since a buffer at its cap looks empty"
    elif any(each.length for each in step.sample):
        why = f"since {called(scenario, step.buffer)} has emptied by now"
    if Feature.ROUND_ROBIN in scenario.features:
        return f"{who} visited {called(scenario, step.buffer)}: a miss, {why}."
    return f"{who} {_reading(scenario, step)}: a miss, {why}."


def _reading(scenario: Scenario, step: "Step") -> str:
    """What a decision read, as a clause that starts with its verb."""
    read = f"read {step.read} buffers" if step.read > 1 else "read 1 buffer"
    if step.scanned:
        read = f"read all {scenario.n} buffers"
    if remembered := sum(each.remembered for each in step.sample):
        read += f" ({remembered} from memory)"
    if scenario.stale:
        age = step.t % scenario.stale
        age_text = spoken_time(age * scenario.time_unit) if scenario.time_unit else f"{age:.2g}"
        read += f" as they were {age_text} ago" if step.read != 1 else f" as it was {age_text} ago"
    if step.scanned:
        return read if scenario.stale else f"{read}, the longest with {step.length}"
    values = "score" if scenario.score else "length"
    listed = " ".join(_as_read(scenario, each) for each in step.sample[:_LONGEST_LIST])
    if len(listed) <= _LONGEST_LIST:
        return f"{read}, {values}s {listed}" if step.read > 1 else f"{read}, {values} {listed}"
    chosen = next((each for each in step.sample if each.buffer == step.buffer), None)
    if not any(each.length for each in step.sample) and step.kind == "wasted":
        return f"{read}, all empty"
    if chosen is None:
        return read
    if scenario.score:
        return f"{read}, the best with score {chosen.score:.3g}"
    if Feature.RANK_BY_AGE in scenario.features:
        return read
    return f"{read}, the {'shortest' if step.server is None else 'longest'} with {chosen.length}"


def _as_read(scenario: Scenario, reading: "Reading") -> str:
    if reading.capped:
        return "cap"
    if scenario.score:
        return f"{reading.score:.3g}" if reading.length else "-"
    return str(reading.length)
