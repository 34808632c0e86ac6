"""The form's values while they are being edited."""

import os
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from lqf_core.errors import InputError
from lqf_core.model.options import OPTIONS, Settings, bad_value, check
from lqf_core.model.policies import POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.model.service import LAWS

from ...saved.card import Card
from ...saved.displacing import displaced, names_a_file
from ...widgets.fields import CHOICES, as_typed, without_flag
from .entries import CHOICE_WORDS, LAW_WORDS, PATHS, SHAPE, TIME, System, entries_for, with_labels

DEFAULT = "default"  # the choice that leaves an option unset, where no other stands for that


class Form(NamedTuple):
    """`preview` gives the scenario after some changes, or raises `InputError`; it may be slow.

    `submit` makes the changes, or gives the error if they are refused.
    """

    card: Card
    settings: Settings
    defaults: Settings
    scenario: Scenario
    preview: Callable[[Settings], Scenario]
    submit: Callable[[Settings], Awaitable[InputError | None]]


class Draft:
    """`scenario` is the last that the values made, and `problem` why they now make none."""

    def __init__(self, form: Form) -> None:
        self.form, self.scenario = form, form.scenario
        self.problem: InputError | None = None
        self.entries = entries_for(set(form.settings))
        self._first = {name: as_typed(form.settings.get(name)) for name in self.entries}
        self._first["service"], _, self._first[SHAPE] = self._first["service"].partition(":")
        self._typed = dict(self._first)
        self._files: dict[tuple[str, str], Any] = {}  # so that each is read once

    @property
    def texts(self) -> dict[str, str]:
        """As typed, but empty where something newer has taken a value's place."""
        edits = {name: text for name, text in self._typed.items() if text != self._first[name]}
        return self._typed | dict.fromkeys(displaced(edits) & self._typed.keys(), "")

    @property
    def system(self) -> System:
        return System(self.texts, self.scenario)

    @property
    def shown(self) -> list[str]:
        system = self.system
        return [
            name
            for name, (_, entry) in self.entries.items()
            if entry.applies(system) or (entry.harmless and name == self.at_fault)
        ]

    @property
    def at_fault(self) -> str | None:
        name = self.problem.option if self.problem else None
        return SHAPE if name == "service" and LAWS.get(self._typed["service"]) else name

    def set(self, name: str, text: str) -> None:
        if text != self.texts[name]:
            self._typed[name], self.problem = text, None
            if name == "service":
                self._typed[SHAPE] = LAW_WORDS[text or "exp"][2]

    def choices(self, name: str) -> tuple[str, ...]:
        """Empty for a setting that is typed."""
        if name in ("policies", "service"):
            return tuple(POLICIES if name == "policies" else LAWS)
        if name in OPTIONS and not OPTIONS[name].metavar:
            return "no", "yes"
        names = CHOICES.get(name, ())
        return (DEFAULT, *names) if name == "approx" and not self.form.card.own[name] else names

    def takes_several(self, name: str) -> bool:
        return name == "policies" or name in self.form.card.lists

    def chosen(self, name: str) -> list[str]:
        choices = self.choices(name)
        text = self.texts[name] or (DEFAULT if DEFAULT in choices else self.default(name))
        return [each for each in choices if each in text.split(",")] or [choices[0]]

    def choose(self, name: str, choice: str) -> None:
        """Where several can be had, add or remove it. The last one stays."""
        chosen = {choice}
        if self.takes_several(name):
            chosen = (chosen ^ set(self.chosen(name))) or chosen
        self.set(name, ",".join(each for each in self.choices(name) if each in chosen - {DEFAULT}))

    def default(self, name: str) -> str:
        """What an empty value comes to."""
        scenario = self.scenario
        own = {"n": scenario.n, "lam": f"{scenario.lam:.4g}", "limit": "none", "rates": "equal"}
        own |= {"arrivals": scenario.arrivals and f"{scenario.arrivals:.6g}/s", "start": "empty"}
        usual = self.form.defaults.get(name)
        if name in self.form.card.own or name not in own:
            return "" if self._first[name] == as_typed(usual) != "" else as_typed(usual)
        # These follow from the last system that made sense, which a mistake has left behind.
        return "" if self.problem and name in ("lam", "arrivals") else as_typed(own[name])

    def unit(self, name: str) -> str:
        unit = self.entries[name][1].unit
        if name in self.form.card.lists:
            return "list: 2,4,8 or 2:10:2"
        if name == SHAPE:
            return LAW_WORDS[self._typed["service"]][1]
        if name == "d" and not self.texts[name].isdecimal() and self.at_fault != name:
            return f"= {self.scenario.d} {unit}"
        if unit == TIME:
            return "with a unit, as 5ms" if self.system.real else "model time"
        return unit

    def help(self, name: str, choice: str = "") -> str:
        if name == SHAPE:
            return f"The parameter of {self._typed['service']}."
        words = f"{choice}: {CHOICE_WORDS[choice]}." if choice in CHOICE_WORDS else ""
        return f"{words} {self.entries[name][1].help}".strip()

    def remarks(self, name: str) -> list[str]:
        """What was understood of a file."""
        scenario, text = self.scenario, self.texts[name].strip()
        read = self.problem is None and as_typed(scenario.given.get(name)) == text
        if name in ("rates", "trace") and text and read:
            return list(filter(None, (scenario.understood, *scenario.warnings)))
        return []

    @property
    def complaint(self) -> str:
        """The problem, with labels for flags, and without the value that stands above it."""
        words = str(self.problem or "")
        return with_labels(without_flag(words) if self.at_fault in self.shown else words)

    def changes(self) -> dict[str, Any]:
        """Raises `InputError`. Call it off the UI thread, since it may read a file."""
        texts, system = self.texts, self.system
        for name, (_, entry) in self.entries.items():
            if not entry.applies(system):
                texts[name] = texts[name] * entry.harmless
        changes = {n: t.strip() or None for n, t in texts.items() if t != self._first[n]}
        if changes.keys() & {"service", SHAPE}:
            law = texts["service"]
            changes["service"] = f"{law}:{texts[SHAPE]}" if LAWS.get(law) else law or None
        changes.pop(SHAPE, None)
        files = {n: t for n, t in changes.items() if t and n in PATHS and names_a_file(n, t)}
        return changes | {name: self._file(name, text) for name, text in files.items()}

    def _file(self, name: str, text: str) -> Any:
        path = os.path.expanduser(text)
        # Reading a pipe or the terminal would wait for ever.
        if text == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise bad_value(name, text, "Name a file. This is a folder, a pipe or a device.")
        key = name, f"{text} {os.path.getmtime(path) if os.path.exists(path) else ''}"
        if key not in self._files:
            self._files[key] = check(name, text)
        return self._files[key]
