"""`lqf compare`: several schedulers on the same buffers and load."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ..charts.chart import Axis, Chart
from ..errors import InputError, series
from ..model.options import ENTRY_OPTIONS, bad_value, check, check_list, split_entry
from ..model.policies import POLICIES
from ..model.scenario import Scenario
from ..results.report import LazyTuple, Report
from .inspect.study import comparison
from .inspect.today import Today, system_to_run
from .long_run import charts
from .long_run.accuracy import Accuracy
from .long_run.classes import classes_for
from .long_run.entries import refuse_unused_options
from .long_run.estimates import quantity
from .long_run.experiment import Experiment, measurement_of
from .long_run.measurement import STATIONARY, Measurement
from .long_run.phrases import comparable, short_answer
from .long_run.standings import Standings, name_of, scheduler_of, setting_of, shares_servers
from .shared.chart_parts import column_axis
from .shared.setup import Listed, distinct, typed_samples
from .shared.study import Steps, Study, named

_MOST_ROWS = 200
_BY_LENGTH = ("lqf-d", "lqf", "pooled", "jsq-d")


@named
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
    policies: str | Sequence[str] | None = None,
    d: Listed = None,
    servers: Listed = None,
    per_buffer: bool = False,
    exempt: str | Sequence[str] | None = None,
) -> Study:
    """`steady` for each of `policies` and `servers`, and for each of `d` where a policy has one.

    A policy may carry its own options, as in `lqf-d:d=8:batch=4`. Unless `p` is given, `pooled`
    reads as many buffers as `lqf-d`. Under a trace, each gets a second row, for Poisson arrivals.
    """
    STATIONARY.require(scenario)
    per_buffer, policies = check("per_buffer", per_buffer, False), check("policies", policies)
    entries = policies or _usual_policies(scenario)
    # The options of a policy that the scenario names describe today's system, compared or not.
    refuse_unused_options(scenario, [*entries, *filter(None, [scenario.given.get("policy")])])
    # A score often aims at the tail of the wait, which the queues do not show.
    scored = any("score" in POLICIES[split_entry(entry)[0]].options for entry in entries)
    follows_waits = waits or per_buffer or scored
    accuracy = Accuracy(precision, budget, confidence, follows_waits, seed, threads, engine)
    p = check("p", p, scenario.given.get("p"))
    samples = [scenario.d_formula] if d is None else check_list("d", d)
    scenario = scenario if d is None else scenario.replace(d=samples[0])
    counts = [] if servers is None else check_list("servers", servers)
    if len(counts) == 1:
        scenario, counts = scenario.replace(servers=counts[0]), []
    own = {
        "policies": list(policies or ()),
        "servers": counts,
        "per_buffer": per_buffer,
        "exempt": list(check("exempt", exempt, ())),
    }
    settings = accuracy.settings() | {"waits": check("waits", waits, False), "p": p}
    settings |= {name: value for name, value in own.items() if value}
    settings["d"] = typed_samples(samples) if samples[1:] else scenario.d
    classes = classes_for(scenario, exempt)
    entrants = _entrants(scenario, policies, samples, counts, p)[0]
    failures = [measurement_of(each, accuracy, classes, per_buffer).failure for each in entrants]
    if all(failures):
        raise InputError(" ".join(distinct(failures)[:3]), "rates" if scenario.rates else "lam")

    def steps() -> Steps:
        base = system_to_run(scenario, ["servers"] if counts else [])
        entrants, left_out = _entrants(base.scenario, policies, samples, counts, p)
        classes = classes_for(base.scenario, exempt)
        today = scenario if "policy" in scenario.given and not counts else None
        if base.fit:
            today = next(filter(base.matches, entrants), None)
        experiment = Experiment(entrants, accuracy, classes, today, per_buffer)
        report = partial(_report, experiment, base, settings, left_out)
        label = partial(name_of, runs=experiment.runs)
        as_logged = base.fit.scenario if base.fit else None
        return experiment.steps(report, as_logged, label)

    return Study(steps)


def _usual_policies(scenario: Scenario) -> list[str]:
    """The ordered policies if the scenario's is one; else those that go by length, and a score."""
    if not scenario.definition.ordered:
        return [*_BY_LENGTH, "score-d"] if scenario.score else list(_BY_LENGTH)
    ordered = [name for name, policy in POLICIES.items() if policy.ordered]
    return [name for name in ordered if name != "priority" or scenario.weights]


