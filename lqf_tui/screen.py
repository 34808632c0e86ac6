"""The main screen: the top row, the current panel, and the row of keys."""

import asyncio
from typing import TYPE_CHECKING

from textual import events, work
from textual.app import ComposeResult

from lqf_core.model.options import Settings

from .background import in_background
from .panels.catalogue import panel_class
from .panels.shared.session import OpenPanel, Session
from .widgets.appearance import StyledScreen
from .widgets.key_bar import KeyBar
from .widgets.text import Group, Words
from .widgets.top_bar import PanelTab, TopBar

if TYPE_CHECKING:
    from .panels.shared.panel import Panel
    from .saved.presets import Preset

SMALLEST = (80, 20)


class MainScreen(StyledScreen):
    BLANK = True  # its widgets cover it

    def __init__(self, session: Session) -> None:
        super().__init__(session.appearance)
        self.panel: Panel | None = None
        self._session, self._state = session, session.state
        self._top_bar = TopBar(session.state.specs.values())
        self._stage, self._too_small = Group(id="stage"), Words(id="too-small")
        self._footer = KeyBar()
        self._panels: dict[str, Panel] = {}
        self._one_opening_at_a_time = asyncio.Lock()
        session.show_status = self._show_status

    def compose(self) -> ComposeResult:
        yield self._top_bar
        with self._stage:
            yield Words(self._introduction(), id="introduction")
        yield self._too_small

    def _introduction(self) -> str:
        """What is about to run, for the moment that the first panel takes to import."""
        scenario = self._state.scenario()
        return f"{scenario.describe()}\n\n{scenario.policy}: {scenario.definition.summary}"

    @property
    def uncovered(self) -> bool:
        """A menu is open only while it has the focus. Toasts and tooltips float over the stage."""
        own = self._top_bar, self._stage, self._footer
        floating = (each for each in self.children if each not in own and each.display)
        at_rest = self.is_active and self.focused is self.panel
        return at_rest and not any(each.region.area for each in floating)

    @work
    async def open_panel(self, name: str, changes: Settings) -> None:
        """Show a panel, loading it at its first use, and make `changes` to its settings."""
        self._state.panel = name
        self._top_bar.select(name)
        async with self._one_opening_at_a_time:
            if name not in self._panels:
                self._top_bar.status.say("loading")
                kind = await in_background(panel_class, name)
                self._panels[name] = kind(self._state.specs[name], self._session)
                self._panels[name].display = False
                await self._stage.mount(self._panels[name])
            if self.panel is None:
                await self.mount(self._footer)
            self.panel = self._panels[name]
            for child in self._stage.children:
                child.display = child is self.panel
            self.panel.open(changes)
            self.redraw_panels()
            self._show_status()

    def start_preset(self, preset: "Preset") -> None:
        self._state.adopt(self._state.under(preset))
        self._state.views[preset.panel] |= {"chart": 0, **preset.view}
        self._session.lesson = preset.lesson, self._state.settings(preset.panel)
        self.open_panel(preset.panel, {})

    def redraw_panels(self) -> None:
        for panel in self._panels.values():
            if panel.is_mounted and panel.is_attached:
                panel.draw()

    def stop_panels(self) -> None:
        self.redraw_panels()  # which is when they note their time and results
        for panel in self._panels.values():
            panel.stop()

    def on_resize(self, event: events.Resize) -> None:
        (width, height), (least_width, least_height) = event.size, SMALLEST
        words = f"Too small: {width}×{height}.\nlqf needs {least_width}×{least_height}."
        self._too_small.display = width < least_width or height < least_height
        if self._too_small.display:
            self._too_small.say(words)

    def on_open_panel(self, request: OpenPanel) -> None:
        self.open_panel(request.name, request.changes)

    def on_panel_tab_chosen(self, event: PanelTab.Chosen) -> None:
        self.open_panel(event.panel, {})

    def on_settings_changed(self) -> None:
        self.redraw_panels()  # which is when they drop work on the old settings

    def _show_status(self) -> None:
        if self.panel is not None:
            self._top_bar.status.say(self.panel.status)
            self._footer.arrange_keys(self.panel.FOOTER, {"pause": self.panel.space_does})

    def toggle_pause(self) -> None:
        if self.panel is None:
            self._state.paused = not self._state.paused
        else:
            self.panel.toggle_pause()
