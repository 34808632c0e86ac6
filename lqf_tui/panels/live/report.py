"""Live's table, with the settings under which `lqf run` gives the same numbers."""

import math
from typing import Any

from lqf_core.charts.chart import Chart
from lqf_core.charts.scales import Floats
from lqf_core.results.report import Report
from lqf_core.studies.shared.forecast import Band, look_ahead
from lqf_core.studies.shared.setup import number

from .plan import LivePlan

_POINTS = 201
_OF_PATHS = ("rep", "t", "tau", "k", "F", "U", "queue")
_OF_MEAN = ("t", "tau", "k", "F_mean", "U_mean", "queue_mean")
_THEORY = ("fluid", "centre", "band_lo", "band_hi")


def live_report(
    plan: LivePlan,
    band: Band,
    times: Floats,
    counts: Floats,
    charts: tuple[Chart, ...],
    points: int | None,
) -> Report:
    """`counts` are the trace's samples so far, of which at most `points` are kept."""
    stride = max(1, math.ceil((len(times) - 1) / ((points or _POINTS) - 1)))
    times, fractions = times[::stride], counts[::stride] / plan.scenario.n
    scenario, per_rep = plan.scenario, plan.paths > 1 and not plan.averaged
    theory = look_ahead(scenario, band, times, plan.levels)
    curves = [
        plan.scaled(curve) for curve in (theory.fluid, theory.centre, theory.low, theory.high)
    ]
    scaled = plan.scaled(fractions[:, :, :-1])
    repeated = scenario.identity() | {"reps": plan.paths, "seed": plan.seed}
    own = (*(_OF_PATHS if per_rep else _OF_MEAN), *_THEORY)
    rows = []
    for track in range(plan.tracks) if per_rep else [plan.tracks - 1]:
        for at, t in enumerate(times.tolist()):
            for index in range(plan.levels):
                measured = fractions[at, track, index], scaled[at, track, index]
                values = *measured, fractions[at, track, -1], *(c[at, index] for c in curves)
                cells = [track] * per_rep + [t, t * scenario.scale, index + 1, *map(number, values)]
                rows.append(repeated | dict(zip(own, cells, strict=True)))
    settings: dict[str, Any] = scenario.settings() | band._asdict()
    settings |= {"t_end": float(times[-1]) or plan.horizon, "points": max(2, len(times))}
    settings |= {"levels": plan.levels, "reps": plan.paths, "seed": plan.seed}
    settings |= {"engine": plan.engine, "per_rep": per_rep}
    brief = tuple(name for name in own if name[0] != "F" and name not in ("t", "centre"))
    title = f"{scenario.describe()}, seed {plan.seed}"
    return Report("run", title, settings, (*repeated, *own), brief, rows, charts, theory.notes)
