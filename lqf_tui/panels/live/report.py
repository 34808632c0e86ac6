"""Live's tables, each with the settings of a command that gives the same numbers."""

import math
from typing import Any

import numpy as np

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.scales import Floats
from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import Duration, as_typed
from lqf_core.results.report import Report, Row
from lqf_core.studies.shared.forecast import look_ahead
from lqf_core.studies.shared.setup import number

from .plan import LivePlan, Showing
from .running.snapshot import Snapshot
from .running.trace import SAMPLES
from .running.waits import WINDOWS
from .views.plot import Glimpse

_POINTS = 201
_OF_PATHS = ("rep", "t", "tau", "k", "F", "U", "queue")
_OF_MEAN = ("t", "tau", "k", "F_mean", "U_mean", "queue_mean")
_THEORY = ("fluid", "centre", "band_lo", "band_hi")
_SO_FAR = "Waits and drops are those of one path, from time 0 to the time of the row."


def live_report(
    plan: LivePlan,
    showing: Showing,
    settings: Settings,
    times: Floats,
    counts: Floats,
    glimpse: Glimpse,
    charts: tuple[Chart, ...],
    answer: str,
) -> Report:
    """`times` and `counts` are the trace's samples so far, and `settings` the panel's."""
    scenario, snapshot, notes = plan.scenario, glimpse.now.standings[0].snapshot, [_SO_FAR]
    if showing.view == "levels":
        command, (rows, own, notes) = "run", _levels(plan, showing, times, counts, settings)
    else:
        command, own = "tui", _reopening(plan, showing.view, settings, glimpse.now.replay_time)
        if showing.view == "buffers" and snapshot is not None:
            rows, notes = _buffers(scenario, glimpse.now.time, snapshot), []
            charts = (_bars(scenario, snapshot),)
        else:
            rows = _waits(plan, counts, glimpse)
    repeated = scenario.identity() | {"reps": plan.paths, "seed": plan.seed}
    unseen = ("F", "F_mean", "centre", "tau" if scenario.time_unit else "t")
    brief = [name for name in rows[0] if command == "tui" or name not in unseen]
    rows = [repeated | dict(row) for row in rows]
    return Report(
        command,
        f"{scenario.describe()}, seed {plan.seed}",
        scenario.settings() | own | {"seed": plan.seed, "engine": plan.engine},
        tuple(rows[0]),
        tuple(name for name in brief if name != "d"),
        rows,
        charts,
        tuple(notes),
        answer=answer,
        warnings=showing.warnings,
        time_unit=scenario.time_unit,
    )


def _typed_time(scenario: Scenario, time: float) -> Any:
    return as_typed(Duration(time * scenario.time_unit)) if scenario.time_unit else time


def _levels(
    plan: LivePlan, showing: Showing, times: Floats, counts: Floats, settings: Settings
) -> tuple[list[Row], dict[str, Any], list[str]]:
    """The rows, the settings of `lqf run`, and the theory's notes."""
    stride = max(1, math.ceil((len(times) - 1) / ((settings["points"] or _POINTS) - 1)))
    times, fractions = times[::stride], counts[::stride] / plan.scenario.n
    scenario, per_rep = plan.scenario, plan.paths > 1 and not plan.averaged
    theory = look_ahead(scenario, showing.band, times, plan.levels)
    curves = [plan.scaled(each) for each in (theory.fluid, theory.centre, theory.low, theory.high)]
    scaled = plan.scaled(fractions[:, :, :-1])
    columns = (*(_OF_PATHS if per_rep else _OF_MEAN), *_THEORY)
    rows: list[Row] = []
    for track in range(plan.tracks) if per_rep else [plan.tracks - 1]:
        for at, t in enumerate(times.tolist()):
            for index in range(plan.levels):
                measured = fractions[at, track, index], scaled[at, track, index]
                values = *measured, fractions[at, track, -1], *(c[at, index] for c in curves)
                cells = [track] * per_rep + [t, t * scenario.scale, index + 1, *map(number, values)]
                rows.append(dict(zip(columns, cells, strict=True)))
    own = showing.band._asdict() | {
        "t_end": _typed_time(scenario, float(times[-1]) or plan.horizon)
    }
    own |= {"points": max(2, len(times)), "levels": plan.levels, "reps": plan.paths}
    return rows, own | {"per_rep": per_rep}, list(theory.notes)


def _reopening(plan: LivePlan, view: str, settings: Settings, time: float) -> dict[str, Any]:
    """The settings that open the explorer on this view, at this moment."""
    own = {name: as_typed(settings[name]) for name in ("t_end", "tau_end")} | {"view": view}
    if plan.rival is not None:
        own["race"] = plan.rival.policy
    if any(each.definition.uses_d or each.definition.uses_p for each in plan.runners):
        own["d"] = plan.scenario.d
    return own | {"at": _typed_time(plan.scenario, time)}


def _waits(plan: LivePlan, counts: Floats, glimpse: Glimpse) -> list[Row]:
    """For each runner: the end of every window, and then the present."""
    rows: list[Row] = []
    for at, (scenario, curves) in enumerate(zip(plan.runners, glimpse.curves, strict=True)):
        standing, now = glimpse.now.standings[at], glimpse.now.time
        held = counts[:: SAMPLES // WINDOWS, at, -1]
        past = zip(curves.times.tolist(), held, curves.so_far, strict=False)
        moments = [each for each in past if each[0] < now * (1 - 1e-12)]
        for t, tasks, score in [*moments, (now, standing.held, standing.score or ())]:
            _, mean, p99, loss = map(number, score)
            row = {name: scenario.identity()[name] for name in ("policy", "d")}
            row |= {"t": t, "queue": float(tasks / scenario.n), "wait_mean": mean, "wait_p99": p99}
            rows.append(row | ({"loss": loss} if scenario.limit else {}))
    return rows


def _buffers(scenario: Scenario, time: float, snapshot: Snapshot) -> list[Row]:
    """Each buffer, or where they are too many, how many hold k tasks or more."""
    if snapshot.lengths is None:
        return [{"t": time, "k": k, "count": count} for k, count in snapshot.tails.tolist()]
    names = [*scenario.names, *map(str, range(len(scenario.names), scenario.n))]
    pairs = zip(names, snapshot.lengths.tolist(), strict=True)
    return [{"t": time, "buffer": name, "queue": float(length)} for name, length in pairs]


def _bars(scenario: Scenario, snapshot: Snapshot) -> Chart:
    if snapshot.lengths is not None:
        label, x, y = "buffer", np.arange(scenario.n), snapshot.lengths
        return Chart("", Axis(label), Axis("tasks", low=0), (Series("", "bars", x, y),))
    ranks = np.unique(np.geomspace(1, scenario.n, 1000).round().astype(np.int64))
    series = Series("", "line", ranks, snapshot.lengths_at(ranks - 1))
    return Chart("", Axis("buffers, longest first", log=True), Axis("tasks", low=0), (series,))
