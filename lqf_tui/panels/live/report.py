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
from lqf_core.studies.shared.forecast import Forecast, look_ahead
from lqf_core.studies.shared.setup import number
from lqf_core.theory import z_covariance

from .plan import MOST_OVERLAID, Display, LivePlan
from .running.history import SAMPLES, WINDOWS
from .running.snapshot import Snapshot
from .views.plot import Frame

_POINTS = 201
_OF_PATHS = ("F", "U", "queue")
_OF_MEAN = ("F_mean", "U_mean", "queue_mean")
_THEORY = ("fluid", "centre", "band_lo", "band_hi")
_SO_FAR = "Waits and drops are those of one path, from time 0 to the time of the row."


def live_report(
    plan: LivePlan,
    shown: Display,
    settings: Settings,
    times: Floats,
    counts: Floats,
    frame: Frame,
    charts: tuple[Chart, ...],
    answer: str,
) -> Report:
    """The table of a view. `times` and `counts` are the samples so far; `settings` the panel's."""
    scenario, snapshot, notes = plan.scenario, frame.now.states[0].snapshot, []
    command, own = "tui", _reopening(plan, shown.view, settings, frame.now.replay_time)
    if shown.band is not None:
        stride = max(1, math.ceil((len(times) - 1) / ((settings["points"] or _POINTS) - 1)))
        times, fractions = times[::stride], counts[::stride] / scenario.n
        theory = look_ahead(scenario, shown.band, times, plan.levels)
        notes = list(theory.notes)
        if shown.view == "convergence":
            rows = _sizes(plan, theory, fractions)
        else:
            rows = (_noise if shown.view == "noise" else _levels)(plan, theory, fractions)
            command, own = "run", _as_run(plan, theory)
    elif shown.view == "buffers" and snapshot is not None:
        rows, charts = _buffers(scenario, frame.now.time, snapshot), (_bars(scenario, snapshot),)
    else:
        rows, notes = _waits(plan, counts, frame), [_SO_FAR]
    repeated = scenario.identity() | {"reps": plan.reps, "seed": plan.seed}
    unseen = ("F", "F_mean", "centre", "tau" if scenario.time_unit else "t")
    brief = [name for name in rows[0] if command == "tui" or name not in unseen]
    rows = [repeated | dict(row) for row in rows]
    return Report(
        command,
        f"{scenario.describe()}, seed {plan.seed}",
        scenario.settings() | own | {"seed": plan.seed, "engine": plan.engine},
        tuple(rows[0]),
        tuple(name for name in brief if name != "d" or plan.sizes),
        rows,
        charts,
        tuple(notes),
        answer=answer,
        warnings=shown.warnings,
        time_unit=scenario.time_unit,
        file_notes=scenario.notes,
    )


def _typed_time(scenario: Scenario, time: float) -> Any:
    return as_typed(Duration(time * scenario.time_unit)) if scenario.time_unit else time


def _as_run(plan: LivePlan, theory: Forecast) -> dict[str, Any]:
    """The settings with which `lqf run` gives the same paths at the same times."""
    return theory.band._asdict() | {
        "t_end": _typed_time(plan.scenario, float(theory.times[-1]) or plan.horizon),
        "points": max(2, len(theory.times)),
        "levels": plan.levels,
        "reps": plan.reps,
        "per_rep": 1 < plan.reps <= MOST_OVERLAID,
    }


def _reopening(plan: LivePlan, view: str, settings: Settings, time: float) -> dict[str, Any]:
    """The settings that open the explorer on this view, at this moment."""
    own = {name: as_typed(settings[name]) for name in ("t_end", "tau_end")} | {"view": view}
    if plan.race is not None:
        own["race"] = plan.race
    if any(each.definition.uses_d or each.definition.uses_p for each in plan.watched):
        own["d"] = plan.scenario.d_formula if plan.sizes else plan.scenario.d
    return own | {"at": _typed_time(plan.scenario, time)}


def _levels(plan: LivePlan, theory: Forecast, fractions: Floats) -> list[Row]:
    """Each level at each time: of every path that is drawn, or of their mean."""
    per_rep = plan.reps > 1 and not plan.averaged
    curves = [plan.scaled(each) for each in (theory.fluid, theory.centre, theory.low, theory.high)]
    scaled = plan.scaled(fractions[:, :, :-1])
    rows: list[Row] = []
    for path in range(plan.reps) if per_rep else [-1]:
        for at, t in enumerate(theory.times.tolist()):
            for index in range(plan.levels):
                row = {"t": t, "tau": t * plan.scenario.scale, "k": index + 1}
                measured = fractions[at, path, index], scaled[at, path, index]
                values = *measured, fractions[at, path, -1], *(c[at, index] for c in curves)
                names = *(_OF_PATHS if per_rep else _OF_MEAN), *_THEORY
                row |= dict(zip(names, map(number, values), strict=True))
                rows.append({"rep": path} | row if per_rep else row)
    return rows


def _noise(plan: LivePlan, theory: Forecast, fractions: Floats) -> list[Row]:
    """The mean and sd of Z over the paths at each time, beside the theorem's sd."""
    scenario = plan.scenario
    noise = (fractions[:, :, 0] - theory.fluid) * math.sqrt(scenario.n * scenario.scale)
    variances = np.diag(z_covariance(scenario, theory.times))
    return [
        {"t": t, "tau": t * scenario.scale, "k": 1}
        | {"Z_mean": float(z.mean()), "Z_sd": float(z.std(ddof=1)), "Z_sd_theory": math.sqrt(v)}
        for t, z, v in zip(theory.times.tolist(), noise, variances, strict=True)
    ]


def _sizes(plan: LivePlan, theory: Forecast, fractions: Floats) -> list[Row]:
    """U_1 of each n at each time, beside the fluid limit."""
    scale = plan.scenario.scale
    rows: list[Row] = []
    for path, scenario in enumerate([plan.scenario, *(each for each, _ in plan.others)]):
        curves = theory.times, fractions[:, path, 0], theory.fluid[:, 0]
        for tau, level, fluid in (scale * np.stack(curves, axis=1)).tolist():
            rows.append({"n": scenario.n, "d": scenario.d, "tau": tau, "U": level, "fluid": fluid})
    return rows


def _waits(plan: LivePlan, counts: Floats, frame: Frame) -> list[Row]:
    """The queue and waits of each watched path: at the end of every window, and at present."""
    rows: list[Row] = []
    for at, (scenario, curves) in enumerate(zip(plan.watched, frame.waits, strict=True)):
        state, now = frame.now.states[at], frame.now.time
        held = counts[:: SAMPLES // WINDOWS, at, -1]
        past = zip(curves.times.tolist(), held, curves.so_far, strict=False)
        moments = [each for each in past if each[0] < now * (1 - 1e-12)]
        for t, tasks, stats in [*moments, (now, state.held, state.waits or ())]:
            mean, p99, loss = map(number, stats)
            row = {"policy": scenario.scheduler, "d": scenario.identity()["d"]}
            row |= {"t": t, "queue": float(tasks / scenario.n), "wait_mean": mean, "wait_p99": p99}
            rows.append(row | ({"loss": loss} if scenario.limit else {}))
    return rows


def _buffers(scenario: Scenario, time: float, snapshot: Snapshot) -> list[Row]:
    """Each buffer's tasks, or where they are too many, how many hold k tasks or more."""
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
