"""Saving a panel's table, figure or scenario, and copying to the user's own clipboard."""

import os
from collections.abc import Callable
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Button, Input, Select

from lqf_core.errors import suggestion
from lqf_core.model.options import TEXT_FORMATS, Settings, command_line
from lqf_core.model.scenario_file import scenario_toml
from lqf_core.results import export
from lqf_core.results.files import resolved, write_atomically
from lqf_core.results.report import Report

from ..background import as_error, in_background
from ..widgets.appearance import Appearance
from ..widgets.fields import TextBox, complaint
from ..widgets.notice import Copy, Notice
from ..widgets.text import Words
from .dialog import Dialog

_KINDS = {
    ".html": "Report: answer, charts, table and assumptions",
    **{end: f"Table, {name}" for end, name in export.FILE_FORMATS.items() if name != "html"},
    ".txt": "Table, plain text",
    **{ending: f"Figure, {ending[1:]}" for ending in export.FIGURE_FORMATS},
    ".toml": "Scenario, for --scenario",
}
_SAFE_CLIPBOARD = 70_000  # bytes; some terminals drop a longer OSC 52 sequence without a word


class ExportDialog(Dialog):
    """The file's ending decides what is written. The menu is only a way to choose the ending."""

    AUTO_FOCUS = "TextBox"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "copy_command", show=False),
        Binding("ctrl+t", "copy_table", show=False),
    ]

    def __init__(
        self,
        appearance: Appearance,
        report: Report,
        scenario: Settings,
        on_saved: Callable[[Report], None],
    ) -> None:
        super().__init__(appearance)
        self._report, self._scenario, self._on_saved = report, scenario, on_saved
        self._command = command_line(report.command, report.settings)
        self._file = TextBox(f"lqf-{report.command}.csv")
        kinds = [(meaning, ending) for ending, meaning in _KINDS.items()]
        self._kind = Select(kinds, allow_blank=False, value=".csv", compact=True)
        self._advice = Words(id="advice")
        self._overwrite = Button("Overwrite", id="overwrite", compact=True)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title, box.border_subtitle = "Export", "tab moves   esc closes"
            for label, widget in (
                ("File", self._file),
                ("Contents", self._kind),
                ("Command", Words(self._command, id="command")),
            ):
                yield HorizontalGroup(Words(label, classes="label"), widget, classes="row")
            yield self._advice
            with HorizontalGroup(classes="buttons"):
                yield self._overwrite
                yield Button("Save (enter)", id="save", compact=True)
                yield Button("Copy command (^r)", id="copy_command", compact=True)
                yield Button("Copy table (^t)", id="copy_table", compact=True)

    @property
    def _ending(self) -> str:
        return os.path.splitext(self._file.value.strip())[1].lower()

    def on_input_changed(self, event: Input.Changed) -> None:
        self._overwrite.display = False
        self._advise(
            "The ending picks the format: .html is a report to hand over. The file goes on the "
            "machine that runs lqf."
        )
        if self._ending in _KINDS:
            with self._kind.prevent(Select.Changed):
                self._kind.value = self._ending

    def on_select_changed(self, event: Select.Changed) -> None:
        if self._kind.has_focus_within and event.value != self._ending:
            self._file.value = f"{os.path.splitext(self._file.value.strip())[0]}{event.value}"
            self._file.focus()

    def on_input_submitted(self) -> None:
        self.action_save()

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        await self.run_action(str(event.button.id))

    def action_overwrite(self) -> None:
        self.action_save(force=True)

    @work(exclusive=True)
    async def action_save(self, force: bool = False) -> None:
        name, ending = self._file.value.strip(), self._ending
        if ending not in (*_KINDS, *export.FILE_FORMATS):
            advice = f"End the name in one of {' '.join(_KINDS)}.{suggestion(ending, _KINDS)}"
            self._advise(advice, wrong=True)
            return
        try:
            path = resolved(name)
            if not force and os.path.isfile(path):
                self._overwrite.display = True
                self._advise(f"{path} exists. Change the name, or choose Overwrite.", wrong=True)
                return
            self._advise("Saving…")
            await in_background(self._write, name, ending, force)
        except Exception as failure:
            self._advise(complaint(as_error(failure), at_its_field=True), wrong=True)
            return
        if ending in export.FILE_FORMATS and ending != ".toml":
            self._on_saved(self._report)
        self.post_message(Notice(f"Saved {path}"))
        self.action_close()

    def action_copy_command(self) -> None:
        self._copy("command", self._command)

    @work
    async def action_copy_table(self) -> None:
        chosen = export.FILE_FORMATS.get(self._ending)
        name = chosen if chosen in TEXT_FORMATS else "tsv"
        self._copy(f"table as {name}", await in_background(export.render, self._report, name))

    def _write(self, name: str, ending: str, force: bool) -> None:
        if ending == ".toml":
            write_atomically(name, scenario_toml(self._scenario).encode(), force=force)
        elif ending in export.FIGURE_FORMATS:
            export.save_figure(self._report, name, force=force)
        else:
            export.save(self._report, name, force=force)

    def _copy(self, what: str, text: str) -> None:
        # A file name that is not UTF-8 reaches here with surrogates in it.
        self.post_message(Copy(text.encode(errors="replace").decode()))
        words = f"Sent the {what} to your terminal's clipboard (OSC 52)."
        if len(text) > _SAFE_CLIPBOARD:
            words += " It is long, and some terminals will drop it."
        self._advise(words)

    def _advise(self, text: str, *, wrong: bool = False) -> None:
        self._advice.say(text)
        self._advice.set_class(wrong, "problem")
