"""The form's values while they are being edited. Labels, help and rules come from `OPTIONS`."""

import os
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Any, NamedTuple

from lqf_core.errors import InputError
from lqf_core.model.inputs import FILE_OPTIONS
from lqf_core.model.option import TIME, Option
from lqf_core.model.options import OPTIONS, Settings, bad_value, check, displaced
from lqf_core.model.policies import POLICIES
from lqf_core.model.rules import Context, Rule, names_a_file
from lqf_core.model.scenario import Scenario
from lqf_core.model.service import LAWS

from ...saved.panel_spec import PanelSpec
from ...widgets.fields import CHOICES, as_typed, complaint

DEFAULT = "default"  # the choice that leaves an option unset, where no other stands for that
PATHS = (*FILE_OPTIONS, "store")
# Two options take two lines each: a choice, and then the part that has to be typed.
SHAPE, VARIANTS = "service_shape", "policy_variants"
_SECOND_LINES = {
    "service": (SHAPE, Option(
        "", "X", "Shape", "The parameter of the service law.", detail=True, group="Servers",
        rules=(Rule(lambda it: LAWS.get(it.settings["service"]) is not None),),
    )),
    "policies": (VARIANTS, Option(
        "", "X", "With options", "More to try, each with options of its own, as in "
        "fair-turns:cap=4,lqf-d:d=8:batch=4.", unit="as fifo:cap=4", detail=True, group="Scheduler",
    )),
}  # fmt: skip
# Each law in words, with the meaning of its parameter and a value to start from.
_LAWS = {
    "exp": ("exponential, as in the paper", "", ""),
    "det": ("always the same", "", ""),
    "erlang": ("steadier than exponential", "phases, a whole number", "4"),
    "hyperexp": ("a mix of short and long", "variance / mean², from 1", "4"),
    "lognormal": ("skewed, as measured times often are", "variance / mean²", "2"),
    "pareto": ("heavy-tailed", "tail index, above 1", "2.5"),
}
_LAST_GROUPS = (OPTIONS["cap"].group, OPTIONS["changes"].group)  # so the paper's model comes first


class Form(NamedTuple):
    """What the form starts from, and how it reaches the panel.

    `preview` gives the scenario after some changes, or raises `InputError`; it may be slow.
    `submit` makes the changes, or gives the error if they are refused.
    """

    spec: PanelSpec
    settings: Settings
    defaults: Settings
    scenario: Scenario
    preview: Callable[[Settings], Scenario]
    submit: Callable[[Settings], Awaitable[InputError | None]]


