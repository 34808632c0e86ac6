"""The state at the start: from the command line, and from the file that `--resume` reads."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from lqf_core import limits
from lqf_core.model.inputs import buffer_values_in, rates_in, rejoined
from lqf_core.model.options import Settings, check
from lqf_core.model.parsing import one_of, real, switch, text
from lqf_core.model.rates import Rates, Zipf
from lqf_core.model.service import ServiceLaw
from lqf_core.model.units import as_typed

from . import storage
from .panel_spec import PanelSpec
from .settings import FromLog, State

_FILE, _SET_ASIDE, _FORMAT = "resume.json", "resume-unusable.json", 2


def initial_state(flags: Settings, specs: Mapping[str, PanelSpec]) -> State:
    """The state that the command line asks for, on top of the saved one with `resume`."""
    state = _load(specs) if flags.get("resume") else State.fresh(specs)
    state.adopt(state.changed(None, {n: flags[n] for n in state.shared_names if n in flags}))
    for panel, spec in specs.items():
        names = spec.own.keys() & flags.keys() - {*spec.lists, *spec.unflagged}
        own = {name: flags[name] for name in names}
        own |= {name: min(own[name], most) for name, most in spec.most.items() if name in own}
        state.adopt(state.changed(panel, own))
        if flags.keys() & spec.opened_by:
            state.panel = panel
    if "at" in flags:
        state.time = state.scenario().model_time("at", flags["at"])
    state.paused |= bool(flags.get("paused")) or "at" in flags
    return state


def save_state(state: State) -> None:
    """Raises `OSError` or `LqfError` where there is no writable home."""
    shared = _stored(state.shared)
    if (trace := state.scenario().trace) is not None:
        shared["trace_sha256"] = trace.sha256
    document = {
        "shared": shared,
        "own": {panel: _stored(values) for panel, values in state.own.items()},
        "before_watching": dict.fromkeys(state.before_watching) | _stored(state.before_watching),
        **{name: getattr(state, name) for name in ("views", "panel", "time", "paused", "from_log")},
    }
    storage.write_state(_FILE, document, _FORMAT)


def _stored(settings: Settings) -> dict[str, Any]:
    stored = {name: as_typed(value) for name, value in settings.items() if value is not None}
    for name, value in stored.items():
        # Small files are stored as their numbers, since the files may move.
        if name == "rates" and isinstance(rates := rates_in(settings), Rates):
            about = {key: getattr(rates, key) for key in ("source", "names", "seconds", "origin")}
            stored[name] = {"rates": rates, **about}
        elif name in ("weights", "sizes"):
            stored[name] = buffer_values_in(name, settings)
        elif name == "trace":
            stored[name] = value.address
        elif isinstance(value, Zipf | ServiceLaw):
            stored[name] = str(value)
        elif name == "store":
            stored[name] = os.path.abspath(os.path.expanduser(value))
    return stored


def _load(specs: Mapping[str, PanelSpec]) -> State:
    """The saved state, or else a fresh one that says why. An unusable file is set aside."""
    try:
        path = storage.state_folder() / _FILE
    except OSError as error:
        return replace(State.fresh(specs), problems=(f"There is nothing to resume. {error}",))
    try:
        return _restored(storage.read_state(_FILE, _FORMAT), specs)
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
    return replace(State.fresh(specs), problems=(words,))


def _restored(document: Mapping[str, Any], specs: Mapping[str, PanelSpec]) -> State:
    state, saved = State.fresh(specs), dict(document["shared"])
    if isinstance(rates := saved.get("rates"), dict):
        saved["rates"] = Rates(check("rates", rates.pop("rates")), **rates)
    shared = {name: value for name, value in rejoined(saved).items() if name in state.shared_names}
    state = state.changed(None, shared, fit=False)
    views = document.get("views", {"live": document})  # format 1 had Live's at the top
    for panel, spec in specs.items():
        own, view = document["own"].get(panel, {}), views.get(panel, {})
        state = state.changed(panel, {n: own[n] for n in (*spec.own, *spec.shares) if n in own})
        for name in spec.view.keys() & view.keys():
            state.views[panel][name] = spec.view[name].parse(view[name])
    before = {n: check(n, value) for n, value in document.get("before_watching", {}).items()}
    state = replace(
        state,
        panel=one_of(specs)(document["panel"]),
        time=real(0, limits.PATH_EVENTS)(document["time"]),
        paused=switch(document["paused"]),
        before_watching=before,
        from_log=FromLog(*(tuple(map(text, part)) for part in document.get("from_log", ()))),
    )
    for panel in specs:
        state.scenario(panel)  # so that a damaged one is found now
    trace = state.scenario().trace
    if trace is not None and saved.get("trace_sha256", trace.sha256) != trace.sha256:
        changed = f"{trace.source} has changed since it was last open, so Live starts it afresh."
        if state.from_log.names:
            system = state.shared | state.before_watching | dict.fromkeys(state.from_log.names)
            state = state.changed(None, system)
        return replace(state, time=0.0, problems=(changed,))
    return state
