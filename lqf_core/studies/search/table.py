"""The rows of a search, the columns that people see, and its warnings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...model.scenario import Scenario
from ...results.columns import COLUMNS, TWINS, in_seconds, with_twins
from ...results.report import Report, Row
from ..inspect.today import Today
from ..long_run import remarks
from ..long_run.classes import ASIDE
from ..long_run.rows import columns_for
from ..shared.setup import distinct
from .search import Search, is_backlog
from .targets import MEASURES, Targets
from .trial import Trial

_MEASURES = 3  # with their intervals, no more fit in 80 columns
_VERDICTS = ("meets", "too_close")
_SYSTEM = ("scheduler", "d", "servers", "today", "recommended")


def with_rows(
    report: Report,
    search: Search,
    targets: Targets,
    trials: Mapping[Trial, Row],
    shown: Sequence[Trial],
    chosen: Trial | None,
    today: Trial | None,
) -> Report:
    """The report with a row for each of `trials`, which map to the cells that a study adds.

    The rows for Poisson arrivals and for the log's own waits follow. People see the log's, today's
    and then those of `shown`, with the columns that `targets` are about.
    """
    logged = search.logged
    listed = [*trials, *filter(None, (search.twin, logged))]
    own = next(iter(trials.values()))
    blank = {name: False for name in own if COLUMNS[name].type is bool}
    rows = [
        {**each.row(), "servers": each.scenario.server_count, "today": each is today}
        | dict(trials.get(each, blank))
        for each in listed
    ]
    columns = _columns(listed, [name for name in own if name not in _VERDICTS], rows)
    first = [each for each in (logged, today) if each in listed]
    seen = [each for each in dict.fromkeys((*first, *shown)) if each is not None]
    tags = {at: tag for at, row in enumerate(rows) if (tag := _tag(listed[at], row))}
    random = not all(each.run.exact for each in listed if each not in (search.twin, logged))
    columns, rows = _complete(columns, zip(listed, rows, strict=True))
    report = replace(
        report,
        columns=columns,
        brief=_brief(search, targets, columns, seen),
        headings=_headings(search),
        rows=rows,
        shown=tuple(map(listed.index, seen)),
        chosen=(listed.index(chosen),) if chosen else (),
        tags=tags,
        random=random,
        title=f"{report.title}; seed {search.accuracy.seed}" if random else report.title,
        time_unit=(chosen or listed[0]).scenario.time_unit,
    )
    return _by_buffer(report, search, listed) if search.by_buffer else report


def repeating(asked: Scenario, found: Today) -> dict[str, Any]:
    """The settings of a scenario, less the defaults that would override what its log shows."""
    from_log = found.scenario.given.keys() - asked.given.keys()
    defaults = {"policy", "d", "servers"} - asked.given.keys() if from_log else ()
    return asked.settings() | dict.fromkeys(defaults)


def cautions(search: Search, deciding: Sequence[Trial]) -> tuple[str, ...]:
    """The warnings of the system, and what the budget left unsure among the trials that decide."""
    stable = [each for each in deciding if not each.unstable]
    outpaced = (remarks.outpaced(each.scenario) for each in stable[:1])
    short = ((each, each.run.shortfall()) for each in stable if not each.exact)
    said = [f"For {each.label}: {text}" for each, text in short if text]
    if search.targets.headroom and any(is_backlog(each.scenario) for each in deciding[:1]):
        said.append(
            "--headroom replays the log faster, and adds no tasks. These come faster than they can "
            "be served already, so that gives little room."
        )
    return distinct([*outpaced, *remarks.cautions(search.targets.scenario), *said])


def _tag(trial: Trial, row: Row) -> str:
    """What marks a row out, or why its verdict or its figures are missing."""
    if row["today"]:
        return "today"
    if trial.targets and row.get("too_close"):
        return "too close"
    return "unstable" if trial.unstable else ""


def _columns(trials: Sequence[Trial], own: Sequence[str], rows: Sequence[Row]) -> tuple[str, ...]:
    """Those of `steady`, the verdicts, what the targets name and the study's own.

    Scripts rely on the places of the released ones, which end with their twins in seconds.
    """
    runs = [each.run for each in trials]
    usual = [columns_for(r.scenario, r.waits, _VERDICTS, aside=bool(r.classes.aside)) for r in runs]
    twins = {each.name for each in TWINS.values()}
    released = [n for names in usual for n in names[: names.index("scheduler")] if n not in twins]
    released += [name for each in trials[0].targets for name in (each, str(COLUMNS[each].error))]
    released += own
    first = with_twins(released) if trials[0].scenario.time_unit else released
    return tuple(dict.fromkeys(name for names in (first, *usual, *rows) for name in names))


def _complete(
    columns: tuple[str, ...], rows: Iterable[tuple[Trial, Row]]
) -> tuple[tuple[str, ...], list[dict[str, Any]]]:
    """Columns and rows with their twins in seconds, since model time changes with the servers."""
    timed = [(row, trial.scenario.time_unit) for trial, row in rows]
    if any(unit for _, unit in timed):
        columns = with_twins(columns)
    empty = dict.fromkeys(columns)
    return columns, [in_seconds(empty | dict(row), unit) for row, unit in timed]


def _brief(
    search: Search, targets: Targets, columns: Sequence[str], seen: Sequence[Trial]
) -> tuple[str, ...]:
    """What the targets name, the loss, the waits of the floods, and other waits if they fit."""
    scenario, aside = targets.scenario, f"{ASIDE}wait_p99"
    wanted = [*targets, targets.tail if "wait_p99" in columns else "queue_mean"]
    if scenario.limit and "max_loss" not in targets.given:
        wanted.append("loss")
    if search.classes.aside:
        wanted.append(aside)
    optional = [] if search.classes.aside else ["wait_p99", "wait_mean"]
    servers = len({each.scenario.servers for each in seen}) > 1
    room = _MEASURES - servers - len(set(wanted))
    wanted += [name for name in optional if name not in wanted and name in columns][: max(0, room)]
    measures = [MEASURES[name] for name in ("max_queue", "max_wait", "max_p99", "max_loss")]
    order = [name for each in measures for name in (each.whole, each.worst)]
    names = [*order, *(f"others_{name}" for name in order), aside]
    verdicts = ("others_meet", "meets") if targets.floods_may_wait else ("meets",)
    brief = ("scheduler", "d", "servers" if servers else "", *filter(wanted.__contains__, names))
    return tuple(name for name in (*brief, *(verdicts if targets else ())) if name in columns)


def _headings(search: Search) -> dict[str, str]:
    classes = search.classes
    headings = {"servers": "workers"} if search.targets.scenario.workers else {}
    if len(classes.aside) == 1:
        headings[f"{ASIDE}wait_p99"] = f"p99 of {classes.name(classes.aside[0])}"
    return headings | ({"meets": "all meet"} if classes.unexempt_floods else {})


def _by_buffer(report: Report, search: Search, listed: Sequence[Trial]) -> Report:
    """The report with a row for each buffer, under each of the systems in `search.by_buffer`."""
    summaries, rows = list(report.rows), []
    for trial, measured in search.by_buffer.items():
        summary = summaries[listed.index(trial)]
        system = {name: summary[name] for name in _SYSTEM if name in summary}
        rows += [(measured, {**row, **system}) for row in measured.run.buffer_rows()]
    if not rows:
        return report
    columns, cells = _complete(tuple(rows[0][1]), rows)
    loss = ("loss",) if search.targets.scenario.limit else ()
    brief = ("buffer", "scheduler", "d", "servers", "wait_mean", "wait_p99", *loss)
    # Each buffer's rows stand together, so that before and after can be read off.
    places = {row["buffer"]: at for at, row in reversed(list(enumerate(cells)))}
    shown = sorted(range(len(cells)), key=lambda at: places[cells[at]["buffer"]])
    return replace(
        report, columns=columns, brief=brief, rows=cells, shown=tuple(shown), chosen=(), tags=None
    )
