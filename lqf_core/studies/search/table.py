"""The table of a search, and its warnings."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...model.scenario import Scenario
from ...results.columns import in_seconds, with_twins
from ..long_run import remarks
from ..long_run.rows import columns_for
from ..shared.setup import distinct
from .targets import MEASURES, Targets
from .trial import Trial

_MEASURES = 3  # with their intervals, no more fit in 80 columns
_VERDICTS = ("meets", "too_close")


def columns_of(trials: Sequence[Trial], own: Sequence[str] = ()) -> tuple[str, ...]:
    """Those of `steady`, the verdicts, and any other that a target names."""
    names = [name for t in trials for name in columns_for(t.scenario, t.run.waits, _VERDICTS)]
    judged = [name for each in trials[:1] for name in each.judged_cells()]
    columns = tuple(dict.fromkeys((*names, *judged, *own)))
    return with_twins(columns) if any(each.scenario.time_unit for each in trials) else columns


def rows_of(trials: Iterable[Trial], columns: Sequence[str]) -> list[dict[str, Any]]:
    """Each has its own twins in seconds, since model time changes with the number of servers."""
    empty = dict.fromkeys(columns)
    return [in_seconds(empty | dict(each.row()), each.scenario.time_unit) for each in trials]


def brief_columns(
    scenario: Scenario, columns: Sequence[str], targets: Targets, first: Sequence[str] = ()
) -> tuple[str, ...]:
    """The waits, the loss, and whatever else a target names."""
    named = [targets.column(option) for option in targets.given]
    wanted = {*named, *["loss"] * bool(scenario.limit)}
    wanted |= {"wait_p99", targets.tail} if "wait_p99" in columns else {"queue_mean"}
    if len(wanted) < _MEASURES - bool(first and "traffic" in columns):
        wanted.add("wait_mean")
    measures = [MEASURES[name] for name in ("max_queue", "max_wait", "max_p99", "max_loss")]
    shown = [name for each in measures for name in (each.whole, each.worst) if name in wanted]
    brief = (*first, "policy", "d", "traffic", *shown, *["meets"] * bool(targets))
    return tuple(name for name in brief if name in columns)


def cautions(scenario: Scenario, deciding: Iterable[Trial]) -> tuple[str, ...]:
    """Those of the system, and what the budget left unsure among the runs that decide."""
    short = [(each, each.run.shortfall()) for each in deciding if not each.unstable]
    outpaced = (remarks.outpaced(each.scenario) for each, _ in short[:1])
    said = (f"For {each.label}: {text}" for each, text in short if text)
    return distinct([*outpaced, *remarks.cautions(scenario), *said])
