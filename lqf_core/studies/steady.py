"""`lqf steady`: long-run averages of one scenario."""

from contextlib import closing
from functools import partial

from ..charts.chart import Axis, Chart, Series
from ..model.scenario import Scenario
from ..results.cells import human
from ..results.report import Report, Row
from .long_run.run import Accuracy, LongRun, tail_warning
from .shared.setup import distinct
from .shared.study import Progress, Steps, Study


def steady(
    scenario: Scenario,
    *,
    precision: float | None = None,
    budget: float | None = None,
    waits: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
) -> Study:
    """Run until the queue's interval is within `precision` (0.01) of it, or for `budget` s (60).

    `waits` follows every task and adds percentiles. Raises `InputError` if the queues never settle.
    """
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    LongRun(scenario, accuracy)

    def report(run: LongRun, ended: bool) -> Report | None:
        row = run.row
        if row["queue_mean"] is None and not ended:
            return None
        notes = [run.shortfall() if ended else None, tail_warning(scenario)]
        if row["queue_mean"] is not None:
            predicted = human(row["queue_theory"])
            notes.append(
                f"{100 * accuracy.confidence:.10g}% interval for the queue: {row['queue_lo']:.5g} "
                f"to {row['queue_hi']:.5g}{predicted and f' (theory {predicted})'}. {row['reps']} "
                f"paths, warmed up to t = {row['warm_up']:.3g}, then averaged over {row['t']:.3g}."
            )
        return Report(
            "steady",
            f"{scenario.describe()}; long run, seed {accuracy.seed}",
            scenario.settings() | accuracy.settings(),
            accuracy.columns,
            accuracy.brief,
            [row],
            (_chart([*run.history, row]),),
            distinct(notes),
        )

    def steps() -> Steps:
        run = LongRun(scenario, accuracy)
        with closing(run.steps()) as shares:
            for done in shares:
                yield Progress(done, partial(report, run, False))
        yield Progress(1.0, partial(report, run, True))

    return Study(steps)


def _chart(history: list[Row]) -> Chart:
    t, mean, low, high, predicted = (
        [row[name] for row in history]
        for name in ("t", "queue_mean", "queue_lo", "queue_hi", "queue_theory")
    )
    series = [Series("estimate and interval", "points", t, mean, low, high)]
    if any(predicted):
        series.insert(0, Series("theory", "dashed", t, predicted, colour=1))
    x = Axis("time averaged over, per path", log=True)
    return Chart("The estimate as the run lengthens", x, Axis("tasks per buffer"), tuple(series))
