"""The paper's conjecture: √(n/d^k)·(U_k − u_k + u_{k+1}/d) tends to a centred normal law.

We take d = n^(1/4), so that n/d³ still grows, and λ = 0.5. Near λ = 0.8 the conjectured centre
agrees with flow balance by coincidence, and a test there would show nothing.
"""

import math

import numpy as np

from ... import theory
from ...charts.chart import Axis, Chart, Series
from ...model.scenario import Scenario
from ...results.report import Report, Row
from ..run.study import run
from .experiment import Claim, Conditions, Experiment, Findings, Work, listed, results_of, table_of

_LAM, _TAU, _LEVELS = 0.5, 10.0, (1, 2, 3)
_FULL, QUICK = (4000, 8), (2000, 6)  # the replications, and log10 of the largest n


def _scaled_errors(scenario: Scenario, report: Report) -> list[Row]:
    final = list(report.rows)[-len(_LEVELS) :]
    conjectured = theory.predict(scenario, "modified", [final[0]["t"]], len(_LEVELS))
    rows: list[Row] = []
    for row, mean, sd in zip(final, conjectured.mean[0], conjectured.sd[0], strict=True):
        unit = math.sqrt(scenario.n * scenario.d ** row["k"])  # from F_k to the scaled error
        variance = (row["F_sd"] * unit) ** 2
        rows.append(
            {name: row[name] for name in ("n", "d", "lam", "reps", "seed", "tau", "k")}
            | {
                "centre": float(row["F_mean"] - mean) * unit,
                "centre_se": row["F_se"] * unit,
                "variance": variance,
                "variance_se": variance * math.sqrt(2 / (row["reps"] - 1)),
                "conjectured": float(sd * unit) ** 2,
            }
        )
    return rows


def _judge(k: int, rows: list[Row]) -> list[Claim]:
    first, last = rows[0], rows[-1]
    ratio = last["variance"] / last["conjectured"]
    return [
        Claim(
            f"The scaled error of level {k} is centred on zero",
            "at the largest n, within 3 standard errors of 0, or at most half that at the least n",
            f"{listed(row['centre'] for row in rows)} (± {last['centre_se']:.2g})",
            abs(last["centre"]) <= max(3 * last["centre_se"], abs(first["centre"]) / 2),
        ),
        Claim(
            f"The variance of level {k} follows its equation",
            "at the largest n, within 3 standard errors and 5%",
            f"over the equation's: {listed((r['variance'] / r['conjectured'] for r in rows), 3)}",
            abs(ratio - 1) <= 0.05 + 3 * last["variance_se"] / last["conjectured"],
        ),
    ]


def _chart(title: str, name: str, levels: list[list[Row]], expected: float) -> Chart:
    sizes = [row["n"] for row in levels[0]]
    series = [Series("conjecture", "dashed", sizes, [expected] * len(sizes), colour=len(levels))]
    for colour, rows in enumerate(levels):
        unit = np.array([row["conjectured"] if expected else 1 for row in rows])
        value, error = (np.array([row[key] for row in rows]) / unit for key in (name, f"{name}_se"))
        bars = value - 2 * error, value + 2 * error
        beside = np.multiply(sizes, 1.12 ** (colour - 1))  # so that the bars do not hide each other
        series.append(Series(f"k = {colour + 1}", "points", beside, value, *bars, colour=colour))
    label = "measured / conjectured" if expected else "mean of the scaled error"
    return Chart(title, Axis("n", log=True), Axis(label), tuple(series))


def _run(given: Conditions) -> Work:
    reps, largest = QUICK if given.quick else _FULL
    scenarios = [Scenario(10**power, "n^0.25", _LAM) for power in range(4, largest + 1)]
    studies = [
        run(
            each,
            tau_end=_TAU,
            points=2,
            levels=3,
            reps=reps,
            seed=given.seed,
            threads=given.threads,
        )
        for each in scenarios
    ]
    reports = yield from results_of(studies, [each.n / each.d for each in scenarios])
    rows = [row for pair in zip(scenarios, reports, strict=True) for row in _scaled_errors(*pair)]
    levels = [[row for row in rows if row["k"] == k] for k in _LEVELS]
    table = table_of(
        f"λ = {_LAM}, d = n^(1/4), τ = {_TAU:g}, {reps} replications",
        rows,
        ("n", "d", "k", "centre", "centre_se", "variance", "variance_se", "conjectured"),
        (_chart("Centre", "centre", levels, 0), _chart("Variance", "variance", levels, 1)),
    )
    claims = [claim for k, level in zip(_LEVELS, levels, strict=True) for claim in _judge(k, level)]
    yield Findings(table, table, claims)


EXPERIMENT = Experiment("conjecture", "The conjecture for deeper levels", _run, (80, 5))
