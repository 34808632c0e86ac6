"""The form on screen. It is drawn as lines, with one text box that moves from row to row."""

import textwrap
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from lqf_core.charts.glyphs import printable

from ...widgets.appearance import appearance_of
from ...widgets.fields import TextBox
from .draft import PATHS, Draft
from .paths import completed, completions

_LABEL = 20
_BESIDE_THE_BOX = 33  # for the unit and the flag
_MOST_REMARKS = 8  # lines


class _Piece(NamedTuple):
    text: str
    role: str = "text"
    effects: str = "none"
    choice: str = ""


class _Line(NamedTuple):
    name: str  # of the setting, or empty for a heading
    pieces: list[_Piece]


class FormView(Widget, can_focus=True):
    """`current` is the setting in hand, and `choice` the one under the cursor if it has choices."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,shift+tab", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("pageup", "move(-8)"),
        Binding("pagedown", "move(8)"),
        Binding("tab", "complete"),
        Binding("left", "slide(-1)"),
        Binding("right", "slide(1)"),
        Binding("space", "toggle_choice"),
        Binding("enter", "enter"),
    ]

    class Moved(Message):
        """Another setting or choice is in hand, or a file's name is complete."""

    class Entered(Message):
        pass

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self.draft, self.box = draft, TextBox()
        self.current = self.choice = self._in_box = ""
        self.auto_links = False
        self._lines: list[_Line] = []
        self._top = 0

    @property
    def _width(self) -> int:
        """Of a line, without the room for the arrows."""
        return (self.size.width or 76) - 2

    @property
    def _box_width(self) -> int:
        return self._width - _LABEL - _BESIDE_THE_BOX

    def compose(self) -> ComposeResult:
        yield self.box

    def on_mount(self) -> None:
        self.go_to(self.draft.shown[0])

    def go_to(self, name: str) -> None:
        draft, box = self.draft, self.box
        self._take_text()
        self.current = name
        self.choice = (draft.chosen(name) or choices)[0] if (choices := draft.choices(name)) else ""
        box.display = not self.choice
        if not self.choice:
            with box.prevent(TextBox.Changed):
                box.value = self._in_box = printable(draft.texts[name])
            box.select_all()
        self.screen.set_focus(self if self.choice else box, scroll_visible=False)
        self._moved()

    def draw(self) -> None:
        if self.current not in self.draft.shown:
            self.go_to(self.draft.shown[0])
        self._lines = list(self._all_lines())
        own = [y for y, line in enumerate(self._lines) if line.name == self.current]
        height = self.size.height or len(self._lines)
        top = min(max(self._top, own[-1] + 2 - height), own[0] - 1, len(self._lines) - height)
        self._top = max(0, top)
        self.box.placeholder = self.draft.default(self.current)
        self.box.styles.width = self._box_width
        self.box.styles.offset = _LABEL, own[0] - self._top
        self.refresh()

    def render_line(self, y: int) -> Strip:
        appearance, at, width = appearance_of(self), self._top + y, self.size.width
        colours, spell, segments = appearance.colours, appearance.terminal.spell, []
        for text, role, effects, _ in self._lines[at].pieces if at < len(self._lines) else ():
            style = colours.style(role, "surface" if effects == "boxed" else "background")
            segments.append(Segment(text, style + Style.parse(effects.replace("boxed", "none"))))
        below = y == self.size.height - 1 and at + 1 < len(self._lines)
        more = spell("↓" if below else "↑" if self._top and not y else " ")
        line = Strip(segments).adjust_cell_length(width - 1, colours.style("text"))
        return Strip([*line, Segment(more, colours.style("accent"))])

    def on_resize(self) -> None:
        self.draw()

    def on_input_changed(self) -> None:
        self._take_text()
        self.draw()

    def on_input_submitted(self) -> None:
        self.action_enter()

    def on_click(self, event: events.Click) -> None:
        at, x = self._top + event.y, event.x
        if event.widget is self and at < len(self._lines) and (line := self._lines[at]).name:
            self.go_to(line.name)
            for piece in line.pieces:
                if 0 <= x < len(piece.text) and piece.choice:
                    self._choose(piece.choice)
                x -= len(piece.text)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def action_move(self, rows: int) -> None:
        self._take_text()
        shown = self.draft.shown
        at = shown.index(self.current) + rows
        self.go_to(shown[at % len(shown) if abs(rows) == 1 else min(max(at, 0), len(shown) - 1)])

    def action_complete(self) -> None:
        text = self.box.value
        if self.current in PATHS and text and (longer := completed(text)) != text:
            self.box.value, self.box.cursor_position = longer, len(longer)
            self._take_text()
            if not self._candidates():
                self._moved()
        elif not self._candidates():
            self.action_move(1)

    def action_slide(self, step: int) -> None:
        if choices := self.draft.choices(self.current):
            self.choice = choices[(choices.index(self.choice) + step) % len(choices)]
            if not self.draft.takes_several(self.current):
                self.draft.choose(self.current, self.choice)
            self._moved()

    def action_toggle_choice(self) -> None:
        if self.draft.takes_several(self.current):
            self._choose(self.choice)
        else:
            self.action_slide(1)

    def action_enter(self) -> None:
        self._take_text()
        self.post_message(self.Entered())

    def _choose(self, choice: str) -> None:
        self.choice = choice
        self.draft.choose(self.current, choice)
        self._moved()

    def _moved(self) -> None:
        self.draw()
        self.post_message(self.Moved())

    def _take_text(self) -> None:
        if self.current and not self.choice and self.box.value != self._in_box:
            self._in_box = self.box.value
            self.draft.set(self.current, self.box.value)

    def _candidates(self) -> list[str]:
        """The files that the name being typed could become, unless it is one already."""
        text = self.box.value if self.current in PATHS else ""
        found = completions(text) if text else []
        return [] if text.rpartition("/")[2] in found else found

    def _all_lines(self) -> Iterator[_Line]:
        draft, last_group = self.draft, ""
        for name in draft.shown:
            if (group := draft.options[name].group) != last_group:
                if last_group and self.screen.has_class("-tall"):
                    yield _Line("", [])
                yield _Line("", [_Piece(last_group := group, "accent", "bold")])
            for pieces in (*self._rows(name), *self._remarks(name)):
                yield _Line(name, pieces)

    def _rows(self, name: str) -> list[list[_Piece]]:
        """A setting's label, its value, and at the right its flag, by which answers name it."""
        draft, spell, current = self.draft, appearance_of(self).terminal.spell, name == self.current
        option = draft.options[name]
        label = f"{'>' if current else ' '} {'  ' if option.detail else ''}{spell(option.label)}"
        role = "error" if name == draft.at_fault else "accent" if current else "text"
        flag = f" {option.flag}" if option.flags else ""
        room = self._width - _LABEL - len(flag)
        rows = self._choices(name, room) if draft.choices(name) else [self._value(name, room)]
        gap = room - sum(cell_len(piece.text) for piece in rows[0])
        first = _Piece(label.ljust(_LABEL), role, "bold" if current else "none")
        rows[0] = [first, *rows[0], _Piece(" " * gap + flag, "muted")]
        return [rows[0], *([_Piece(" " * _LABEL), *row] for row in rows[1:])]

    def _value(self, name: str, room: int) -> list[_Piece]:
        draft, spell, width = self.draft, appearance_of(self).terminal.spell, self._box_width
        text, unit = draft.texts[name], f" {spell(draft.unit(name))}"
        shown = spell(printable(text or draft.default(name)))
        if len(shown) > width:  # the end of a file's name says the most
            shown = f"...{shown[3 - width :]}" if name in PATHS else f"{shown[: width - 3]}..."
        box = _Piece(set_cell_size(shown, width), "text" if text else "muted", "boxed")
        return [box, _Piece(unit, "muted")] if width + len(unit) <= room else [box]

    def _choices(self, name: str, room: int) -> list[list[_Piece]]:
        draft = self.draft
        chosen, several = draft.chosen(name), draft.takes_several(name)
        rows: list[list[_Piece]] = [[]]
        for choice in draft.choices(name):
            on, here = choice in chosen, name == self.current and choice == self.choice
            if several:
                text = f"[{'x' if on else ' '}] {choice}"
            else:
                text = f"[{choice}]" if on else choice
            if sum(len(piece.text) for piece in rows[-1]) + len(text) >= room:
                rows.append([])
            role = "accent" if here else "text" if on else "muted"
            effects = "bold reverse" if here else "bold" if on else "none"
            rows[-1] += [_Piece(text, role, effects, choice), _Piece(" ")]
        return rows

    def _remarks(self, name: str) -> Iterator[list[_Piece]]:
        """Under a setting: what is wrong with it, what it could become, or what was understood."""
        draft, spell = self.draft, appearance_of(self).terminal.spell
        role, said, most = "accent", draft.remarks(name), _MOST_REMARKS
        if name == draft.at_fault:
            role, said = "error", f"▲ {draft.complaint}".splitlines()
        elif name == self.current and (found := self._candidates()):
            role, said, most = "muted", ["  ".join(found[:50])], 2
        width = max(20, self._width - 5)
        lines = [
            line
            for text in said
            for line in textwrap.wrap(
                spell(printable(text)), width, break_on_hyphens=False, max_lines=most
            )
        ]
        return ([_Piece(f"    {line}", role)] for line in lines[:most])
