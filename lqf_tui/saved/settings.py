"""What the user has set up: the settings that the panels share, and those of each."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from lqf_core.model.inputs import trace_in
from lqf_core.model.option import TIME
from lqf_core.model.options import (
    DEFAULT_LAM,
    MODEL_OPTIONS,
    OPTIONS,
    READING_OPTIONS,
    Settings,
    check,
    displaced,
)
from lqf_core.model.scenario import Scenario
from lqf_core.model.seeds import draw_seed

from .panel_spec import PanelSpec

if TYPE_CHECKING:
    from .presets import Preset

_PATH = (*MODEL_OPTIONS, "seed", "engine")  # what fixes a simulated path
_OF_EVERY_PANEL = (*_PATH, "threads", "confidence")
IN_TIME = tuple(name for name in MODEL_OPTIONS if OPTIONS[name].group == OPTIONS["changes"].group)


class FromLog(NamedTuple):
    """The names of the settings that a trace supplied, and what there is to say about that."""

    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass
class State:
    """The panels share one scenario and seed. `time` is how far its path has come, in model time.

    `own` and `views` hold what each panel's spec declares. `problems` arose in loading the state.

    Panels about the long run see the scenario without its changes in time, and as it was before
    Live was sent to watch another scheduler: `before_watching` has the settings that this replaced.
    """

    specs: Mapping[str, PanelSpec]
    own: dict[str, dict[str, Any]]
    views: dict[str, dict[str, Any]]
    panel: str
    shared: dict[str, Any] = field(default_factory=dict)
    before_watching: dict[str, Any] = field(default_factory=dict)
    from_log: FromLog = field(default_factory=FromLog)
    time: float = 0.0
    paused: bool = False
    problems: tuple[str, ...] = ()
    _scenarios: dict[bool, Scenario] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @classmethod
    def fresh(cls, specs: Mapping[str, PanelSpec]) -> Self:
        own = {name: dict(spec.own) for name, spec in specs.items()}
        views = {
            name: {key: kept.default for key, kept in spec.view.items()}
            for name, spec in specs.items()
        }
        return cls(specs, own, views, next(iter(specs)))

    @property
    def shared_names(self) -> set[str]:
        return {*_OF_EVERY_PANEL, *(name for spec in self.specs.values() for name in spec.shares)}

    def settings(self, panel: str) -> dict[str, Any]:
        spec = self.specs[panel]
        names, shared = (*_OF_EVERY_PANEL, *spec.shares), self.shared
        if spec.long_run:
            names, shared = tuple(n for n in names if n not in IN_TIME), self._as_set_up
        return {name: shared.get(name) for name in names} | self.own[panel]

    def as_given(self, panel: str) -> dict[str, Any]:
        """A panel's settings without those that the log supplied."""
        return self.settings(panel) | dict.fromkeys(self.from_log.names)

    def scenario(self, panel: str | None = None) -> Scenario:
        """The scenario that `panel` studies; with no panel, that of Live."""
        as_set_up = self._is_long_run(panel) and bool(self.before_watching or self.varies_in_time)
        if as_set_up not in self._scenarios:
            settings = self._as_set_up | dict.fromkeys(IN_TIME) if as_set_up else self.shared
            self._scenarios[as_set_up] = Scenario.from_settings(settings)
        return self._scenarios[as_set_up]

    @property
    def varies_in_time(self) -> bool:
        return any(map(self.shared.get, IN_TIME))

    def changed(self, panel: str | None, changes: Settings, *, fit: bool = True) -> Self:
        """A copy with values as typed in `panel`; None is the default. Raises `InputError`.

        With no panel, all of them are shared. With `fit`, a new trace supplies the workers and the
        scheduler that it shows, which may take seconds.
        """
        own_names = self.own[panel].keys() if panel else set()
        changes = dict.fromkeys(displaced(changes, files=True)) | dict(changes)
        shared_names = self.shared_names - own_names
        shared = {name: value for name, value in changes.items() if name in shared_names}
        state = self._with_shared(panel, shared, fit) if shared or not self.shared else copy(self)
        if panel is not None:
            spec, own = self.specs[panel], dict(state.own[panel])
            for name in changes.keys() & own_names:
                if (value := changes[name]) is None:
                    own[name] = spec.own[name]
                else:
                    own[name] = str(value) if name in spec.lists else check(name, value)
            state.own = state.own | {panel: own}
        return state

    def watching(self, scenario: Scenario) -> Self:
        """A copy in which Live runs `scenario`, and the long-run panels keep theirs."""
        before = self._as_set_up | dict.fromkeys(IN_TIME)
        shared = before | dict.fromkeys(MODEL_OPTIONS) | scenario.given
        replaced = {name: before.get(name) for name in shared if shared[name] != before.get(name)}
        return replace(self, shared=shared, before_watching=replaced)

    def under(self, preset: "Preset") -> Self:
        shared = dict.fromkeys(self.shared_names - {*_OF_EVERY_PANEL}) | preset.shared
        own = dict.fromkeys(self.own[preset.panel]) | dict(preset.own)
        return self.changed(None, shared).changed(preset.panel, own)

    def adopt(self, other: Self) -> None:
        """Take the settings of `other`. The time is lost only if the path is now another."""
        if any(other.shared.get(name) != self.shared.get(name) for name in _PATH):
            self.time = 0.0
        self.shared, self.own, self._scenarios = other.shared, other.own, other._scenarios
        self.before_watching, self.from_log = other.before_watching, other.from_log

    @property
    def _as_set_up(self) -> dict[str, Any]:
        return self.shared | self.before_watching

    def _is_long_run(self, panel: str | None) -> bool:
        return panel is not None and self.specs[panel].long_run

    def _with_shared(self, panel: str | None, changes: Settings, fit: bool) -> Self:
        shared, before, from_log = dict(self.shared), self.before_watching, self.from_log
        if edited := changes.keys() & ({*MODEL_OPTIONS} - {*IN_TIME}):
            # The system that the user edits is the one on view, and it becomes that of all panels.
            shared, before = self._as_set_up if self._is_long_run(panel) else shared, {}
        checked = {name: check(name, value) for name, value in changes.items()}
        if policy := _policy_after(checked, shared):
            score = checked.get("score") or shared.get("score")
            switched = Scenario.from_settings(shared).under(policy, score=score)
            shared |= dict.fromkeys(MODEL_OPTIONS) | switched.given
            if "policy" not in changes:  # so that clearing a score clears its policy
                shared["policy"] = None
        new_trace = bool(changes.keys() & {"trace", *READING_OPTIONS})
        if new_trace or ("service_time" in changes and from_log.names == ("lam",)):
            shared, from_log = shared | dict.fromkeys(from_log.names), FromLog()
        elif edited:
            from_log = FromLog()  # the user has made the system their own
        shared |= checked
        if new_trace and fit and shared.get("trace") is not None:
            supplied, from_log = _read_off_the_log(shared)
            shared |= supplied
        if shared.get("seed") is None:
            shared["seed"] = draw_seed()
        own = self.own
        unchanging = Scenario.from_settings(shared | dict.fromkeys(IN_TIME))
        if bool(unchanging.time_unit) != bool(self.scenario().time_unit):
            # A time that was set without a unit cannot be read with one, nor the other way.
            unreadable = {*IN_TIME, *(_times(shared) - {*MODEL_OPTIONS})} - changes.keys()
            shared |= dict.fromkeys(unreadable)
            own = {name: values | dict.fromkeys(_times(values)) for name, values in own.items()}
        state = replace(self, shared=shared, own=own, before_watching=before, from_log=from_log)
        state.scenario()
        return state


