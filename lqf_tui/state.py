"""What the user has set up, and how it outlives a dropped link."""

import math
import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from lqf_core import limits
from lqf_core.errors import InputError
from lqf_core.model.options import MODEL_OPTIONS, Settings, check
from lqf_core.model.parsing import one_of, real, switch
from lqf_core.model.rates import Rates, Zipf
from lqf_core.model.scenario import Scenario
from lqf_core.model.service import ServiceLaw

from . import storage

PANEL_TITLES = {
    "live": "Live",
    "tradeoff": "Trade-off",
    "distribution": "Distribution",
    "compare": "Compare",
    "accuracy": "Accuracy",
}
SPEEDS = (*(2.0**power for power in range(-6, 9)), math.inf)
MOST_LIVE_PATHS = 1000

_SHARED = (*MODEL_OPTIONS, "seed", "threads", "engine", "confidence")
_HORIZON = {"t_end": None, "tau_end": None}
# What each panel keeps for itself, with its defaults. An n, d, lam or policy here is a list.
_OWN: dict[str, dict[str, Any]] = {
    "live": _HORIZON | dict.fromkeys(("approx", "levels", "reps", "points")),
    "tradeoff": _HORIZON | {"n": None, "d": None, "reps": None, "approx": None},
    "distribution": _HORIZON | dict.fromkeys(("levels", "reps", "approx")),
    "compare": dict.fromkeys(("p", "precision", "budget", "waits")),
    "accuracy": _HORIZON
    | {"n": "100,200,500,1000", "d": "2,5,10,20,30", "lam": "0.8,0.9,0.96", "policy": "lqf-d"}
    | {"reps": 1000, "approx": "modified", "levels": None, "store": None},
}
_LISTS = ("n", "d", "lam", "policy")
_FILE = "resume.json"


def fresh_seed() -> int:
    return secrets.randbelow(10**6)


def takes_list(panel: str, name: str) -> bool:
    return name in _LISTS and name in _OWN[panel]


@dataclass
class State:
    """The panels share one scenario and seed. `time` is how far Live has come, in model time."""

    shared: dict[str, Any] = field(default_factory=dict)
    own: dict[str, dict[str, Any]] = field(
        default_factory=lambda: {panel: dict(values) for panel, values in _OWN.items()}
    )
    panel: str = "live"
    time: float = 0.0
    speed: float = 1.0
    paused: bool = False
    model_time: bool = False

    def settings(self, panel: str) -> dict[str, Any]:
        return dict.fromkeys(_SHARED) | self.shared | self.own[panel]

    def scenario(self) -> Scenario:
        return Scenario.from_settings(self.shared)

    def changed(self, panel: str, changes: Settings) -> Self:
        """A copy with values as typed in `panel`; None is the default. Raises `InputError`."""
        shared, own = dict(self.shared), dict(self.own[panel])
        if "policy" in changes and "policy" not in own:
            kept = self.scenario().under(changes["policy"] or "lqf-d").given
            shared |= dict.fromkeys(MODEL_OPTIONS) | kept
        if changes.get("t_end") is not None or changes.get("tau_end") is not None:
            own |= _HORIZON
        for name, value in changes.items():
            if name not in own:
                shared[name] = check(name, value)
            elif value is None:
                own[name] = _OWN[panel][name]
            else:
                own[name] = str(value) if takes_list(panel, name) else check(name, value)
        if shared.get("seed") is None:
            shared["seed"] = fresh_seed()
        state = replace(self, shared=shared, own=self.own | {panel: own})
        state.scenario()
        return state

    def adopt(self, other: Self) -> None:
        """Take the settings of `other`. Live's time is lost only if its path is now another."""
        if any(other.shared.get(name) != self.shared.get(name) for name in _PATH):
            self.time = 0.0
        self.shared, self.own = other.shared, other.own


_PATH = (*MODEL_OPTIONS, "seed", "engine")


def initial_state(flags: Settings) -> State:
    """The state that the command line asks for, on top of the saved one with `resume`."""
    state = _load() if flags.get("resume") else State()
    for panel, own in _OWN.items():
        names = [name for name in own if not takes_list(panel, name) and name != "p"]
        # -k is a number of levels in Live, but picks one level elsewhere.
        names = [*names, *_SHARED] if panel == "live" else [n for n in names if n != "levels"]
        state.adopt(state.changed(panel, {name: flags[name] for name in names if name in flags}))
    if (state.own["live"]["reps"] or 1) > MOST_LIVE_PATHS:
        state.own["live"]["reps"] = MOST_LIVE_PATHS
    state.paused |= bool(flags.get("paused"))
    if "store" in flags:
        state.panel = "accuracy"
    return state


def save_state(state: State) -> None:
    """Raises `OSError` or `LqfError` where there is no writable home."""
    document = vars(state) | {
        "shared": _stored(state.shared),
        "own": {panel: _stored(values) for panel, values in state.own.items()},
        "speed": min(state.speed, 2 * SPEEDS[-2]),
    }
    storage.write_state(_FILE, document)


def _stored(settings: Settings) -> dict[str, Any]:
    stored = {name: value for name, value in settings.items() if value is not None}
    for name, value in stored.items():
        if isinstance(value, Rates):  # the numbers themselves, since their file may move
            stored[name] = {"rates": value, "source": value.source, "names": value.names}
        elif isinstance(value, Zipf | ServiceLaw):
            stored[name] = str(value)
        elif name == "store":
            stored[name] = os.path.abspath(os.path.expanduser(value))
    return stored


def _load() -> State:
    try:
        return _restored(storage.read_state(_FILE))
    except FileNotFoundError:
        problem = "Nothing has been saved there yet."
    except (OSError, ValueError) as error:
        problem = str(error)
    except (LookupError, TypeError, AttributeError, RecursionError):
        problem = "It is not a state that lqf saved."
    path = storage.state_folder() / _FILE
    raise InputError(f"--resume cannot use {path}. {problem} Start without --resume.", "resume")


def _restored(document: Mapping[str, Any]) -> State:
    shared = {name: value for name, value in document["shared"].items() if name in _SHARED}
    if isinstance(rates := shared.get("rates"), dict):
        shared["rates"] = Rates(check("rates", rates["rates"]), rates["source"], rates["names"])
    state = State().changed("live", shared)
    for panel, own in _OWN.items():
        saved = document["own"].get(panel, {})
        state = state.changed(panel, {name: saved[name] for name in own if name in saved})
    speed = real(0, math.inf)(document["speed"])
    return replace(
        state,
        panel=one_of(PANEL_TITLES)(document["panel"]),
        time=real(0, limits.PATH_EVENTS)(document["time"]),
        speed=next(step for step in SPEEDS if step >= speed),
        paused=switch(document["paused"]),
        model_time=switch(document["model_time"]),
    )
