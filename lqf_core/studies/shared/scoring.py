"""How well each approximation fits a simulated histogram. `dist` and `sweep` share these rows."""

from typing import Any

from ...engine.parallel.batch import sample
from ...engine.parallel.tally import Histogram
from ...engine.path import Tick
from ...model.approximations import APPROXIMATIONS
from ...results.store import Point
from ...theory import Prediction, paper_rule
from ...theory.approximations import modified
from ...theory.distance import ks_distance, ks_noise
from .forecast import forecast
from .setup import number

COLUMNS = (
    "t", "k", "approx", "F_mean", "F_sd", "sim_mean", "sim_sd", "ks", "ks_noise", "in_region",
    "mu", "sigma", "method",
)  # fmt: skip
DEFAULT_REPS = 5000


def sample_histogram(point: Point, seed: int, part: range, tick: Tick) -> Histogram:
    counts = sample(point.scenario, seed, part, [point.t], point.level, point.engine, tick)
    return Histogram.of(counts[:, 0])


def forecasts(point: Point, approx: str | None) -> list[Prediction]:
    names = (approx,) if approx else APPROXIMATIONS
    return [forecast(point.scenario, name, [point.t], point.level) for name in names]


def score(point: Point, histogram: Histogram, found: list[Prediction]) -> list[tuple[Any, ...]]:
    """The values of COLUMNS for each prediction. The paper's rule is for `lqf-d`'s first level."""
    scenario, level = point.scenario, point.level
    counts, frequencies = histogram.arrays()
    simulated = histogram.level(scenario.n)
    noise = ks_noise(frequencies) if histogram.reps > 1 else None
    rule: tuple[Any, ...] = (None, None, None)
    if modified.SUPPORT.covers(scenario) and scenario.lam < 1 and level == 1:
        mu, sigma, holds = paper_rule(scenario)
        rule = bool(holds), number(mu), number(sigma)
    return [
        (
            point.t,
            level,
            each.approx,
            number(each.mean[0, -1]),
            number(each.sd[0, -1]),
            simulated.mean,
            simulated.sd,
            number(ks_distance(each, 0, level, counts, frequencies)),
            noise,
            *rule,
            each.methods[-1] or None,
        )
        for each in found
    ]
