"""The box around the form, which checks it as it is filled in."""

from textual import work
from textual.app import ComposeResult
from textual.containers import HorizontalGroup, Vertical
from textual.widgets import Button

from lqf_core.model.scenario import Scenario

from ...background import as_error, in_background
from ...widgets.appearance import Appearance
from ...widgets.text import Words
from ..dialog import Dialog
from .draft import Draft, Form
from .view import FormView


class SettingsDialog(Dialog):
    """The changes apply together, so values that depend on each other can be set at once."""

    def __init__(self, appearance: Appearance, form: Form) -> None:
        super().__init__(appearance)
        self.draft = Draft(form)
        self.view, self._advice = FormView(self.draft), Words(id="advice")
        self._checked = self.draft.texts

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = f"{self.draft.form.spec.title} settings"
            box.border_subtitle = "up, down move   left, right choose"
            yield self.view
            yield self._advice
            with HorizontalGroup(classes="buttons"):
                yield Button("Apply (enter)", id="apply", compact=True)
                yield Button("Cancel (esc)", id="cancel", compact=True)

    def on_form_view_moved(self) -> None:
        self._advise()
        if self.draft.texts != self._checked:
            self._checked = self.draft.texts
            self._check(and_apply=False)

    def on_form_view_entered(self) -> None:
        self._checked = self.draft.texts
        self._check(and_apply=True)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "apply":
            self.view.action_enter()
        else:
            self.action_close()

    @work(exclusive=True)
    async def _check(self, *, and_apply: bool) -> None:
        draft, texts = self.draft, self._checked

        def preview() -> tuple[dict, Scenario]:
            changes = draft.changes()
            return changes, draft.form.preview(changes)

        if texts.get("trace") or draft.context.rates_file:
            self._advice.say("Reading…", layout=False)
        try:
            changes, draft.scenario = await in_background(preview)
            problem = await draft.form.submit(changes) if and_apply and changes else None
        except Exception as failure:
            problem = as_error(failure)
        if and_apply and problem is None:
            self.action_close()
            return
        draft.problem = problem if draft.texts == texts else None
        if and_apply and draft.at_fault in draft.shown:
            self.view.go_to(draft.at_fault)
        self.view.draw()
        self._advise()

    def _advise(self) -> None:
        """Help for the setting in hand; or a problem that no setting on view is at fault for."""
        draft, name = self.draft, self.view.current
        general = draft.problem is not None and draft.at_fault not in draft.shown
        words = draft.complaint if general else draft.help(name, self.view.choice)
        self._advice.say(words, layout=False)
        self._advice.set_class(general, "problem")
