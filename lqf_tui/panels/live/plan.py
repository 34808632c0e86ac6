"""Live's settings, checked and with their defaults filled in."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lqf_core import theory
from lqf_core.charts.scales import Floats
from lqf_core.engine.choose import choose_engine, paths_that_fit
from lqf_core.errors import InputError
from lqf_core.model.changes import Change
from lqf_core.model.options import OPTIONS, SCHEDULER_OPTIONS, Settings, bad_value
from lqf_core.model.policies import POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.results.words import Words
from lqf_core.studies.shared.cautions import cautions
from lqf_core.studies.shared.forecast import Band
from lqf_core.studies.shared.horizon import horizon
from lqf_core.studies.shared.keeping_up import instability
from lqf_core.studies.shared.setup import distinct, level_scales

from . import MOST_LIVE_PATHS
from .changes import Edit, edited, resized, with_changes, without_changes, without_changes_of_d

LEVEL_VIEWS = "levels", "noise", "convergence"  # those that set paths against theory
MOST_OVERLAID = 8
NOISE_PATHS = 40  # each costs some 20 µs a frame
_SMALLEST_N, _MOST_SIZES = 100, 5  # of the convergence view
_PLAIN = {  # the values that turn a scheduler's options off, where there are such
    name: OPTIONS[name].neutral for name in SCHEDULER_OPTIONS if OPTIONS[name].neutral is not None
}


@dataclass(frozen=True)
class LivePlan:
    """Everything that fixes what is simulated and recorded.

    `race` is the scheduler that runs beside the scenario's own, on the same arrivals. `sizes` are
    the smaller n of the convergence view. If `averaged`, the record holds the first path and the
    mean of all; otherwise it holds each path.
    """

    scenario: Scenario
    seed: int
    engine: str
    reps: int
    levels: int
    horizon: float
    measures_waits: bool = False
    averaged: bool = False
    race: str | None = None
    sizes: tuple[int, ...] = ()

    @cached_property
    def watched(self) -> tuple[Scenario, ...]:
        """The systems whose events and waits are shown: one, or the two sides of a race."""
        if self.race is None:
            return (self.scenario,)
        return self.scenario, self.scenario.under(self.race)

    @cached_property
    def others(self) -> list[tuple[Scenario, int]]:
        """The paths of which only the counts are kept, each as its system and its replication."""
        smaller = [(resized(self.scenario, n), 0) for n in self.sizes]
        return smaller + [(self.scenario, number) for number in range(1, self.reps)]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What tells the watched systems apart."""
        if len({each.policy for each in self.watched}) > 1:
            return tuple(each.policy for each in self.watched)
        if len({each.d for each in self.watched if each.definition.uses_d}) > 1:
            return tuple(f"{each.scheduler}:d={each.d}" for each in self.watched)
        return tuple(each.scheduler for each in self.watched)

    @property
    def changing(self) -> Scenario:
        """The watched system whose changes are complete: one without d has no changes of d."""
        return next((each for each in self.watched if each.definition.uses_d), self.scenario)

    @property
    def paths(self) -> int:
        return len(self.watched) + len(self.others)

    @property
    def words(self) -> Words:
        return Words(self.scenario.time_unit)

    def scaled(self, fractions: Floats) -> Floats:
        """U_k from F_k, along the last axis."""
        return fractions * level_scales(self.scenario, fractions.shape[-1])

    def edited(self, edit: Edit, t: float) -> tuple["LivePlan", Change]:
        """The plan after a key at time `t`, and the key's change. Raises `InputError`."""
        scenario, change = edited(self.changing, edit, t)
        if self.changing is not self.scenario:
            scenario = with_changes(self.scenario, scenario.changes)
        return replace(self, scenario=scenario).checked(), change

    def checked(self) -> "LivePlan":
        """The plan itself, if its engine can run each watched system."""
        for each in self.watched:
            choose_engine(each, self.engine)
        return self


class Display(NamedTuple):
    """How a plan is shown. This can change without a restart.

    `views` are those that `v` goes through, the system's usual one first. `band` is None in a
    view without theory.
    """

    view: str
    views: tuple[str, ...]
    band: Band | None
    warnings: tuple[str, ...]

    @property
    def next_view(self) -> str:
        later = self.views[self.views.index(self.view) + 1 :] if self.view in self.views else ()
        return (*later, *self.views)[0]


