"""Waits and loss in `lqf theory --steady`. They are those of `best`, and stand in its rows."""

from dataclasses import replace
from typing import Any

from ...model.scenario import Scenario
from ...results.report import Report, Row
from ...results.words import Words
from ...theory import LongRunPrediction, predict_long_run
from ..shared.setup import distinct
from .summary import simulating

_QUANTILES = {"wait_p50": 0.5, "wait_p95": 0.95, "wait_p99": 0.99}
_MEASURES = ("wait_mean", *_QUANTILES, "loss")
COLUMNS = (*_MEASURES, "worst_p99", "buffers", "rate")


def added_to(report: Report, scenario: Scenario, levels_asked: bool) -> Report:
    """Under uneven rates, each class of buffers adds a row that has no level."""
    columns = (*report.columns, *COLUMNS)
    rows: list[dict[str, Any]] = [dict.fromkeys(columns) | dict(row) for row in report.rows]
    ours = [row for row in rows if row["approx"] == "best"]
    report = replace(report, columns=columns, rows=[dict(row) for row in rows])
    if not ours:
        return report
    found, whole = predict_long_run(scenario), ours[0]
    plain = scenario.markov and not scenario.limit
    if not found.means and not (plain and whole["queue_mean"]):
        if report.shown:
            return _without_waits(report, scenario, found)
        return replace(report, answer=f"There is no prediction. {found.declined}")

    cells = _cells(found, None) | {"worst_p99": found.value("worst_p99")}
    if plain and whole["queue_mean"]:
        cells |= {"queue_mean": whole["queue_mean"], "loss": 0.0}
        cells["wait_mean"] = whole["queue_mean"] / scenario.lam
    for row in ours:
        row |= cells | {"method": row["method"] or found.method}
    first = len(rows)
    if scenario.rates is not None:
        shared = dict.fromkeys(columns) | scenario.identity()
        shared |= {"approx": "best", "method": found.method}
        for each, (size, rate) in sorted(found.members.items()):
            rows.append(shared | {"buffers": size, "rate": rate} | _cells(found, each))

    answer = _answer(scenario, found, whole, rows[first:])
    report = replace(report, rows=rows, next_command="")
    if found.declined:
        report = _without_waits(report, scenario, found)
    if report.shown and (levels_asked or (plain and not scenario.time_unit)):
        return replace(report, answer=f"{answer} {report.answer}")
    return replace(
        report,
        answer=answer,
        brief=("buffers", "rate", "queue_mean", *_MEASURES[: 4 + bool(scenario.limit)]),
        headings={"rate": "rate of each"},
        shown=tuple(range(first, len(rows))) or (rows.index(whole),),
        group=None,
        chosen=(),
        footnotes=distinct([_standing(scenario, found)]),
        warnings=distinct([_no_law(found)]),
        notes=(),
    )


def _cells(found: LongRunPrediction, rate_class: int | None) -> dict[str, float | None]:
    means = found.means if rate_class is None else found.classes[rate_class]
    quantiles = {name: found.wait_quantile(share, rate_class) for name, share in _QUANTILES.items()}
    return {**(means._asdict() if means else {}), **quantiles}


def _answer(scenario: Scenario, found: LongRunPrediction, whole: Row, classes: list[Any]) -> str:
    words = Words(scenario.time_unit)
    verb = "wait exactly" if found.exact else "should wait"
    said = f"In the long run, tasks {verb} {words.estimate('wait_mean', whole)} on average"
    if whole["wait_p99"] is not None:
        said += f", and 99% of them under {words.estimate('wait_p99', whole)}"
    sentences = [f"{said}."]
    if scenario.limit:
        rare = whole["loss"] < 1e-6
        dropped = "Under one in a million" if rare else words.estimate("loss", whole)
        sentences.append(f"{dropped} of the tasks are dropped.")
    if len(classes) > 1:
        worst = max(classes, key=lambda row: row["wait_p99"])
        where = {0: "the busiest buffers", len(classes) - 1: "the quietest buffers"}.get(
            classes.index(worst), f"buffers with a rate near {words.estimate('rate', worst)}"
        )
        sentences.append(f"The worst p99 is {words.estimate('wait_p99', worst)}, in {where}.")
    return " ".join(sentences)


def _without_waits(report: Report, scenario: Scenario, found: LongRunPrediction) -> Report:
    command = simulating("steady", scenario)
    return replace(
        report, warnings=distinct([*report.warnings, _no_law(found)]), next_command=command
    )


def _no_law(found: LongRunPrediction) -> str:
    return found.declined and f"There is no prediction of percentiles or loss. {found.declined}"


def _standing(scenario: Scenario, found: LongRunPrediction) -> str:
    if scenario.workers:
        return f"The formula is {found.method}, and gives the mean alone."
    if found.exact:
        return "The buffers are separate M/M/1 queues, so this is exact."
    return found.method and "This is the mean field, corrected for the number of buffers."
