"""The table of a search, and its warnings."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...model.scenario import Scenario
from ..long_run import remarks
from ..long_run.rows import columns_for
from .targets import MEASURES, Targets
from .trial import Trial

_MEASURES = 3  # with their intervals, no more fit in 80 columns
_VERDICTS = ("meets", "too_close")


def columns_of(trials: Sequence[Trial], own: Sequence[str] = ()) -> tuple[str, ...]:
    """Those of `steady`, the verdicts, and any other that a target names."""
    names = [name for t in trials for name in columns_for(t.scenario, t.run.waits, _VERDICTS)]
    judged = [name for each in trials[:1] for name in each.judged_cells()]
    return tuple(dict.fromkeys((*names, *judged, *own)))


def rows_of(trials: Iterable[Trial], columns: Sequence[str]) -> list[dict[str, Any]]:
    return [dict.fromkeys(columns) | dict(each.row()) for each in trials]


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
    return (*remarks.cautions(scenario), *(f"For {t.label}: {text}" for t, text in short if text))
