"""What is known of a panel before it is loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lqf_core.model.options import TARGET_OPTIONS
from lqf_core.model.parsing import Parser

HORIZON = {"t_end": None, "tau_end": None}
TARGETS = (*TARGET_OPTIONS, "exempt", "headroom")


class Remembered(NamedTuple):
    """A choice of view, fit for JSON. `parse` checks the saved value, raising `ValueError`."""

    default: Any
    parse: Parser


@dataclass(frozen=True)
class PanelSpec:
    """A panel's name (its folder), its digit, its title, and the settings that it takes."""

    name: str
    key: str
    title: str
    own: Mapping[str, Any]  # the options that it keeps to itself, with their defaults
    short_title: str = ""  # for a narrow screen
    shares: tuple[str, ...] = ()  # shared options that it takes, beyond those of every panel
    long_run: bool = False  # whether it studies the system as set up, whatever is tried in Live
    lists: tuple[str, ...] = ()  # own options that hold the text of a list
    unflagged: tuple[str, ...] = ()  # own options that the explorer's flags do not set
    most: Mapping[str, int] = field(default_factory=dict)  # what those flags are cut down to
    opened_by: tuple[str, ...] = ()  # flags that start the explorer on this panel
    view: Mapping[str, Remembered] = field(default_factory=dict)  # what else --resume brings back