def _read_off_the_log(shared: Settings) -> tuple[Settings, FromLog]:
    """The settings that a trace supplies, as it does for `lqf steady`."""
    trace = trace_in({name: value for name, value in shared.items() if value is not None})
    assert trace is not None
    if trace.durations is None and not (shared.get("service_time") or shared.get("lam")):
        warning = (
            f"The log has no durations, so the model assumes a load of {DEFAULT_LAM}. For real "
            "times, set the service time."
        )
        return {"lam": DEFAULT_LAM, "arrivals": None}, FromLog(("lam",), (), (warning,))
    if trace.waits is None:
        return {}, FromLog()
    from lqf_core.studies.inspect.today import system_to_run  # which loads the compiler

    asked = Scenario.from_settings({**shared, **dict.fromkeys(IN_TIME)})
    found = system_to_run(asked)
    supplied = {n: value for n, value in found.scenario.given.items() if n not in asked.given}
    return supplied, FromLog(tuple(supplied), found.notes, found.warnings)


def _policy_after(changes: Settings, shared: Settings) -> str | None:
    """The policy that `changes` switch to, if they do. A score means score-d."""
    if changes.get("policy"):
        return changes["policy"]
    if changes.get("score"):
        return "score-d"
    return "lqf-d" if "policy" in changes or ("score" in changes and shared.get("score")) else None


def _times(settings: Settings) -> set[str]:
    return {name for name in settings if OPTIONS[name].unit == TIME}
