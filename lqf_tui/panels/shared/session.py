"""What the panels are given, and what they may ask for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from textual.message import Message

from lqf_core.model.options import Settings

from ...dialogs.dialog import Dialog
from ...saved.settings import State
from ...widgets.appearance import Appearance
from ...widgets.notice import Notice

if TYPE_CHECKING:
    from lqf_core.results.report import Report


@dataclass
class Session:
    """`unexported` holds the latest finished result of each panel.

    `lesson` is that of the latest preset, and `advice` the latest that was finished. Each comes
    with the settings for which it holds. `show_status` draws the current panel's status at once,
    so that a slow link sends it before the plots.
    """

    state: State
    appearance: Appearance
    fps: float
    unexported: dict[str, "Report"] = field(default_factory=dict)
    lesson: tuple[str, Settings] = "", {}
    advice: tuple[Settings, "Report"] | None = None
    show_status: Callable[[], None] = lambda: None


@dataclass
class OpenPanel(Message):
    """Show a panel, and make `changes` to its settings."""

    name: str
    changes: Settings = field(default_factory=dict)


@dataclass
class OpenDialog(Message):
    dialog: Dialog


class SettingsChanged(Message):
    """The sender has changed settings, which the work of other panels may depend on."""


def log_notices(state: State) -> list[Notice]:
    """What to say when a trace has just been opened."""
    notes, warnings = state.from_log.notes, state.from_log.warnings
    notices = [Notice(" ".join([*notes, "7 shows who waits, and when."]))] if notes else []
    return notices + [Notice(warning, "warning") for warning in warnings[:1]]
