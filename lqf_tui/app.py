"""The explorer's wiring. Nothing heavy is imported until the first frame is on screen."""

import asyncio
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from textual import events, work
from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.notifications import SeverityLevel
from textual.screen import Screen
from textual.widgets import Footer

from lqf_core.model.options import Settings

from .background import in_background
from .colours import Colours
from .state import PANEL_TITLES, State
from .terminal import Terminal
from .theme_files import Themes, remember_theme
from .widgets.part import Group, Words
from .widgets.top_bar import TopBar

if TYPE_CHECKING:
    from lqf_core.results.report import Report

    from .panels.panel import Panel

SMALLEST = (80, 20)


class MainScreen(Screen[None]):
    BLANK = True  # its widgets cover it


class Explorer(App[None]):
    """`on_leave` is called once, as soon as the explorer knows that it is ending."""

    TITLE = "lqf"
    CSS_PATH = "explorer.tcss"
    AUTO_FOCUS = None
    ALLOW_SELECT = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide"), (160, "-vast")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "toggle_pause", show=False),
        *(
            Binding(str(number), f"show_panel('{name}')", show=False, tooltip=f"Go to: {title}")
            for number, (name, title) in enumerate(PANEL_TITLES.items(), 1)
        ),
        Binding("tab", "focus_next", show=False, tooltip="Next field"),
        Binding("T", "next_theme", show=False, tooltip="Next theme"),
        Binding("ctrl+p", "command_palette", "palette", False, "^p", True, "All actions, presets"),
        Binding("question_mark", "help", "help", key_display="?", tooltip="Help"),
        Binding("q", "quit", "quit", tooltip="Quit"),
        Binding("ctrl+c", "quit(130)", show=False, priority=True),
    ]

    def __init__(
        self,
        state: State,
        terminal: Terminal,
        *,
        theme: str | None = None,
        fps: float = 10,
        on_leave: Callable[["Explorer"], None] = lambda _: None,
        **options: Any,
    ) -> None:
        self.state, self.terminal, self.fps = state, terminal, fps
        self.themes = Themes()
        self._theme_name = self.themes.first_choice(theme)
        self.colours = Colours(self.themes.usable[self._theme_name], terminal)
        super().__init__(ansi_color=terminal.colours <= 16, **options)
        self.animation_level = "none"
        self.top_bar = TopBar()
        self.panel: Panel | None = None
        self.unexported: dict[str, Report] = {}  # the latest finished result of each panel
        self._stage, self._too_small = Group(id="stage"), Words(id="too-small")
        self._panels: dict[str, Panel] = {}
        self._one_opening_at_a_time = asyncio.Lock()
        self._on_leave: Callable[[Explorer], None] | None = on_leave
        self._wear(self._theme_name)

    def get_theme_variable_defaults(self) -> dict[str, str]:
        return self.colours.textual_theme("").variables

    def get_default_screen(self) -> Screen:
        return MainScreen()

    def get_line_filters(self) -> list[LineFilter]:
        # They cost time in every frame, and `Colours` has already fitted each colour.
        return []

    def compose(self) -> ComposeResult:
        yield self.top_bar
        with self._stage:
            yield Words("Loading…", id="loading")
        yield self._too_small

    def on_ready(self) -> None:
        self.screen_change_signal.subscribe(self, lambda _: self._redraw_panels())
        self.call_after_refresh(self.action_show_panel, self.state.panel)
        for problem in self.themes.broken.values():
            self.tell(problem, "warning")

    def on_resize(self, event: events.Resize) -> None:
        (width, height), (least_width, least_height) = event.size, SMALLEST
        words = f"Too small: {width}×{height}.\nlqf needs {least_width}×{least_height}."
        self._too_small.display = width < least_width or height < least_height
        if self._too_small.display:
            self._too_small.say(words)

    def get_system_commands(self, screen: Screen) -> Iterable[SystemCommand]:
        from .commands import palette_commands

        return palette_commands(self)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "command_palette" or len(self.screen_stack) == 1

    def tell(self, message: str, severity: SeverityLevel = "information") -> None:
        seconds = 4 if severity == "information" else 12
        self.notify(self.terminal.spell(message), severity=severity, timeout=seconds, markup=False)

    def action_show_panel(self, name: str) -> None:
        self.open_panel(name, {})

    @work
    async def open_panel(self, name: str, changes: Settings) -> None:
        """Show a panel, loading it at its first use, and make `changes` to its settings."""
        self.state.panel = name
        self.top_bar.select(name)
        async with self._one_opening_at_a_time:
            if name not in self._panels:
                self.top_bar.show_status("loading")
                module = await in_background(import_module, f"{__package__}.panels.{name}")
                self._panels[name] = getattr(module, f"{name.title()}Panel")()
                self._panels[name].display = False
                await self._stage.mount(self._panels[name])
            if self.panel is None:
                await self.screen_stack[0].mount(Footer(compact=True))
            self.panel = self._panels[name]
            for child in self._stage.children:
                child.display = child is self.panel
            self.panel.open(changes)
            self._redraw_panels()

    def action_toggle_pause(self) -> None:
        if self.panel is None:
            self.state.paused = not self.state.paused
        else:
            self.panel.toggle_pause()

    def action_help(self) -> None:
        from .commands import described_keys
        from .widgets.help_dialog import HelpDialog

        if (panel := self.panel) is not None:
            keys = [binding for _, binding in described_keys(self)]
            self.push_screen(HelpDialog(PANEL_TITLES[panel.NAME], panel.ABOUT, panel.notes, keys))

    def action_next_theme(self) -> None:
        names = list(self.themes.usable)
        self.choose_theme(names[(names.index(self._theme_name) + 1) % len(names)])

    def choose_theme(self, name: str) -> None:
        self._wear(name)
        if not remember_theme(name):
            self.tell(
                "The theme cannot be remembered: the state folder is not writable.", "warning"
            )

    async def action_quit(self, code: int = 0) -> None:
        self.leave(code)

    def leave(self, code: int) -> None:
        on_leave, self._on_leave = self._on_leave, None
        if on_leave is not None:
            self._redraw_panels()
            for panel in self._panels.values():
                panel.stop()
            self.exit(return_code=code)
            on_leave(self)

    def _wear(self, name: str) -> None:
        self._theme_name, self.colours = name, Colours(self.themes.usable[name], self.terminal)
        # Textual makes a CSS class of the name, and a file's name need not be fit for that.
        registered = f"lqf-{list(self.themes.usable).index(name)}"
        self.register_theme(self.colours.textual_theme(registered))
        self.theme = registered

    def _redraw_panels(self) -> None:
        for panel in self._panels.values():
            if panel.is_mounted and panel.is_attached:
                panel.draw()
