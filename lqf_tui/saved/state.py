"""What the user has set up, and how it outlives a dropped link."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from lqf_core import limits
from lqf_core.model.inputs import rates_in
from lqf_core.model.options import MODEL_OPTIONS, OPTIONS, Settings, check
from lqf_core.model.parsing import one_of, real, switch
from lqf_core.model.rates import Rates, Zipf
from lqf_core.model.scenario import Scenario
from lqf_core.model.seeds import draw_seed
from lqf_core.model.service import ServiceLaw
from lqf_core.model.units import as_typed

from . import storage
from .card import Card
from .displacing import displaced

if TYPE_CHECKING:
    from .presets import Preset

_PATH = (*MODEL_OPTIONS, "seed", "engine")  # what fixes a simulated path
_SHARED = (*_PATH, "threads", "confidence")
_FILE, _SET_ASIDE, _FORMAT = "resume.json", "resume-unusable.json", 2


@dataclass
class State:
    """The panels share one scenario and seed. `time` is how far its path has come, in model time.

    `own` and `views` hold what each panel's card declares. `problems` arose in loading it.
    """

    cards: Mapping[str, Card]
    own: dict[str, dict[str, Any]]
    views: dict[str, dict[str, Any]]
    panel: str
    shared: dict[str, Any] = field(default_factory=dict)
    time: float = 0.0
    paused: bool = False
    problems: tuple[str, ...] = ()
    _made: tuple[Settings, Scenario] | None = field(default=None, repr=False, compare=False)

    @classmethod
    def fresh(cls, cards: Mapping[str, Card]) -> Self:
        own = {name: dict(card.own) for name, card in cards.items()}
        views = {
            name: {key: kept.default for key, kept in card.view.items()}
            for name, card in cards.items()
        }
        return cls(cards, own, views, next(iter(cards)))

    def settings(self, panel: str) -> dict[str, Any]:
        return dict.fromkeys(_SHARED) | self.shared | self.own[panel]

    def scenario(self) -> Scenario:
        if self._made is None or self._made[0] is not self.shared:
            self._made = self.shared, Scenario.from_settings(self.shared)
        return self._made[1]

    def changed(self, panel: str | None, changes: Settings) -> Self:
        """A copy with values as typed in `panel`; None is the default. Raises `InputError`.

        With no panel, all of them are shared.
        """
        shared, own = dict(self.shared), dict(self.own[panel]) if panel else {}
        if "policy" in changes and "policy" not in own:
            kept = self.scenario().under(changes["policy"] or "lqf-d").given
            shared |= dict.fromkeys(MODEL_OPTIONS) | kept
        changes = {**dict.fromkeys(displaced(changes) & {*shared, *own}), **changes}
        for name, value in changes.items():
            if panel is None or name not in own:
                shared[name] = check(name, value)
            elif value is None:
                own[name] = self.cards[panel].own[name]
            else:
                own[name] = str(value) if name in self.cards[panel].lists else check(name, value)
        if shared.get("seed") is None:
            shared["seed"] = draw_seed()
        state = replace(self, shared=shared, own=self.own | ({panel: own} if panel else {}))
        if bool(state.scenario().time_unit) != bool(self.scenario().time_unit):
            # A time that was set without a unit cannot be read with one, nor the other way.
            state.own = {
                name: values
                | dict.fromkeys(_times(values) - ({*changes} if name == panel else set()))
                for name, values in state.own.items()
            }
        return state

    def under(self, preset: "Preset") -> Self:
        own = {**dict.fromkeys(self.own[preset.panel]), **preset.own}
        return self.changed(None, preset.shared).changed(preset.panel, own)

    def adopt(self, other: Self) -> None:
        """Take the settings of `other`. The time is lost only if the path is now another."""
        if any(other.shared.get(name) != self.shared.get(name) for name in _PATH):
            self.time = 0.0
        self.shared, self.own, self._made = other.shared, other.own, other._made


def _times(settings: Settings) -> set[str]:
    return {name for name in settings if OPTIONS[name].metavar == "TIME"}


def initial_state(flags: Settings, cards: Mapping[str, Card]) -> State:
    """The state that the command line asks for, on top of the saved one with `resume`."""
    state = _load(cards) if flags.get("resume") else State.fresh(cards)
    state.adopt(state.changed(None, {name: flags[name] for name in _SHARED if name in flags}))
    for panel, card in cards.items():
        names = card.own.keys() & flags.keys() - {*card.lists, *card.unflagged}
        own = {name: flags[name] for name in names}
        own |= {name: min(own[name], most) for name, most in card.most.items() if name in own}
        state.adopt(state.changed(panel, own))
        if flags.keys() & card.opened_by:
            state.panel = panel
    if "at" in flags:
        state.time = state.scenario().model_time("at", flags["at"])
    state.paused |= bool(flags.get("paused")) or "at" in flags
    return state


def save_state(state: State) -> None:
    """Raises `OSError` or `LqfError` where there is no writable home."""
    document = {
        "shared": _stored(state.shared),
        "own": {panel: _stored(values) for panel, values in state.own.items()},
        **{name: getattr(state, name) for name in ("views", "panel", "time", "paused")},
    }
    storage.write_state(_FILE, document, _FORMAT)


def _stored(settings: Settings) -> dict[str, Any]:
    stored = {name: as_typed(value) for name, value in settings.items() if value is not None}
    for name, value in stored.items():
        if name == "rates" and isinstance(rates := rates_in(settings), Rates):
            # The numbers themselves, since their file may move.
            about = {key: getattr(rates, key) for key in ("source", "names", "seconds", "origin")}
            stored[name] = {"rates": rates, **about}
        elif name == "trace":
            stored[name] = value.address
        elif isinstance(value, Zipf | ServiceLaw):
            stored[name] = str(value)
        elif name == "store":
            stored[name] = os.path.abspath(os.path.expanduser(value))
    return stored


def _load(cards: Mapping[str, Card]) -> State:
    """The saved state, or else a fresh one that says why. An unusable file is set aside."""
    try:
        path = storage.state_folder() / _FILE
    except OSError as error:
        return replace(State.fresh(cards), problems=(f"There is nothing to resume. {error}",))
    try:
        return _restored(storage.read_state(_FILE, _FORMAT), cards)
    except FileNotFoundError:
        problem = "Nothing has been saved there yet."
    except (OSError, ValueError) as error:
        problem = str(error).rstrip(".") + "."
    except (LookupError, TypeError, AttributeError, RecursionError):
        problem = "It is not a state that lqf saved."
    with suppress(OSError):
        path.replace(path.with_name(_SET_ASIDE))
        problem += f" It is now {_SET_ASIDE}."
    words = f"This is a fresh start, since --resume cannot use {path}. {problem}"
    return replace(State.fresh(cards), problems=(words,))


def _restored(document: Mapping[str, Any], cards: Mapping[str, Card]) -> State:
    shared = {name: value for name, value in document["shared"].items() if name in _SHARED}
    if isinstance(rates := shared.get("rates"), dict):
        shared["rates"] = Rates(check("rates", rates.pop("rates")), **rates)
    state = State.fresh(cards).changed(None, shared)
    views = document.get("views", {"live": document})  # format 1 had Live's at the top
    for panel, card in cards.items():
        saved, view = document["own"].get(panel, {}), views.get(panel, {})
        state = state.changed(panel, {name: saved[name] for name in card.own if name in saved})
        for name in card.view.keys() & view.keys():
            state.views[panel][name] = card.view[name].parse(view[name])
    return replace(
        state,
        panel=one_of(cards)(document["panel"]),
        time=real(0, limits.PATH_EVENTS)(document["time"]),
        paused=switch(document["paused"]),
    )
