"""Live's settings, checked and with their defaults filled in."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lqf_core import theory
from lqf_core.charts.scales import Floats
from lqf_core.engine.choose import choose_engine, paths_that_fit
from lqf_core.errors import InputError
from lqf_core.model.options import Settings, bad_value
from lqf_core.model.policies import CURSOR, POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.results.words import Words
from lqf_core.studies.shared.cautions import cautions
from lqf_core.studies.shared.forecast import Band
from lqf_core.studies.shared.keeping_up import instability
from lqf_core.studies.shared.setup import distinct, horizon, level_scales

from . import MOST_LIVE_PATHS

MOST_OVERLAID = 8


class LivePlan(NamedTuple):
    """Everything that fixes what is simulated and recorded. A `rival` sees the same arrivals.

    `follows` says whether waits are measured: those of each runner's first path.
    """

    scenario: Scenario
    seed: int
    engine: str
    paths: int
    levels: int
    horizon: float
    follows: bool = False
    rival: Scenario | None = None

    @property
    def runners(self) -> tuple[Scenario, ...]:
        return (self.scenario,) if self.rival is None else (self.scenario, self.rival)

    @property
    def averaged(self) -> bool:
        """Whether the tracks are the first path and the mean of all, rather than each path."""
        return self.paths > MOST_OVERLAID

    @property
    def tracks(self) -> int:
        return 2 if self.averaged or self.rival else self.paths

    @property
    def event_rate(self) -> float:
        """At most, in model time. `buffers` takes every miss of its workers."""
        literal = [each for each in self.runners if self.engine == "buffers" and each.mean_reading]
        return self.scenario.event_rate + sum(each.servers / each.mean_reading for each in literal)

    @property
    def words(self) -> Words:
        return Words(self.scenario.time_unit)

    def scaled(self, fractions: Floats) -> Floats:
        """U_k from F_k, along the last axis."""
        return fractions * level_scales(self.scenario, fractions.shape[-1])


class Showing(NamedTuple):
    """How a plan is looked at. This can change without a restart."""

    view: str
    usual_view: str
    band: Band
    warnings: tuple[str, ...]

    @property
    def next_view(self) -> str:
        """From the usual view, the buffers come first."""
        other = "waits" if self.usual_view == "levels" else "levels"
        order = self.usual_view, "buffers", "race", other
        return order[(order.index(self.view) + 1) % len(order)]


def plan_live(scenario: Scenario, settings: Settings) -> tuple[LivePlan, Showing]:
    predicted = np.isfinite(theory.fluid(scenario, np.zeros(1), 1)).any()
    asked = any(settings[name] for name in ("levels", "reps")) or settings["engine"] == "levels"
    usual_view = "levels" if predicted or asked else "waits"
    view = settings["view"] or ("race" if settings["race"] else usual_view)
    rival = _rival(scenario, settings["race"]) if view == "race" else None
    engine = _engine(scenario, view, settings["engine"])
    if rival is not None:
        choose_engine(rival, engine)
    paths = (settings["reps"] or 1) if view == "levels" else 1
    most = min(MOST_LIVE_PATHS, paths_that_fit(scenario, engine))
    if paths > most:
        raise bad_value("reps", paths, f"Live can follow at most {most} such paths at once.")
    follows = engine != "levels" and paths_that_fit(scenario, "tasks") >= 1 + (rival is not None)
    if not follows and view != "levels":
        advice = f"The {view} view follows every task, and memory has no room. Use a smaller n."
        raise bad_value("n", scenario.n, advice)
    plan = LivePlan(
        scenario,
        settings["seed"],
        engine,
        paths,
        len(level_scales(scenario, settings["levels"])),
        # Shorter than this, the times of the samples would underflow.
        max(horizon(scenario, settings["t_end"], settings["tau_end"]), 1e-290),
        follows,
        rival,
    )
    band = Band(
        settings["approx"] or theory.default_approx(scenario), settings["confidence"] or 0.95
    )
    warnings = distinct([*map(instability, plan.runners), *scenario.warnings, *cautions(scenario)])
    return plan, Showing(view, usual_view, band, warnings)


def rivals_of(scenario: Scenario) -> list[str]:
    """The other policies that can run this system; first, what most systems do."""
    names = []
    for policy in sorted(POLICIES.values(), key=lambda policy: policy.needs != CURSOR):
        with suppress(InputError):
            names.append(scenario.under(policy.name).policy)
    return [name for name in names if name != scenario.policy]


def next_policy(scenario: Scenario) -> str:
    """The next in the table that leaves the servers as they are, so that a round loses nothing."""
    names, at = list(POLICIES), list(POLICIES).index(scenario.policy)
    able, shared = rivals_of(scenario), scenario.workers or scenario.servers > 1
    later = (name for name in names[at:] + names[:at] if name in able)
    return next(name for name in later if not (shared and POLICIES[name].own_servers))


def _rival(scenario: Scenario, policy: str | None) -> Scenario:
    if policy is None or policy == scenario.policy:
        policy = rivals_of(scenario)[0]
    return scenario.under(policy)


def _engine(scenario: Scenario, view: str, asked: str | None) -> str:
    """The one asked for, unless it does not keep what the view shows."""
    if view == "levels":
        return choose_engine(scenario, asked)
    if view == "waits":
        return choose_engine(scenario, None if asked == "levels" else asked, waits=True)
    return choose_engine(scenario, "buffers")
