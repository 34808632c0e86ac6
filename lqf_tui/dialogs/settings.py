"""Every setting of a panel, in one form."""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from textual import events, work
from textual.app import ComposeResult
from textual.containers import Grid, HorizontalGroup, VerticalScroll
from textual.widgets import Button, Select

from lqf_core.errors import InputError
from lqf_core.model.options import OPTIONS, Settings

from ..saved.card import Card
from ..widgets.appearance import Appearance
from ..widgets.fields import Field
from ..widgets.text import Words
from .dialog import Dialog


class Form(NamedTuple):
    """`submit` tries some changes, and gives the error if they are refused."""

    card: Card
    settings: Settings
    defaults: Settings
    submit: Callable[[Settings], Awaitable[InputError | None]]


class SettingsDialog(Dialog):
    """The changes apply together, so values that depend on each other can be set at once."""

    AUTO_FOCUS = "TextBox"

    def __init__(self, appearance: Appearance, form: Form) -> None:
        super().__init__(appearance)
        self._form = form

    def compose(self) -> ComposeResult:
        form = self._form
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = f"{form.card.title} settings"
            with Grid():
                for option in filter(form.settings.__contains__, OPTIONS):
                    label = max(OPTIONS[option].flags.split(), key=len).lstrip("-")
                    yield Field(option, label, listed=option in form.card.lists)
            yield Words(id="advice")
            with HorizontalGroup(classes="buttons"):
                yield Button("Apply (enter)", id="apply", compact=True)
                yield Button("Cancel (esc)", id="cancel", compact=True)

    def on_mount(self) -> None:
        settings, defaults = self._form.settings, self._form.defaults
        for field in self.query(Field):
            field.show(settings[field.option], defaults.get(field.option))

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        field = event.widget.parent
        if isinstance(field, Field) and not field.has_class("-wrong"):
            advice = OPTIONS[field.option].help
            if field.has_class("-listed"):
                advice = "A list, such as 2,4,10 or start:stop:step."
            self._advise(f"{advice} Empty means the default.", wrong=False)

    def on_field_entered(self, event: Field.Entered) -> None:
        if not isinstance(event.field.editor, Select):
            self._apply()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "apply":
            self._apply()
        else:
            self.action_close()

    @work(exclusive=True)
    async def _apply(self) -> None:
        changes: dict[str, Any] = {}
        for field in self.query(Field):
            changes |= field.change
        problem = await self._form.submit(changes) if changes else None
        if problem is None:
            self.action_close()
            return
        for field in self.query(Field):
            field.set_class(field.option == problem.option, "-wrong")
            if field.option == problem.option:
                field.editor.focus()
        self._advise(str(problem), wrong=True)

    def _advise(self, text: str, *, wrong: bool) -> None:
        advice = self.query_one("#advice", Words)
        advice.say(text)
        advice.set_class(wrong, "problem")
