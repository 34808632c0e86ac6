"""`lqf dist`: the simulated law of one level at one time, against each approximation."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from ...engine.parallel.batch import chunks
from ...engine.parallel.pool import Job, run_jobs
from ...engine.parallel.tally import Histogram
from ...model.approximations import APPROXIMATIONS
from ...model.description import counted
from ...model.features import TIME_VARYING
from ...model.options import bad_value, check, check_list
from ...model.scenario import Scenario
from ...results.report import Report
from ...results.store import Point
from ...results.words import Words
from ...theory import UNPROVED, Prediction
from ..shared.cautions import cautions
from ..shared.forecast import forecast
from ..shared.keeping_up import instability
from ..shared.scoring import COLUMNS, DEFAULT_REPS, sample_histogram, score
from ..shared.horizon import Horizon
from ..shared.setup import SIMULATED, Listed, Sampling, distinct
from ..shared.study import Progress, Steps, Study, named
from .histogram import histogram_chart, per_count
from .verdict import PAPERS, fit, nearest, ranking, verdict


@named
def dist(
    scenario: Scenario,
    *,
    t_end: float | None = None,
    tau_end: float | None = None,
    levels: int | None = None,
    reps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    approx: Listed = None,
    engine: str | None = None,
    histogram: bool = False,
) -> Study:
    """The KS distance of each approximation from `reps` (5000) samples of F_k at the horizon.

    `levels` is the one level k to look at (1). `approx` is one name or several, for the table and
    the chart. `histogram` gives a row per count instead.
    """
    if scenario.trace is not None:
        advice = "No approximation describes a replay. Follow it in time with lqf run."
        raise bad_value("trace", scenario.trace.source, advice)
    horizon = Horizon.of(scenario, t_end, tau_end).within_reach(scenario)
    level, by_count = check("levels", levels, 1), check("histogram", histogram, False)
    names = [] if approx is None else check_list("approx", approx)
    sampling = Sampling.of(scenario, check("reps", reps, DEFAULT_REPS), seed, threads, engine)
    point = Point(scenario, horizon.t, level, sampling.engine)
    settings = scenario.settings() | horizon.settings | sampling.settings()
    typed = names if names[1:] else next(iter(names), None)
    settings |= {"levels": level, "approx": typed, "histogram": by_count}

    def report(tally: Histogram, found: list[Prediction]) -> Report | None:
        if not tally.reps:
            return None
        drawn = [each for each in found if names or each.approx in (PAPERS, "best")]
        ranked = _ranked(point, tally, found, drawn, settings | {"reps": tally.reps})
        return _counted(ranked, point, tally, found, drawn) if by_count else ranked

    def steps() -> Steps:
        found = [forecast(scenario, name, [point.t], level) for name in names or APPROXIMATIONS]
        everything = range(sampling.reps)
        parts = chunks(scenario, point.engine, everything, point.t, level + 1, sampling.threads)
        task = partial(sample_histogram, point, sampling.seed)
        jobs = (Job(len(part) / sampling.reps, partial(task, part)) for part in parts)
        tally = Histogram()
        with closing(run_jobs(jobs, sampling.threads)) as results:
            for done, result in results:
                if result is not None:
                    tally += result
                yield Progress(done, partial(report, tally, found))

    return Study(steps)


def _ranked(
    point: Point,
    tally: Histogram,
    found: list[Prediction],
    drawn: list[Prediction],
    settings: dict[str, Any],
) -> Report:
    scenario = point.scenario
    identity = scenario.identity() | {"reps": tally.reps, "seed": settings["seed"]}
    rows = [identity | dict(zip(COLUMNS, row, strict=True)) for row in score(point, tally, found)]
    rows = [row | {"fit": fit(row)} for row in rows]
    order, leaders = ranking(rows), nearest(rows)
    title = (
        f"{scenario.describe()}; level {point.level} at {Words(scenario.time_unit).time(point.t)}; "
        f"{counted(tally.reps, 'path')}, seed {settings['seed']}"
    )
    repeats = [row for at, row in enumerate(rows) if row["approx"] == "best" and at not in order]
    brief = ("approx", "F_mean", "F_sd", "ks", "fit", "sim_mean", "sim_sd", "ks_noise")
    # Why an approximation that was asked for by name has nothing to say.
    silent = [each for each, row in zip(found, rows, strict=True) if row["ks"] is None]
    missing = [note for each in silent if settings["approx"] for note in each.notes]
    footnotes = [f"Here best is {row['method']}." for row in repeats if row["method"]]
    if order and scenario.features & TIME_VARYING:
        footnotes.append(UNPROVED)
    return Report(
        "dist",
        title,
        settings,
        (*SIMULATED, *COLUMNS, "fit"),
        brief if order else ("sim_mean", "sim_sd"),
        rows,
        (histogram_chart(point, tally, drawn),),
        distinct(note for each in found for note in each.notes),
        answer=verdict(rows),
        warnings=distinct([instability(scenario), *cautions(scenario), *missing]),
        time_unit=scenario.time_unit,
        headings={"F_mean": "predicted mean F", "F_sd": "predicted sd"},
        footnotes=tuple(footnotes),
        shown=tuple(order or [0]),
        chosen=tuple(leaders) if len(leaders) < len(order) else (),
        file_notes=scenario.notes,
    )


def _counted(
    ranked: Report, point: Point, tally: Histogram, found: list[Prediction], drawn: list[Prediction]
) -> Report:
    """The report with a row per count. People see only the counts that have any chance."""
    columns = ("count", "F", "frequency", *(each.approx for each in found), "occurrences")
    identity = point.scenario.identity() | {"reps": tally.reps, "seed": ranked.settings["seed"]}
    rows = [
        identity | dict(zip(columns, row, strict=True)) for row in per_count(point, tally, found)
    ]
    brief = ("count", "frequency", *(each.approx for each in drawn))
    likely = [at for at, row in enumerate(rows) if any((row[c] or 0) > 5e-5 for c in brief[1:])]
    return replace(
        ranked,
        columns=(*SIMULATED, *columns),
        brief=brief,
        rows=rows,
        shown=tuple(range(likely[0], likely[-1] + 1)) if likely else None,
        chosen=(),
    )