def _entrants(
    scenario: Scenario,
    policies: Sequence[str] | None,
    samples: list[str],
    counts: list[int],
    p: float | None,
) -> tuple[list[Scenario], tuple[str, ...]]:
    """The scenarios to measure, and why any was left out."""
    entries = policies or _usual_policies(scenario)
    if len(entries) * len(samples) * max(1, len(counts)) > _MOST_ROWS:
        name, values = ("d", samples) if len(samples) > len(counts) else ("servers", counts)
        raise bad_value(name, values, f"That makes over {_MOST_ROWS} rows. List fewer values.")
    systems = [scenario.replace(servers=count) for count in counts] or [scenario]
    entrants, problems = [], []
    for entry in entries:
        policy = POLICIES[split_entry(entry)[0]]
        if policy.own_servers and scenario.workers:
            problems.append(InputError(f"{policy.name} has no workers that decide or read."))
            continue
        follows_d = policy.uses_d or (policy.uses_p and p is None)
        for system in systems:
            for sample in samples if follows_d else samples[:1]:
                try:
                    entrants.append(system.replace(d=sample).under(entry, p=p))
                except InputError as problem:
                    problems.append(problem)
    if not entrants:
        raise problems[0]
    return list(dict.fromkeys(entrants)), distinct(f"Left out: {each}" for each in problems)


def _explanations(entrants: Sequence[Scenario]) -> Iterator[str]:
    if any(each.definition.own_servers for each in entrants):
        yield (
            "jsq-d has n slow servers, not one fast one, so its waits include a service time, "
            "which is n times as long."
        )
    matched = {each.d: each.p for each in entrants if each.p is not None and "p" not in each.given}
    if matched:
        shares, samples = series(f"{p:.4g}" for p in matched.values()), series(map(str, matched))
        yield f"pooled has p = {shares}, to read as many buffers as lqf-d with d = {samples}."


def _report(
    experiment: Experiment, base: Today, settings: dict[str, Any], left_out: tuple[str, ...]
) -> Report:
    runs, standings, scenario = experiment.runs, Standings(experiment), base.scenario
    label = partial(name_of, runs=runs)
    answer, more = short_answer(standings.sentences(), doubtful=bool(base.doubt))
    table = experiment.table(standings.leaders if experiment.ended else ())
    table["footnotes"] += base.notes
    notes = [*left_out, *_explanations([run.scenario for run in runs]), *experiment.notes(label)]
    # A policy that was asked for by name is missed; one of the usual ones is not.
    missed = left_out if "policies" in settings else ()
    # The scenario's own settings, and not those of a row: `under` changes some of them.
    system = scenario.settings()
    if "policy" not in scenario.given:
        del system["policy"]
    return Report(
        "compare",
        _title(runs, scenario),
        system | settings,
        brief=_brief(experiment),
        charts=LazyTuple(partial(_charts, experiment, standings)),
        notes=distinct([*more, *notes]),
        answer=answer,
        warnings=distinct([*base.warnings, *experiment.warnings(label), *missed]),
        failed=experiment.ended and not standings.rankings,
        time_unit=scenario.time_unit,
        file_notes=scenario.notes,
        facts=base.facts,
        random=not all(run.exact for run in runs),
        sections=LazyTuple(lambda: [comparison(base)] if base.fit else []),
        **table,
    )


