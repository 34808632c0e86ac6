"""A setting that can be edited in place."""

from dataclasses import dataclass
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.widgets import Input, Select

from lqf_core.errors import Flag, InputError
from lqf_core.model.approximations import APPROXIMATION_NAMES
from lqf_core.model.options import ENGINES, OPTIONS, VIEWS
from lqf_core.model.policies import POLICIES

from .appearance import appearance_of
from .text import Words

CHOICES: dict[str, tuple[str, ...]] = {
    "policy": tuple(POLICIES),
    "approx": APPROXIMATION_NAMES,
    "engine": ENGINES,
    "view": VIEWS,
}
_LONGEST_TEXT = 20_000


def as_typed(value: Any, option: str = "") -> str:
    """A checked value as a user would write it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if hasattr(value, "typed"):
        return value.typed
    if type(value) in (list, tuple):
        members = map(as_typed, value)
        return ",".join(f'"{m}"' if option == "exempt" and "," in m else m for m in members)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def label_of(flag: Flag) -> str:
    """A setting that an error names, as the settings label it."""
    label = OPTIONS[flag.option].label.partition(",")[0]
    return f'"{label}: {flag.value}"' if flag.value else f'"{label}"'


def complaint(problem: InputError, *, at_its_field: bool = False) -> str:
    """An error in the explorer's words. Away from its field, it begins with the field's label."""
    words = problem.words(label_of)
    # An error that is all advice has no setting and value in front of it.
    if at_its_field or problem.option not in OPTIONS or problem.words() == str(problem):
        return words
    return f"{OPTIONS[problem.option].label}: {words}"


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
        text = spell(as_typed(value, self.option))[:_LONGEST_TEXT].strip()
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