def plan_live(scenario: Scenario, settings: Settings) -> tuple[LivePlan, Display]:
    # No choice here goes by the changes, so a restart repeats a path that was changed by hand.
    unchanged = without_changes(scenario)
    display = _display(unchanged, settings)
    view = display.view
    engine = _engine(scenario, view, settings["engine"])
    race = _rival(scenario, settings["race"]) if view == "race" else None
    if not (scenario.definition.uses_d or (race and scenario.under(race).definition.uses_d)):
        scenario = without_changes_of_d(scenario)
    reps = {"levels": settings["reps"] or 1, "noise": NOISE_PATHS}.get(view, 1)
    most = min(MOST_LIVE_PATHS, paths_that_fit(scenario, engine))
    if reps > most:
        raise bad_value("reps", reps, f"Live can follow at most {most} such paths at once.")
    has_room = paths_that_fit(scenario, "tasks") >= (2 if race else 1)
    if not has_room and view not in LEVEL_VIEWS:
        advice = f"The {view} view follows every task, and memory has no room. Use a smaller n."
        raise bad_value("n", scenario.n, advice)
    levels = 1 if view in ("noise", "convergence") else settings["levels"]
    plan = LivePlan(
        scenario,
        settings["seed"],
        engine,
        reps,
        len(level_scales(unchanged, levels)),
        # Shorter than this, the times of the samples would underflow.
        max(horizon(unchanged, settings["t_end"], settings["tau_end"]), 1e-290),
        measures_waits=engine != "levels" and has_room,
        averaged=view == "levels" and reps > MOST_OVERLAID,
        race=race,
        sizes=_smaller_sizes(scenario) if view == "convergence" else (),
    ).checked()
    unstable = (instability(without_changes(each)) for each in plan.watched)
    warnings = distinct(
        [*display.warnings, *unstable, *scenario.notes.warnings, *cautions(scenario)]
    )
    return plan, display._replace(warnings=warnings)


def rivals_of(scenario: Scenario) -> list[str]:
    """The other schedulers that can run this system, the most telling one first.

    A variant is set against its plain form, an ordered policy against a shared line or fair turns,
    and any other against round-robin.
    """
    off = [f"{name}={value}" for name, value in _PLAIN.items() if getattr(scenario, name) != value]
    first = [":".join(["lqf-d" if scenario.score else scenario.policy, *off])]
    first += ["fifo", "fair-turns"] if scenario.definition.ordered else ["round-robin"]
    entries = []
    for entry in dict.fromkeys((*first, *POLICIES)):
        with suppress(InputError):
            if scenario.under(entry).scheduler != scenario.scheduler:
                entries.append(entry)
    return entries


def next_policy(scenario: Scenario) -> str:
    """The next in the table that leaves the servers as they are, so that a round loses nothing."""
    names, at = list(POLICIES), list(POLICIES).index(scenario.policy)
    able, shared = rivals_of(scenario), scenario.workers or scenario.servers > 1
    later = (name for name in names[at + 1 :] + names[:at] if name in able)
    return next(name for name in later if not (shared and POLICIES[name].own_servers))


def _display(scenario: Scenario, settings: Settings) -> Display:
    predicted = np.isfinite(theory.fluid(scenario, np.zeros(1), 1)).any()
    asked = any(settings[name] for name in ("levels", "reps")) or settings["engine"] == "levels"
    usual, other = ("levels", "waits") if predicted or asked else ("waits", "levels")
    views: tuple[str, ...] = usual, "buffers", "race", other
    view, warnings = settings["view"] or ("race" if settings["race"] else usual), []
    try:
        theory.predict(scenario, "diffusion", [0], 1)
        views = *views, "noise"
    except theory.Unavailable as reason:
        if view in ("noise", "convergence"):
            warnings.append(f"There is no {view} view: it shows a theorem of the paper. {reason}")
            view = usual
    approx = settings["approx"] or theory.default_approx(scenario)
    band = Band(approx if view == "levels" else "diffusion", settings["confidence"] or 0.95)
    return Display(view, views, band if view in LEVEL_VIEWS else None, tuple(warnings))


def _rival(scenario: Scenario, entry: str | None) -> str:
    if entry is None or scenario.under(entry) == scenario:
        return rivals_of(scenario)[0]
    return entry


def _smaller_sizes(scenario: Scenario) -> tuple[int, ...]:
    """n/10, n/100 and so on, less any that the other settings do not fit."""
    sizes = []
    for power in range(1, _MOST_SIZES):
        with suppress(InputError):
            if (n := scenario.n // 10**power) >= _SMALLEST_N:
                sizes.append(resized(scenario, n).n)
    return tuple(sizes)


def _engine(scenario: Scenario, view: str, asked: str | None) -> str:
    """The one asked for, unless it does not keep what the view shows."""
    if view in LEVEL_VIEWS:
        return choose_engine(scenario, asked)
    if view == "waits":
        return choose_engine(scenario, None if asked == "levels" else asked, waits=True)
    return choose_engine(scenario, "buffers")
