"""What the panels are given, and what they may ask for."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from textual.message import Message

from lqf_core.model.options import Settings

from ...dialogs.dialog import Dialog
from ...saved.settings import State
from ...widgets.appearance import Appearance

if TYPE_CHECKING:
    from lqf_core.results.report import Report


@dataclass
class Session:
    """`unexported` holds the latest finished result of each panel.

    `lesson` is that of the latest preset, with the settings for which it holds.
    """

    state: State
    appearance: Appearance
    fps: float
    unexported: dict[str, "Report"] = field(default_factory=dict)
    lesson: tuple[str, Settings] = "", {}


@dataclass
class OpenPanel(Message):
    """Show a panel, and make `changes` to its settings."""

    name: str
    changes: Settings = field(default_factory=dict)


@dataclass
class OpenDialog(Message):
    dialog: Dialog


class StatusChanged(Message):
    """The sender has a new `status`."""
