"""`lqf compare`: every policy on the same buffers and load."""

from contextlib import closing

from ..charts.chart import Axis, Chart, Series
from ..errors import InputError
from ..model.options import check
from ..model.policies import MARKOV_POLICIES
from ..model.scenario import Scenario
from ..results.report import Report, Row
from .long_run.run import Accuracy, LongRun, blank_row, no_equilibrium, tail_warning
from .shared.setup import distinct
from .shared.study import Progress, Steps, Study


def compare(
    scenario: Scenario,
    *,
    p: float | None = None,
    precision: float | None = None,
    budget: float | None = None,
    waits: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
) -> Study:
    """`steady` for each policy. Unless `p` is given, `pooled` reads as many buffers as `lqf-d`."""
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    p = check("p", p, scenario.given.get("p"))
    remarks, entrants = [], []
    for policy in MARKOV_POLICIES.values():
        try:
            entrants.append(scenario.under(policy.name, p=p))
        except InputError as problem:
            remarks.append(f"Left out: {problem}")
            continue
        if policy.own_servers:
            remarks.append(
                f"{policy.name} has n slow servers, not one fast one, so its waits include a "
                "service time of mean 1."
            )
        if policy.uses_p:
            same = ", to read as many buffers as lqf-d" * (p is None)
            remarks.append(f"{policy.name} has p = {entrants[-1].p:.4g}{same}.")
    reasons = {entrant: no_equilibrium(entrant) for entrant in entrants}
    stable = [entrant for entrant in entrants if not reasons[entrant]]
    for entrant in stable or entrants:
        LongRun(entrant, accuracy)
    settings = entrants[0].settings() | accuracy.settings() | {"d": scenario.d, "p": p}
    del settings["policy"]

    def steps() -> Steps:
        runs = {entrant: LongRun(entrant, accuracy) for entrant in stable}
        blanks = {entrant: blank_row(entrant, accuracy) for entrant in entrants if reasons[entrant]}
        notes = [*reasons.values(), *remarks, tail_warning(scenario)]

        def report() -> Report:
            rows = [runs[each].row if each in runs else blanks[each] for each in entrants]
            brief = ("policy", "reads_per_decision", *accuracy.brief)
            return Report(
                "compare",
                f"{entrants[0].describe(omit=('policy',))}; long run, seed {accuracy.seed}",
                settings,
                accuracy.columns,
                tuple(name for name in dict.fromkeys(brief) if name not in ("F1_mean", "wait_p50")),
                rows,
                (_chart(rows),),
                distinct(notes),
            )

        for at, run in enumerate(runs.values()):
            with closing(run.steps()) as shares:
                for done in shares:
                    yield Progress((at + done) / len(runs), report)
            if shortfall := run.shortfall():
                notes.insert(0, f"{run.scenario.policy}: {shortfall}")
        yield Progress(1.0, report)

    return Study(steps)


def _chart(rows: list[Row]) -> Chart:
    series = tuple(
        Series(
            row["policy"],
            "points",
            [row["reads_per_decision"]],
            [row["queue_mean"]],
            [row["queue_lo"]],
            [row["queue_hi"]],
            colour=colour,
        )
        for colour, row in enumerate(rows)
        if row["queue_mean"] is not None
    )
    x, y = Axis("buffers read per decision", log=True), Axis("tasks per buffer", log=True)
    return Chart("Queue against cost", x, y, series)
