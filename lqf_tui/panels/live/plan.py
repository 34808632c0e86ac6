"""Live's settings, checked and with their defaults filled in."""

from typing import NamedTuple

from lqf_core import theory
from lqf_core.charts.scales import Floats
from lqf_core.engine.choose import choose_engine, paths_that_fit
from lqf_core.model.options import Settings, bad_value
from lqf_core.model.scenario import Scenario
from lqf_core.studies.shared.forecast import Band
from lqf_core.studies.shared.setup import horizon, level_scales

from . import MOST_LIVE_PATHS

MOST_OVERLAID = 8


class LivePlan(NamedTuple):
    """Everything that fixes what is simulated and recorded. The band can change without it."""

    scenario: Scenario
    seed: int
    engine: str
    paths: int
    levels: int
    horizon: float

    @property
    def averaged(self) -> bool:
        """Whether the tracks are the first path and the mean of all, rather than each path."""
        return self.paths > MOST_OVERLAID

    @property
    def tracks(self) -> int:
        return 2 if self.averaged else self.paths

    def scaled(self, fractions: Floats) -> Floats:
        """U_k from F_k, along the last axis."""
        return fractions * level_scales(self.scenario, fractions.shape[-1])


def plan_live(scenario: Scenario, settings: Settings) -> tuple[LivePlan, Band]:
    engine, paths = choose_engine(scenario, settings["engine"]), settings["reps"] or 1
    most = min(MOST_LIVE_PATHS, paths_that_fit(scenario, engine))
    if paths > most:
        raise bad_value("reps", paths, f"Live can follow at most {most} such paths at once.")
    plan = LivePlan(
        scenario,
        settings["seed"],
        engine,
        paths,
        len(level_scales(scenario, settings["levels"])),
        # Shorter than this, the times of the samples would underflow.
        max(horizon(scenario, settings["t_end"], settings["tau_end"]), 1e-290),
    )
    approx = settings["approx"] or theory.default_approx(scenario)
    return plan, Band(approx, settings["confidence"] or 0.95)