class Draft:
    """The values as typed. `scenario` is the last that they made; `problem`, why they make none."""

    def __init__(self, form: Form) -> None:
        self.form, self.scenario = form, form.scenario
        self.problem: InputError | None = None
        self.options = _lines_for(form.settings)
        self._first = first = {n: as_typed(form.settings.get(n), n) for n in self.options}
        first["service"], _, first[SHAPE] = first["service"].partition(":")
        if entries := form.settings.get("policies"):
            first["policies"] = ",".join(entry for entry in entries if entry in POLICIES)
            first[VARIANTS] = ",".join(entry for entry in entries if entry not in POLICIES)
        self._typed = dict(first)
        self._files: dict[tuple[str, str], Any] = {}  # so that each is read once

    @property
    def texts(self) -> dict[str, str]:
        """As typed, but empty where something newer has taken a value's place."""
        edits = {name: text for name, text in self._typed.items() if text != self._first[name]}
        return self._typed | dict.fromkeys(displaced(edits, files=True) & self._typed.keys(), "")

    @property
    def context(self) -> Context:
        texts, trace = self.texts, self.scenario.trace
        if texts.get(VARIANTS) and texts["policies"]:
            texts["policies"] += f",{texts[VARIANTS]}"
        durations = bool(texts["trace"]) and trace is not None and trace.durations is not None
        return Context(texts, durations)

    @property
    def shown(self) -> list[str]:
        """The settings that apply. So does a score always, since typing one picks its policy."""
        context = self.context
        return [
            name
            for name, option in self.options.items()
            if option.applies(context)
            or name == "score"
            or (name == self.at_fault and not option.broken_rule(context))
        ]

    @property
    def at_fault(self) -> str | None:
        name = self.problem.option if self.problem else None
        if name == "service" and LAWS.get(self._typed["service"]):
            return SHAPE
        return VARIANTS if name == "policies" and self._typed.get(VARIANTS) else name

    def set(self, name: str, text: str) -> None:
        if text == self.texts[name]:
            return
        self._typed[name], self.problem = text, None
        if name == "service":
            self._typed[SHAPE] = _LAWS[text or "exp"][2]
        elif name == "policy" and "score-d" not in text:
            self._typed["score"] = ""
        elif name == "score" and not self.takes_several("policy"):
            self._typed["policy"] = "score-d" if text else "lqf-d"

    def choices(self, name: str) -> tuple[str, ...]:
        """Empty for a setting that is typed."""
        if name in ("policies", "service"):
            return tuple(POLICIES if name == "policies" else LAWS)
        if not self.options[name].metavar:
            return "no", "yes"
        names = CHOICES.get(name, ())
        return (DEFAULT, *names) if name == "approx" and not self.form.spec.own[name] else names

    def takes_several(self, name: str) -> bool:
        return name == "policies" or name in self.form.spec.lists

    def chosen(self, name: str) -> list[str]:
        choices = self.choices(name)
        if name == "policies" and self._first[VARIANTS] and not self.texts[name]:
            return []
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
        scenario, usual = self.scenario, as_typed(self.form.defaults.get(name))
        rate = f"{scenario.arrivals:.6g}/s" if scenario.arrivals else ""
        following = {"n": str(scenario.n), "lam": f"{scenario.lam:.4g}", "arrivals": rate}
        if name in following and name not in self.form.spec.own:
            # These follow from the last system that made sense, which a mistake has left behind.
            return "" if self.problem and name != "n" else following[name]
        return usual if usual not in ("", self._first[name]) else self.options[name].default

    def unit(self, name: str) -> str:
        unit = self.options[name].unit
        if name in self.form.spec.lists:
            return "list: 2,4,8 or 2:10:2"
        if name == SHAPE:
            return _LAWS[self._typed["service"]][1]
        if name == "d" and not self.texts[name].isdecimal() and self.at_fault != name:
            return f"= {self.scenario.d} {unit}"
        if unit == TIME:
            return "as 5ms" if self.context.real_units else "model time"
        return unit

    def help(self, name: str, choice: str = "") -> str:
        if choice in POLICIES:
            toggling = " Space adds or removes it." if self.takes_several(name) else ""
            return f"{choice}: {POLICIES[choice].summary}.{toggling}"
        if choice in _LAWS:
            return f"How service times vary. {choice}: {_LAWS[choice][0]}."
        return self.options[name].help + (" Tab completes a file." if name in PATHS else "")

    def remarks(self, name: str) -> list[str]:
        """What was understood of a file."""
        scenario, text = self.scenario, self.texts[name].strip()
        read = self.problem is None and as_typed(scenario.given.get(name)) == text
        if name in ("rates", "trace") and text and read:
            return list(filter(None, (scenario.notes.understood, *scenario.notes.warnings)))
        return []

    @property
    def complaint(self) -> str:
        if self.problem is None:
            return ""
        return complaint(self.problem, at_its_field=self.at_fault in self.shown)

    def changes(self) -> dict[str, Any]:
        """The settings that differ. Call it off the UI thread, since it may read a file."""
        texts, context = self.texts, self.context
        # A hidden setting that would be refused is cleared.
        texts |= {n: "" for n, option in self.options.items() if option.broken_rule(context)}
        changes = {n: t.strip() or None for n, t in texts.items() if t != self._first[n]}
        if changes.keys() & {"service", SHAPE}:
            law = texts["service"]
            changes["service"] = f"{law}:{texts[SHAPE]}" if LAWS.get(law) else law or None
        if changes.keys() & {"policies", VARIANTS}:
            changes["policies"] = ",".join([*self.chosen("policies"), texts[VARIANTS]]).strip(", ")
        files = {n: t for n, t in changes.items() if t and n in PATHS and names_a_file(n, t)}
        changes |= {name: self._file(name, text) for name, text in files.items()}
        return {name: value for name, value in changes.items() if name in OPTIONS}

    def _file(self, name: str, text: str) -> Any:
        path = os.path.expanduser(text)
        # Reading a pipe or the terminal would wait for ever.
        if text == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise bad_value(name, text, "Name a file. This is a folder, a pipe or a device.")
        key = name, f"{text} {os.path.getmtime(path) if os.path.exists(path) else ''}"
        if key not in self._files:
            self._files[key] = check(name, text)
        return self._files[key]


def _lines_for(settings: Settings) -> dict[str, Option]:
    """The options among `settings`, by group, in the order of the form."""
    lines = {}
    for name, option in OPTIONS.items():
        if name in settings:
            lines[name] = replace(option, group="Scheduler") if name == "policies" else option
            if name in _SECOND_LINES:
                lines.update([_SECOND_LINES[name]])
    groups = sorted(dict.fromkeys(o.group for o in lines.values()), key=_LAST_GROUPS.__contains__)
    return dict(sorted(lines.items(), key=lambda line: groups.index(line[1].group)))
