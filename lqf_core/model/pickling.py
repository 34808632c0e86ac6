"""A scenario's settings as plain data, so that a pickle outlives changes to our classes."""

from dataclasses import fields
from typing import Any

from ..errors import InputError
from .buffer_values import BufferValues
from .inputs import buffer_values_in, rates_in
from .options import Settings
from .rates import Rates, Zipf
from .scenario_file import FORMAT_VERSION
from .service import ServiceLaw
from .trace import Trace
from .units import as_typed


def to_state(given: Settings, trace: Trace | None) -> dict[str, Any]:
    """The state to pickle. What was read from files goes with it, so that no file is needed."""
    settings = {
        name: str(value) if isinstance(value, ServiceLaw | Zipf) else as_typed(value)
        for name, value in given.items()
    }
    state: dict[str, Any] = {"format_version": FORMAT_VERSION, "settings": settings}
    for name in ("weights", "sizes"):
        if isinstance(values := buffer_values_in(name, given), BufferValues):
            settings[name] = dict(values)
    if isinstance(rates := rates_in(given), Rates):
        del settings["rates"]
        parts = ("source", "names", "seconds", "origin", "warnings")
        state["rates"] = {"rates": list(rates)} | {part: getattr(rates, part) for part in parts}
    if trace is not None:
        del settings["trace"]
        state["trace"] = {field.name: getattr(trace, field.name) for field in fields(trace)}
    return state


def from_state(state: dict[str, Any]) -> dict[str, Any]:
    """The arguments of the scenario that was pickled."""
    if "format_version" not in state:
        return _from_attributes(state)
    if state["format_version"] > FORMAT_VERSION:
        raise InputError("This scenario was pickled by a newer lqf. Upgrade lqf.")
    settings = dict(state["settings"])
    if "rates" in state:
        settings["rates"] = Rates(**state["rates"])
    if "trace" in state:
        settings["trace"] = Trace(**state["trace"])
    return settings


def _from_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    """Releases 0.1 and 0.2 pickled a scenario's attributes, with its arguments under `given`."""
    read = {name: attributes.get(name) for name in ("rates", "trace")}
    return attributes["given"] | read
