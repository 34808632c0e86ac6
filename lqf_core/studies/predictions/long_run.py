"""Waits and loss in `lqf theory --steady`. They are those of `best`, and stand in its rows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...errors import shown
from ...model.features import Feature
from ...model.scenario import Scenario
from ...results.report import Report, Row
from ...results.words import Words
from ...theory import LongRunPrediction, has_levels, predict_long_run
from ...theory.stability import Load
from ..shared.keeping_up import infinite_mean
from ..shared.setup import distinct
from .summary import simulating

_QUANTILES = {"wait_p50": 0.5, "wait_p95": 0.95, "wait_p99": 0.99}
_WAITS = ("wait_mean", *_QUANTILES)
COLUMNS = (
    *_WAITS, "loss", "worst_p99", "buffers", "rate", "buffer", "weight", "size", "exact",
    "wait_by_load",
)  # fmt: skip


def with_waits(report: Report, scenario: Scenario, levels_asked: bool, per_buffer: bool) -> Report:
    """The report of the levels, with the waits. Each class or buffer adds a row with no level."""
    columns = (*report.columns, *COLUMNS)
    rows: list[dict[str, Any]] = [dict.fromkeys(columns) | dict(row) for row in report.rows]
    ours = [row for row in rows if row["approx"] == "best"]
    report = replace(report, columns=columns, rows=[dict(row) for row in rows])
    if not ours:
        return report
    found, whole = predict_long_run(scenario), ours[0]
    cells = _cells(found) | {"worst_p99": found.value("worst_p99")}
    # With equal rates and no limit, the law of the levels gives the mean more accurately.
    from_levels = has_levels(scenario) and not scenario.limit
    if from_levels and (queue := whole["queue_mean"]):
        cells |= {"queue_mean": queue, "wait_mean": queue / scenario.lam, "loss": 0.0}
    elif found.declined:
        return _declined(report, scenario, found)
    for row in ours:
        row |= cells | {"method": row["method"] or found.method}

    shared = dict.fromkeys(columns) | scenario.identity()
    shared |= {"approx": "best", "method": found.method}
    by_buffer = per_buffer and found.of_buffers is not None
    parts = [shared | each for each in (_buffers if by_buffer else _classes)(scenario, found)]
    report = replace(report, rows=rows + parts, next_command="")
    if found.declined:
        report = _declined(report, scenario, found)
    warnings = [_no_law(found)]
    if per_buffer and not by_buffer:
        warnings.append("No exact result gives each buffer's wait here, so none has its own row.")
    answer = _answer(scenario, found, whole, parts)
    if report.shown and (levels_asked or (from_levels and not scenario.time_unit)):
        warned = distinct([*report.warnings, *warnings])
        return replace(report, answer=f"{answer} {report.answer}", warnings=warned)
    brief = ("buffer", "buffers", "rate", "weight", "size", "queue_mean", *_WAITS, "wait_by_load")
    unanswered = found.means is None or (per_buffer and not by_buffer)
    return replace(
        report,
        answer=answer,
        brief=(*brief, "loss") if scenario.limit else brief,
        headings={"rate": "rate" if by_buffer else "rate of each"},
        shown=tuple(range(len(rows), len(rows) + len(parts))) or (rows.index(whole),),
        group=None,
        chosen=(),
        footnotes=distinct([_standing(found)]),
        warnings=distinct(warnings),
        notes=(),
        next_command=simulating("steady", scenario) if unanswered else "",
    )


def _cells(found: LongRunPrediction, key: int | None = None) -> dict[str, Any]:
    means = found.means if key is None else found.classes[key]
    quantiles = {name: found.wait_quantile(share, key) for name, share in _QUANTILES.items()}
    standing = {"exact": found.exact, "wait_by_load": found.load_weighted_wait}
    return {**(means._asdict() if means else {}), **quantiles, **standing}


def _classes(scenario: Scenario, found: LongRunPrediction) -> Iterator[dict[str, Any]]:
    if not scenario.features & {Feature.UNEVEN_RATES, Feature.WEIGHTS, Feature.SIZES}:
        return
    for key, each in sorted(found.members.items()):
        described = _described(scenario, each.only, each.rate, each.weight, each.size)
        yield described | {"buffers": each.buffers} | _cells(found, key)


def _buffers(scenario: Scenario, found: LongRunPrediction) -> Iterator[dict[str, Any]]:
    values = (scenario.arrival_rates(), scenario.buffer_weights(), scenario.buffer_sizes())
    for buffer, own in enumerate(zip(*(each.tolist() for each in values), strict=True)):
        yield _described(scenario, buffer, *own) | _cells(found.among([buffer]))


def _described(
    scenario: Scenario, buffer: int | None, rate: float, weight: float, size: float
) -> dict[str, Any]:
    names = scenario.names
    return {
        "buffer": None if buffer is None else names[buffer] if buffer < len(names) else str(buffer),
        "rate": rate,
        "weight": weight if Feature.WEIGHTS in scenario.features else None,
        "size": size if scenario.sizes else None,
    }


def _answer(scenario: Scenario, found: LongRunPrediction, whole: Row, parts: list[Any]) -> str:
    words = Words(scenario.time_unit)
    if whole["wait_mean"] is None:
        return (
            "With each buffer weighted by its load, tasks wait exactly "
            f"{words.estimate('wait_by_load', whole)} under any order of service. The plain mean "
            f"depends on the order, and no formula gives it for {scenario.scheduler}."
        )
    verb = "wait exactly" if found.exact else "should wait"
    said = f"In the long run, tasks {verb} {words.estimate('wait_mean', whole)} on average"
    if whole["wait_p99"]:
        said += f", and 99% of them under {words.estimate('wait_p99', whole)}"
    sentences = [f"{said}."]
    if scenario.limit:
        rare = whole["loss"] < 1e-6
        dropped = "Under one in a million" if rare else words.estimate("loss", whole)
        sentences.append(f"{dropped} of the tasks are dropped.")
    column, name = ("wait_p99", "p99") if whole["wait_p99"] is not None else ("wait_mean", "mean")
    served = [row for row in parts if row[column] is not None]
    if len({f"{row[column]:.9g}" for row in served}) > 1:
        worst = max(served, key=lambda row: row[column])
        where = _where(words, worst, served)
        sentences.append(f"The worst {name} is {words.estimate(column, worst)}, in {where}.")
    return " ".join(sentences)


def _where(words: Words, worst: Row, rows: list[Any]) -> str:
    if worst["buffer"] is not None:
        name = worst["buffer"]
        return f"buffer {name if name.isdecimal() else shown(name)}"
    for column in ("weight", "size"):
        if len({row[column] for row in rows}) > 1:
            return f"buffers of {column} {worst[column]:.3g}"
    if worst is rows[0] or worst is rows[-1]:
        return "the busiest buffers" if worst is rows[0] else "the quietest buffers"
    return f"buffers with a rate near {words.estimate('rate', worst)}"


def _declined(report: Report, scenario: Scenario, found: LongRunPrediction) -> Report:
    if report.shown:
        warnings = distinct([*report.warnings, _no_law(found)])
        return replace(report, warnings=warnings, next_command=simulating("steady", scenario))
    if reason := infinite_mean(scenario):
        return replace(report, answer=reason)
    load, answer = Load(scenario), f"There is no prediction. {found.declined}"
    if not (load.decides or scenario.limit or scenario.trace or load.overload()):
        answer += " No rule tells whether it keeps up; a long run tests that."
    return replace(report, answer=answer)


def _no_law(found: LongRunPrediction) -> str:
    return found.declined and f"There is no prediction of percentiles or loss. {found.declined}"


def _standing(found: LongRunPrediction) -> str:
    if found.levels is None:
        gives = "" if found.tails or not found.means else ", and gives means alone"
        return found.method and f"The formula is {found.method}{gives}."
    if found.exact:
        return "The buffers are separate M/M/1 queues, so this is exact."
    return "This is the mean field, corrected for the number of buffers."
