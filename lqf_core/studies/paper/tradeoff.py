"""The queue falls as 1/d while CPU time grows as d."""

import numpy as np

from ...model.scenario import Scenario
from ..tradeoff.charts import tradeoff_charts
from ..tradeoff.cost import fit_cost
from ..tradeoff.study import BRIEF, tradeoff
from .experiment import Claim, Conditions, Experiment, Findings, Work, results_of, table_of
from .sizes import LAM, T_END, TRADEOFF_D, TRADEOFF_REPS


def _run(given: Conditions) -> Work:
    reps = TRADEOFF_REPS
    # One thread, so that the timings do not disturb each other.
    studies = [
        tradeoff(Scenario(n, lam=LAM), d=d, t_end=T_END, reps=reps, seed=given.seed, threads=1)
        for n, d in TRADEOFF_D.items()
    ]
    reports = yield from results_of(studies, [1, 20])
    rows = [row for report in reports for row in report.rows]
    large = list(reports[-1].rows)
    d, queue = np.log([(row["d"], row["queue_mean"]) for row in large]).T
    power = np.polyfit(d, queue, 1)[0]
    cost, largest = fit_cost(large), large[-1]["d"]
    line = "no clear rise with d"
    if cost:
        fixed = cost.fixed / (cost.fixed + cost.read * largest)
        line = (
            f"R² {cost.r_squared:.3f}; its fixed part is {fixed:.0%} of the time at d = {largest}"
        )
    claims = [
        Claim(
            "The mean queue is in proportion to 1/d",
            "at n = 100, the fitted power of d is within 0.15 of −1",
            f"power {power:.2f}",
            bool(abs(power + 1) <= 0.15),
        ),
        Claim(
            "CPU time per buffer grows linearly with d",
            "at n = 100, a rising line fits with R² of 0.9 or more",
            line,
            cost is not None and cost.r_squared >= 0.9,
        ),
    ]
    title = f"λ = {LAM}, t = {T_END}, {reps} replications of the buffers engine"
    table = table_of(title, rows, BRIEF, tradeoff_charts(rows, "best"))
    yield Findings(table, table, claims)


EXPERIMENT = Experiment("tradeoff", "Queue length against CPU time", _run, (4, 4))
