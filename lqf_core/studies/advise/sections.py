"""What the page of advice from a log has room for: who gains and who pays, and when."""

from collections.abc import Iterator

from ...engine.replay import replay
from ...model.description import counted
from ...results.report import Row, Section
from ..inspect.study import comparison
from ..inspect.today import Today
from ..long_run.phrases import gains_and_losses
from ..search.search import Search
from ..search.trial import Trial
from ..shared.heat_map import heat_maps

_COLUMNS = ("buffer", "tasks", "today_wait_p99_s", "advised_wait_p99_s")
_BUFFERS = 12  # in a table, at each end


def sections(
    found: Today, search: Search, today: Trial | None, chosen: Trial | None
) -> Iterator[Section]:
    trace = search.system.trace
    if found.fit:
        yield comparison(found)
    if today is None or trace is None or not (today.measured and today.scenario.time_unit):
        return
    systems = {f"Today: {_name(today)}": today}
    if chosen and chosen is not today and chosen.measured:
        systems[f"Advised: {_name(chosen)}"] = chosen
        rows = _side_by_side(today, chosen)
        rows.sort(key=lambda row: row["advised_wait_p99_s"] - row["today_wait_p99_s"])
        ends = rows if len(rows) <= 2 * _BUFFERS else rows[:_BUFFERS] + rows[-_BUFFERS:]
        text = f"{gains_and_losses(today.run, chosen.run)} Those that gain the most come first."
        yield Section("Who gains and who pays", text.strip(), ends, _COLUMNS)
    waits = {
        title: replay(each.scenario, search.accuracy.seed).waits * (each.scenario.time_unit or 1.0)
        for title, each in systems.items()
    }
    text = "Each cell is the longest wait among the tasks that a buffer got at that time."
    yield Section("Who waits, and when", text, charts=heat_maps(trace, waits))


def _name(trial: Trial) -> str:
    return f"{trial.label}, {counted(trial.scenario.servers, 'worker')}"


def _side_by_side(before: Trial, after: Trial) -> list[Row]:
    """Each buffer's p99 wait under both, in seconds."""
    rows: list[Row] = []
    for old, new in zip(before.run.buffer_rows(), after.run.buffer_rows(), strict=True):
        if old.get("wait_p99") is not None and new.get("wait_p99") is not None:
            rows.append(
                {
                    "buffer": old["buffer"],
                    "tasks": old["tasks"],
                    "today_wait_p99_s": old["wait_p99"] * before.scenario.time_unit,
                    "advised_wait_p99_s": new["wait_p99"] * after.scenario.time_unit,
                }
            )
    return rows
