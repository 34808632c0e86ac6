"""The command palette: every action that has a key, the paper's presets, and the themes."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from rich.markup import escape
from textual.app import SystemCommand
from textual.binding import Binding
from textual.dom import DOMNode

from .presets import PRESETS
from .state import PANEL_TITLES
from .widgets.help_dialog import key_name

if TYPE_CHECKING:
    from .app import Explorer


def described_keys(app: "Explorer") -> Iterator[tuple[DOMNode, Binding]]:
    """The bindings with a tooltip, which is their entry in the help and in the palette."""
    for owner in (app.panel, app):
        if owner is not None:
            found = {
                binding.key: binding
                for kind in reversed(type(owner).__mro__)
                if kind.__module__.startswith(__package__)
                for binding in vars(kind).get("BINDINGS", ())
            }
            yield from ((owner, binding) for binding in found.values() if binding.tooltip)


def palette_commands(app: "Explorer") -> Iterator[SystemCommand]:
    for owner, binding in described_keys(app):
        if binding.action not in ("command_palette", "focus_next"):
            run = partial(app.run_action, binding.action, owner)
            yield SystemCommand(
                binding.tooltip.replace(":", ""), f"Key {escape(key_name(binding))}", run
            )
    for preset in PRESETS:
        about = f"The paper's settings, in {PANEL_TITLES[preset.panel]}"
        start = partial(app.open_panel, preset.panel, preset.settings)
        yield SystemCommand(f"Paper preset: {preset.name}", about, start)
    for name in app.themes.usable:
        title = app.terminal.spell(name).replace("[", "(").replace("]", ")")
        yield SystemCommand(f"Theme: {title}", "Is remembered", partial(app.choose_theme, name))
