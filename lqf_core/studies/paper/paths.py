"""Paths of U_1 close in on the fluid limit as n grows."""

from itertools import pairwise

import numpy as np

from ... import theory
from ...charts.chart import Axis, Chart, Series
from ...model.scenario import Scenario
from ..run.study import run
from ..shared.horizon import Horizon
from .experiment import Claim, Conditions, Experiment, Findings, Work, listed, results_of, table_of
from .sizes import LAM

_SIZES = (10, 100, 1000, 10_000)
_TAU, _POINTS = 20.0, 401


def _run(given: Conditions) -> Work:
    reps = 50 if given.quick else 200
    scenarios = [Scenario(n, "10*log10(n)", LAM) for n in _SIZES]
    studies = [
        run(each, tau_end=_TAU, points=_POINTS, levels=1, reps=reps, seed=given.seed,
            threads=given.threads, per_rep=True)
        for each in scenarios
    ]  # fmt: skip
    reports = yield from results_of(studies)
    rows, summary, charts = [], [], []
    for scenario, report in zip(scenarios, reports, strict=True):
        times, taus = Horizon.of(scenario, tau_end=_TAU).grid(_POINTS)
        fluid = theory.fluid(scenario, times, 1)[:, 0] * scenario.d
        every = list(report.rows)
        paths = np.reshape([row["U"] for row in every], (reps, _POINTS))
        rows += [
            {**row, "fluid": u} for row, u in zip(every[:_POINTS], fluid.tolist(), strict=True)
        ]
        gap = float(np.sqrt(np.mean((paths - fluid) ** 2)))
        summary.append({"n": scenario.n, "d": scenario.d, "rms_gap": gap, "share": gap / fluid[-1]})
        series = (
            Series("U_1", "line", taus, paths[0]),
            Series("fluid", "dashed", taus, fluid, colour=1),
        )
        title = f"n = {scenario.n}, d = {scenario.d}"
        charts.append(Chart(title, Axis("scaled time τ"), Axis("U_1", low=0), series))
    gaps, last = [row["rms_gap"] for row in summary], summary[-1]["share"]
    claims = [
        Claim(
            "Paths of U_1 approach the fluid limit as n grows",
            "the rms gap falls with each n",
            f"rms gap {listed(gaps)}",
            all(later < earlier for earlier, later in pairwise(gaps)),
        ),
        Claim(
            "Paths still fluctuate visibly at n = 10000",
            "the rms gap is over 2% of the fixed point",
            f"{last:.1%}",
            last > 0.02,
        ),
    ]
    title = f"λ = {LAM}, d = 10·log10(n), τ up to {_TAU:g}; gaps over {reps} paths, and one drawn"
    yield Findings(table_of(title, rows, charts=charts), table_of("", summary), claims)


EXPERIMENT = Experiment("paths", "Paths against the fluid limit", _run, (3, 2))
