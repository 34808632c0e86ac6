"""The presets in a list, each with what it teaches."""

from collections.abc import Callable

from textual.app import ComposeResult
from textual.containers import VerticalGroup
from textual.content import Content
from textual.widgets import OptionList

from ..saved.presets import LESSONS, PAPER, Preset
from ..widgets.appearance import Appearance
from ..widgets.text import Words
from .dialog import Dialog

_PRESETS = (*LESSONS, *PAPER)


class PresetsDialog(Dialog):
    AUTO_FOCUS = "OptionList"

    def __init__(self, appearance: Appearance, start: Callable[[Preset], None]) -> None:
        super().__init__(appearance)
        self._start, self._advice = start, Words(id="advice")

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="box") as box:
            box.border_title, box.border_subtitle = "Presets", "enter starts   esc closes"
            names = (f"{'Lesson' if each.lesson else 'Paper '}  {each.name}" for each in _PRESETS)
            yield OptionList(*map(Content, names))
            yield self._advice

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        self._advice.say(
            _PRESETS[event.option_index].lesson or "The settings of the paper's figure."
        )

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_close()
        self._start(_PRESETS[event.option_index])
