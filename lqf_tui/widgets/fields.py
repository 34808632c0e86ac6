"""A setting that can be edited in place."""

import re
from dataclasses import dataclass
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.widgets import Input, Select

from lqf_core.model.approximations import APPROXIMATION_NAMES
from lqf_core.model.options import ENGINES, VIEWS
from lqf_core.model.policies import POLICIES
from lqf_core.model.rates import Rates, Zipf
from lqf_core.model.service import ServiceLaw

from .appearance import appearance_of
from .text import Words

CHOICES: dict[str, tuple[str, ...]] = {
    "policy": tuple(POLICIES),
    "approx": APPROXIMATION_NAMES,
    "engine": ENGINES,
    "view": VIEWS,
}
_LONGEST_TEXT = 20_000


def as_typed(value: object) -> str:
    """A checked value as a user would write it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Rates):
        return value.typed
    if isinstance(value, list | tuple) and not isinstance(value, Zipf | ServiceLaw):
        return ",".join(map(as_typed, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def without_flag(complaint: str) -> str:
    """For use beside the field, which already shows the option and its value."""
    return re.sub(r"^-\S+ .*?: (?=[A-Z-]|[a-z]\S* )", "", complaint, count=1)


class TextBox(Input):
    """One line, with a steady cursor so that an idle screen sends nothing."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "submit", "apply (esc goes back)", key_display="enter")
    ]

    def __init__(self, value: str = "") -> None:
        super().__init__(value, max_length=_LONGEST_TEXT, compact=True)
        self.cursor_blink = False

    def check_consume_key(self, key: str, character: str | None) -> bool:
        # Textual does not know these two for characters, and would offer their keys in the footer.
        return key in ("plus", "minus") or super().check_consume_key(key, character)

    def replace(self, text: str, start: int, end: int) -> None:
        # Pasted text can hold control characters.
        super().replace("".join(filter(str.isprintable, text)), start, end)


class Field(HorizontalGroup):
    """A label, then a box or a menu. Left empty, it means the default, which it shows faintly."""

    @dataclass
    class Entered(Message):
        field: "Field"

    def __init__(self, option: str, label: str, *, listed: bool = False) -> None:
        super().__init__(id=f"field-{option}", classes="-listed" if listed else "")
        self.option, self._label = option, label
        self._shown = ""
        self.editor: TextBox | Select[str]
        if option in CHOICES and not listed:
            names = [(name, name) for name in CHOICES[option]]
            self.editor = Select(
                names, prompt="default", allow_blank=option == "approx", compact=True
            )
            self._shown = self._text
        else:
            self.editor = TextBox()

    def compose(self) -> ComposeResult:
        yield Words(self._label, classes="label")
        yield self.editor
        yield Words(classes="result")

    @property
    def change(self) -> dict[str, Any]:
        """The setting as typed if the user has changed it, and otherwise nothing."""
        return {} if self._text == self._shown else {self.option: self._text or None}

    def show(self, value: object, default: object = None, result: str = "") -> None:
        """`result` is what the value comes to, such as the number that a formula gives."""
        editor, spell = self.editor, appearance_of(self).terminal.spell
        text = spell(as_typed(value))[:_LONGEST_TEXT].strip()
        if isinstance(editor, TextBox):
            editor.value, editor.placeholder = text, spell(as_typed(default))
            editor.cursor_position = 0
        else:
            text = text or as_typed(default)
            if text not in CHOICES[self.option]:
                text = "" if self.option == "approx" else CHOICES[self.option][0]
            with editor.prevent(Select.Changed):
                editor.value = text or Select.NULL
        self._shown = text
        self.remove_class("-wrong")
        self.query_one(".result", Words).say(result)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.post_message(self.Entered(self))

    def on_select_changed(self, event: Select.Changed) -> None:
        event.stop()
        if self.change and self.editor.has_focus_within:
            self.post_message(self.Entered(self))

    @property
    def _text(self) -> str:
        value = self.editor.value
        return value.strip() if isinstance(value, str) else ""
