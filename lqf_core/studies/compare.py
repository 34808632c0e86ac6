"""`lqf compare`: several policies on the same buffers and load."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ..charts.chart import Axis, Chart
from ..errors import InputError
from ..model.options import bad_value, check, check_list
from ..model.policies import MARKOV_POLICIES, POLICIES
from ..model.scenario import Scenario
from ..results.report import Report
from ..results.words import series
from .long_run import charts
from .long_run.accuracy import Accuracy
from .long_run.pacing import together
from .long_run.phrases import method
from .long_run.remarks import cautions, outpaced
from .long_run.run import LongRun
from .long_run.standings import Standings
from .shared.chart_parts import column_axis
from .shared.setup import Listed, distinct, typed_samples
from .shared.study import Steps, Study, named

_MOST_ROWS = 200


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
) -> Study:
    """`steady` for each of `policies`, and for each of `d` where a policy has one.

    Unless `p` is given, `pooled` reads as many buffers as `lqf-d`. Under a trace, each gets a
    second row, for Poisson arrivals.
    """
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    p, policies = check("p", p, scenario.given.get("p")), check("policies", policies)
    samples = [scenario.d_formula] if d is None else check_list("d", d)
    entrants, left_out = _entrants(scenario, policies or tuple(MARKOV_POLICIES), samples, p)
    failures = [LongRun(entrant, accuracy).failure for entrant in entrants]
    if all(failures):
        raise InputError(" ".join(distinct(failures)[:3]), "rates" if scenario.rates else "lam")
    one_d = scenario.replace(d=samples[0]).d
    settings = entrants[0].settings() | accuracy.settings() | {"p": p}
    settings["d"] = typed_samples(samples) if samples[1:] else one_d
    settings |= {"policies": list(policies)} if policies else {}
    del settings["policy"]
    # One that was asked for by name is missed; one of the defaults is not.
    warnings = (*left_out * bool(policies), *cautions(entrants[0]))
    notes = (*left_out, *_explanations(entrants, p))

    def steps() -> Steps:
        kinds = (False, True) if scenario.trace else (False,)
        runs = [LongRun(each, accuracy, poisson=kind) for each in entrants for kind in kinds]
        report = partial(_report, runs, settings, warnings, notes)
        return together(runs, report, Standings(runs).name)

    return Study(steps)


def _entrants(
    scenario: Scenario, policies: Sequence[str], samples: list[str], p: float | None
) -> tuple[list[Scenario], tuple[str, ...]]:
    """The scenarios, and why any was left out."""
    if len(samples) * len(policies) > _MOST_ROWS:
        raise bad_value("d", samples, f"List at most {_MOST_ROWS // len(policies)} values.")
    varied = [scenario.replace(d=each) for each in samples]
    entrants, problems = [], []
    for policy in (POLICIES[name] for name in policies):
        if policy.own_servers and scenario.workers:
            problems.append(InputError(f"{policy.name} has no workers that decide or read."))
            continue
        follows_d = policy.uses_d or (policy.uses_p and p is None)
        for each in varied if follows_d else varied[:1]:
            try:
                entrants.append(each.under(policy.name, p=p))
            except InputError as problem:
                problems.append(problem)
    if not entrants:
        raise problems[0]
    return list(dict.fromkeys(entrants)), distinct(f"Left out: {each}" for each in problems)


def _explanations(entrants: list[Scenario], p: float | None) -> Iterator[str]:
    for policy in dict.fromkeys(entrant.definition for entrant in entrants):
        if policy.own_servers:
            yield (
                f"{policy.name} has n slow servers, not one fast one, so its waits include a "
                "service time, which is n times as long."
            )
        if policy.uses_p:
            own = [entrant for entrant in entrants if entrant.definition is policy]
            shares = series(f"{each.p:.4g}" for each in own)
            samples = series(str(each.d) for each in own)
            same = f", to read as many buffers as lqf-d with d = {samples}" * (p is None)
            yield f"{policy.name} has p = {shares}{same}."


def _report(
    runs: list[LongRun], settings: dict[str, Any], warnings: tuple[str, ...], notes: tuple[str, ...]
) -> Report:
    first, standings = runs[0], Standings(runs)
    scenario, ended = first.scenario, all(run.ended for run in runs)
    columns = tuple(dict.fromkeys(name for run in runs for name in run.columns))
    shortfalls = [
        said if run.unstable else f"{standings.name(run)}: {said}"
        for run in runs
        if (said := run.shortfall())
    ]
    omitted = ("policy", "p", *("d",) * isinstance(settings["d"], list))
    sampler = next((run.scenario for run in runs if run.scenario.definition.uses_d), scenario)
    return Report(
        "compare",
        f"{sampler.describe(omit=omitted)}; {'whole replay' if scenario.trace else 'long run'}, "
        f"seed {first.accuracy.seed}",
        settings,
        columns,
        _brief(first),
        [dict.fromkeys(columns) | dict(run.row) for run in runs],
        tuple(_charts(runs, standings)),
        distinct([*notes, *(f"{standings.name(r)}: {method(r)}" for r in runs if r.estimates)]),
        answer=standings.answer(),
        warnings=distinct([*shortfalls, *(outpaced(run.scenario) for run in runs), *warnings]),
        failed=ended and not standings.ranked,
        time_unit=scenario.time_unit,
        chosen=tuple(runs.index(run) for run in standings.leaders) if ended else (),
    )


def _brief(run: LongRun) -> tuple[str, ...]:
    scenario = run.scenario
    uneven = scenario.rates is not None or scenario.trace is not None
    wanted = {
        "policy": True,
        "traffic": True,
        "reads_per_decision": True,
        "queue_mean": not (scenario.time_unit or (run.waits and uneven)),
        "wait_mean": True,
        "wait_p99": True,
        "worst_p99": uneven and not (scenario.trace and scenario.limit),
        "loss": scenario.limit,
        "wasted": not run.waits,
    }
    return tuple(name for name in wanted if wanted[name] and name in run.columns)


def _charts(runs: list[LongRun], standings: Standings) -> Iterator[Chart]:
    """A curve for each policy over its reads. Then, for each at its best, tail and classes."""
    column, scenario, colours = standings.column, runs[0].scenario, list(POLICIES)
    curves = []
    for policy, poisson in dict.fromkeys((run.scenario.policy, run.poisson) for run in runs):
        curve = [run for run in runs if (run.scenario.policy, run.poisson) == (policy, poisson)]
        curve.sort(key=lambda run: run.scenario.reads_per_decision)
        points = [(run.scenario.reads_per_decision, run.estimate(column)) for run in curve]
        if not poisson:
            curves += charts.with_intervals(policy, points, colours.index(policy))
    x = Axis("buffers read per decision", log=True)
    y = column_axis(column, scenario.time_unit, log=True)
    yield Chart(f"{'Wait' if runs[0].waits else 'Queue'} against cost", x, y, tuple(curves))
    drawn = [
        charts.Drawn(run, standings.name(run), colours.index(run.scenario.policy))
        for run in standings.in_order
    ]
    if drawn and runs[0].waits:
        twin = standings.twin(drawn[0].run)
        smooth = [charts.Drawn(twin, standings.name(twin), len(colours))] if twin else []
        yield charts.tail_chart([*drawn, *smooth])
    if drawn := [each for each in drawn if len(each.run.classes) > 1]:
        yield charts.classes_chart(drawn, "wait_p99" if runs[0].waits else "wait_mean")
