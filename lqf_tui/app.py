"""The explorer's wiring. Nothing heavy is imported until the first frame is on screen."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen

from .panels.catalogue import SPECS, STYLES
from .panels.shared.session import OpenDialog, Session, log_notices
from .saved.settings import State
from .saved.theme_files import Themes, remember_theme
from .screen import MainScreen
from .terminal.abilities import Terminal
from .widgets.appearance import Appearance
from .widgets.colours import Colours
from .widgets.notice import Copy, Notice

if TYPE_CHECKING:
    from .panels.shared.panel import Panel
    from .terminal.driver import LinkDriver


class Explorer(App[None]):
    """`on_leave` is given the exit code, once, as soon as the explorer knows that it is ending."""

    TITLE = "lqf"
    CSS_PATH = ["explorer.tcss", *STYLES]  # noqa: RUF012
    AUTO_FOCUS = None
    ALLOW_SELECT = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide"), (160, "-vast")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "toggle_pause", show=False),  # before there is a panel
        *(
            Binding(spec.key, f"show_panel('{name}')", show=False, tooltip=f"Go to: {spec.title}")
            for name, spec in SPECS.items()
        ),
        Binding("tab", "focus_next", show=False, tooltip="Next field"),
        Binding("T", "next_theme", show=False, tooltip="Next theme"),
        Binding("P", "presets", show=False, tooltip="Presets"),
        Binding("ctrl+p", "command_palette", "palette", True, "^p", True, "All actions, presets"),
        Binding("question_mark", "help", "help", key_display="?", tooltip="Help"),
        Binding("q", "quit", "quit", tooltip="Quit"),
        Binding("ctrl+z", "suspend_process", "", False, "^z", True, "Suspend; fg returns"),
        Binding("ctrl+l", "redraw", "", False, "^l", True, "Redraw the screen"),
        Binding("ctrl+c", "quit(130)", show=False, priority=True),
    ]

    def __init__(
        self,
        state: State,
        terminal: Terminal,
        *,
        theme: str | None = None,
        fps: float = 10,
        on_leave: Callable[[int], None] = lambda _: None,
        **options: Any,
    ) -> None:
        self.terminal, self.themes = terminal, Themes()
        self._theme_name = self.themes.first_choice(theme)
        self.appearance = Appearance(terminal, self._colours())
        self.session = Session(state, self.appearance, fps)
        super().__init__(ansi_color=terminal.colours <= 16, **options)
        self.animation_level = "none"
        self.main: MainScreen
        self.console_control: LinkDriver | None = None  # None without a real terminal
        self._on_leave: Callable[[int], None] | None = on_leave
        self._apply_theme(self._theme_name)

    @property
    def panel(self) -> "Panel | None":
        return self.main.panel

    def take_driver(self, driver: "LinkDriver") -> None:
        self.console_control, self.appearance.paint = driver, driver.paint
        self.appearance.sent = driver.bytes_sent

    def get_theme_variable_defaults(self) -> dict[str, str]:
        return self.appearance.colours.textual_theme("").variables

    def get_default_screen(self) -> Screen:
        self.main = MainScreen(self.session)
        return self.main

    def get_line_filters(self) -> list[LineFilter]:
        # They cost time in every frame, and `Colours` has already fitted each colour.
        return []

    def get_system_commands(self, screen: Screen) -> Iterable[SystemCommand]:
        from .palette import key_commands, preset_commands, theme_commands

        for owner in filter(None, (self.panel, self)):
            yield from key_commands(owner, partial(self.run_action, default_namespace=owner))
        yield from preset_commands(self.main.start_preset)
        yield from theme_commands(self.themes.usable, self.terminal, self.choose_theme)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "command_palette" or len(self.screen_stack) == 1

    def on_ready(self) -> None:
        self.screen_change_signal.subscribe(self, lambda _: self.main.redraw_panels())
        self.call_after_refresh(self.action_show_panel, self.session.state.panel)
        for problem in (*self.themes.broken.values(), *self.session.state.problems):
            self.on_notice(Notice(problem, "warning"))
        if self.session.state.panel == "live":  # the other panels say it themselves
            for notice in log_notices(self.session.state):
                self.on_notice(notice)

    def on_notice(self, notice: Notice) -> None:
        text = self.terminal.spell(notice.text)
        seconds = 4 if notice.severity == "information" else 12
        self.notify(text, severity=notice.severity, timeout=seconds, markup=False)

    def on_copy(self, request: Copy) -> None:
        self.copy_to_clipboard(request.text)

    def on_open_dialog(self, request: OpenDialog) -> None:
        self.push_screen(request.dialog)

    def action_show_panel(self, name: str) -> None:
        self.main.open_panel(name, {})

    def action_toggle_pause(self) -> None:
        self.main.toggle_pause()

    def action_help(self) -> None:
        from .dialogs.help import HelpDialog
        from .palette import described_keys

        if (panel := self.panel) is not None:
            said = panel.answer.text, panel.notes
            keys = [*described_keys(panel), *described_keys(self)]
            self.push_screen(
                HelpDialog(self.appearance, panel.spec.title, panel.ABOUT, *said, keys)
            )

    def action_presets(self) -> None:
        from .dialogs.presets import PresetsDialog

        self.push_screen(PresetsDialog(self.appearance, self.main.start_preset))

    def action_next_theme(self) -> None:
        names = list(self.themes.usable)
        self.choose_theme(names[(names.index(self._theme_name) + 1) % len(names)])

    def choose_theme(self, name: str) -> None:
        self._apply_theme(name)
        if not remember_theme(name):
            words = "The theme cannot be remembered: there is no writable home folder."
            self.on_notice(Notice(words, "warning"))

    def action_suspend_process(self) -> None:
        if self.console_control is not None:
            self.console_control.suspend()

    def action_redraw(self) -> None:
        if self.console_control is not None:
            self.console_control.redraw()

    async def action_quit(self, code: int = 0) -> None:
        self.leave(code)

    def leave(self, code: int) -> None:
        on_leave, self._on_leave = self._on_leave, None
        if on_leave is not None:
            if self.screen_stack:
                self.main.stop_panels()
            self.exit(return_code=code)
            on_leave(code)

    def _colours(self) -> Colours:
        return Colours(self.themes.usable[self._theme_name], self.terminal)

    def _apply_theme(self, name: str) -> None:
        self._theme_name = name
        self.appearance.colours = self._colours()
        # Textual makes a CSS class of the name, and a file's name need not be fit for that.
        registered = f"lqf-{list(self.themes.usable).index(name)}"
        self.register_theme(self.appearance.colours.textual_theme(registered))
        self.theme = registered
