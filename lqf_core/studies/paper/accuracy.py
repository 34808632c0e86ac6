"""Where in the (μ, σ) plane the modified diffusion fits, and whether the paper's rule finds it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...model.approximations import APPROXIMATIONS
from ...model.scenario import Scenario
from ...results.report import Report
from ..sweep.accuracy import accuracy_points
from ..sweep.study import sweep
from .experiment import (
    Claim,
    Conditions,
    Experiment,
    Findings,
    Work,
    is_under,
    results_of,
    table_of,
)
from .histograms import ACCURATE
from .sizes import ACCURACY_GRID

QUICK: dict[str, Any] = {
    "n": "100,300,600,1000",
    "d": "2,5,10,20,30",
    "lam": "0.8,0.9,0.96,0.99",
    "reps": 2000,
}


def _distances(report: Report, approx: str) -> tuple[np.ndarray, np.ndarray]:
    """Each point's KS distance, and whether the paper's rule holds there."""
    rows = accuracy_points(report, approx)
    return np.array([row["ks"] for row in rows]), np.array([row["in_region"] for row in rows], bool)


def _run(given: Conditions) -> Work:
    grid = ACCURACY_GRID | (QUICK if given.quick else {})
    study = sweep(
        Scenario(),
        **grid,
        seed=given.seed,
        threads=given.threads,
        store=given.store,
        scheduler=given.scheduler,
    )
    (report,) = yield from results_of([study])
    summary = []
    for approx in APPROXIMATIONS:
        ks, inside = _distances(report, approx)
        summary.append(
            {
                "approx": approx,
                "points": len(ks),
                "median_ks": float(np.median(ks)),
                "worst_ks": float(ks.max()),
                "median_in_region": float(np.median(ks[inside])),
                "median_outside": float(np.median(ks[~inside])),
            }
        )
    ks, inside = _distances(report, "modified")
    within, outside = np.median(ks[inside]), np.median(ks[~inside])
    accurate = np.mean(ks[inside] <= ACCURATE)
    claims = [
        Claim(
            "modified works well where the rule holds",
            f"KS at most {ACCURATE} at 90% of those points",
            f"at {accurate:.0%} of {inside.sum()} points; the worst is {ks[inside].max():.3f}",
            is_under(0.9, float(accurate), np.sqrt(0.9 * 0.1 / inside.sum())),
        ),
        Claim(
            "The rule tells good fits from poor ones",
            "the median KS outside is over 1.5 times that inside",
            f"{outside:.3f} outside, {within:.3f} inside",
            bool(outside > 1.5 * within),
        ),
    ]
    noise = np.median([row["ks_noise"] for row in accuracy_points(report, "modified")])
    title = "n = {n}; d = {d}; λ = {lam}; t = {t_end}; {reps} replications".format(**grid) + (
        f" at each of {len(ks)} points. Sampling noise alone gives a KS of {noise:.3f}. "
        "The rule uses the corrected σ = √(λ/((1−λ)nd))"
    )
    yield Findings(replace(report, title=title), table_of("", summary), claims)


EXPERIMENT = Experiment("accuracy", "Accuracy over the (μ, σ) plane", _run, (1800, 25))
