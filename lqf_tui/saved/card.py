"""What is known of a panel before it is loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lqf_core.model.parsing import Parser

HORIZON = {"t_end": None, "tau_end": None}


class Remembered(NamedTuple):
    """A choice of view, fit for JSON. `parse` checks the saved value, raising `ValueError`."""

    default: Any
    parse: Parser


@dataclass(frozen=True)
class Card:
    """`name` is the panel's folder, and `key` the digit that shows it.

    `own` are the options that it does not share with other panels, with their defaults. Those in
    `lists` hold the text of a list. The explorer's flags set the rest, except those in `unflagged`,
    and are cut down to `most`. A flag in `opened_by` starts the explorer on this panel.
    `view` is what else `--resume` brings back.
    """

    name: str
    key: str
    title: str
    own: Mapping[str, Any]
    short_title: str = ""  # for a narrow screen
    lists: tuple[str, ...] = ()
    unflagged: tuple[str, ...] = ()
    most: Mapping[str, int] = field(default_factory=dict)
    opened_by: tuple[str, ...] = ()
    view: Mapping[str, Remembered] = field(default_factory=dict)