def _title(runs: Sequence[Measurement], scenario: Scenario) -> str:
    """What all the rows have in common."""
    shared = [run.scenario for run in runs if shares_servers(run)] or [scenario]
    sampling = [each for each in shared if each.definition.uses_d]
    # The table has the rest of each scheduler.
    omitted = {"policy", *ENTRY_OPTIONS} - {"d"}
    if len({each.d for each in sampling}) > 1:
        omitted.add("d")
    for name in ("servers", "arrivals", "lam"):
        values = [getattr(each, name) or 0 for each in shared]
        if not math.isclose(min(values), max(values)):
            omitted.add(name)
    seed = "" if all(run.exact for run in runs) else f", seed {runs[0].accuracy.seed}"
    kind = "whole replay" if scenario.trace else "long run"
    return f"{(sampling or shared)[0].describe(omit=tuple(omitted))}; {kind}{seed}"


def _brief(experiment: Experiment) -> tuple[str, ...]:
    runs, classes = experiment.runs, experiment.classes
    scenario, waits, floods = runs[0].scenario, runs[0].waits, bool(classes.unexempt_floods)
    system: dict[str, object] = {
        "scheduler": True,
        "servers": len({run.scenario.servers for run in runs if shares_servers(run)}) > 1,
        "d": len({run.scenario.d for run in runs if run.scenario.definition.uses_d}) > 1,
    }
    if experiment.per_buffer:
        wanted = {"buffer": True, **system, "wait_mean": True, "wait_p99": True}
        return tuple(name for name, shown in (wanted | {"loss": scenario.limit}).items() if shown)
    wanted = system | {
        "reads_per_decision": any(
            run.scenario.reads_per_decision != ((system["d"] and run.scenario.identity()["d"]) or 1)
            for run in runs
        ),
        "queue_mean": not (scenario.time_unit or (waits and len(classes) > 1)),
        "wait_mean": not floods,
        "wait_theory": waits and any(run.predicted.prediction.exact for run in runs),
        "wait_p99": not floods,
        "worst_p99": len(classes) > 1 and not (floods or (scenario.trace and scenario.limit)),
        "others_wait_p99": floods,
        "others_worst_p99": floods,
        "aside_wait_p99": classes.aside,
        "loss": scenario.limit,
        "wasted": not waits,
    }
    return tuple(name for name in wanted if wanted[name] and name in runs[0].columns)


def _charts(experiment: Experiment, standings: Standings) -> Iterator[Chart]:
    """A curve for each scheduler, over servers or reads. Then their tails and their classes."""
    runs, column = experiment.runs, standings.column
    by_servers = len(standings.rankings) > 1
    lines: dict[str, list[Measurement]] = {}
    for run in runs:
        name = standings.name(run) if by_servers else scheduler_of(run, runs)
        lines.setdefault(name, []).append(run)
    colours = {run: colour for colour, line in enumerate(lines.values()) for run in line}
    curves = []
    for name, line in lines.items():
        xs = [r.scenario.servers if by_servers else r.scenario.reads_per_decision for r in line]
        points = [(x, comparable(run, column)) for x, run in zip(xs, line, strict=True)]
        points.sort(key=lambda point: point[0])
        curves += charts.with_intervals(name, points, colours[line[0]])
    scenario, what = runs[0].scenario, "Queue" if quantity(column) == "queue_mean" else "Wait"
    y = column_axis(column, 1.0 if scenario.time_unit else None, log=True)
    if by_servers:
        servers = "workers" if scenario.workers else "servers"
        yield Chart(f"{what} against {servers}", Axis(servers), y, tuple(curves))
    elif not (runs[0].waits and all(run.scenario.reads_per_decision == 1 for run in runs)):
        x = Axis("buffers read per decision", log=True)
        yield Chart(f"{what} against cost", x, y, tuple(curves))
    # A d or p that the schedulers share goes on the axis, so that all charts have one legend.
    settings = distinct(setting_of(run, runs) for run in standings.in_order)
    shared = not by_servers and len(settings) == len({each[0] for each in settings})
    where = f" at {series(settings)}" if shared and settings else ""
    label = partial(scheduler_of, runs=runs) if shared else standings.name
    drawn = [charts.Drawn(run, label(run), colours[run]) for run in standings.in_order]
    if drawn and runs[0].waits:
        yield charts.tail_chart(drawn, where=where)
    if drawn and len(experiment.classes) > 1:
        yield charts.classes_chart(drawn, "wait_p99" if runs[0].waits else "wait_mean", where=where)
