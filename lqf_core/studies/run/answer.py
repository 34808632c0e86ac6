"""What the rows of `lqf run` say. Each function takes those of level 1, in order of time."""

import math
from collections.abc import Sequence
from statistics import fmean

from ...results.notation import half_width
from ...results.report import Row
from ...results.words import Words, percent
from ..shared.forecast import recovery_time
from ..shared.keeping_up import instability
from .plan import RunPlan

_SLIGHT = 0.02  # a change of the queue that is not worth a word
_CLEARLY = 1.5  # a change is clear if it is this many times its interval's half-width
_LEFT_OVER = 0.005  # of a trace's tasks: more than this still waiting could move the p99
_FEW = 5  # paths, below which no trend is judged


def against_theory(plan: RunPlan, rows: Sequence[Row]) -> str:
    """How far the share of buffers that hold a task is from its limit."""
    words, scale, reps = plan.words, plan.scales[0], rows[0]["reps"]
    curve = "centre" if rows[-1]["fluid"] is None else "fluid"
    name = f"the {plan.limit_name}" if curve == "fluid" else plan.band.approx
    later = [row for row in rows[1:] if row[curve] is not None]
    if not later:
        return of_queues(plan, rows)

    def gap(row: Row) -> float:
        return row["F_mean"] - row[curve] / scale

    def beyond_noise(row: Row) -> bool:
        # Paths that all agree have no spread, though a count of so few buffers is noisy.
        counted = reps * plan.scenario.n
        error = row["F_se"] or math.sqrt(max(abs(gap(row)) * counted, 1)) / counted
        return abs(gap(row)) > half_width(error, 1 - (1 - words.confidence) / len(later), reps)

    clear = [row for row in later if reps > 1 and beyond_noise(row)]
    row = max(clear, key=lambda row: abs(gap(row))) if clear else later[-1]
    limit = row[curve] / scale
    found = (
        f"{words.value('F1_mean', row['F_mean'], words.error('F_mean', row))} of the buffers hold "
        f"a task at {plan.moment(row)}, where it predicts {words.value('F1_mean', limit)}"
    )
    if reps == 1:
        answer = f"One path cannot tell noise from a gap to {name}: {found}."
    elif not clear:
        answer = f"The simulation follows {name} to within noise: {found}."
    else:
        size = f"up to {percent(abs(gap(row)) / limit)} " if limit > 0 else ""
        side = "above" if gap(row) > 0 else "below"
        answer = f"The simulation runs {size}{side} {name}, which is more than noise: {found}."
    inside = [row["coverage"] for row in later if row["coverage"] is not None]
    if inside:
        answer += f" Paths are inside the {plan.band_name} {percent(fmean(inside))} of the time."
    return answer + _recovery(plan)


def _recovery(plan: RunPlan) -> str:
    """When theory expects the last change of the run to have worn off, if it can tell."""
    made = [change.t for change in plan.scenario.changes if change.t <= plan.horizon.t]
    back = recovery_time(plan.scenario, plan.band, plan.horizon.t) if made else None
    if back is None or not made[-1] < back < math.inf:
        return ""
    when = {"t": float(f"{back:.3g}"), "tau": float(f"{back * plan.scenario.scale:.3g}")}
    return f" After the last change it should settle by {plan.moment(when)}."


def of_queues(plan: RunPlan, rows: Sequence[Row]) -> str:
    """Where the queues have got to, and the last tasks' waits and drops."""
    words, middle, last = plan.words, rows[(len(rows) - 1) // 2], rows[-1]
    answer = (
        f"At {plan.moment(last)} a buffer holds {words.estimate('queue_mean', last)} tasks "
        "on average"
    )
    if instability(plan.scenario):
        answer += ", and the queues grow without bound"
    elif plan.varies:
        peak = max(rows, key=lambda row: row["queue_mean"])
        if _differ(words, peak, last):
            most = words.estimate("queue_mean", peak)
            answer += f", down from {most} at {plan.moment(peak)}, the most in the table"
    elif last["reps"] >= _FEW and middle is not rows[0]:
        since = f"since {plan.moment(middle)}"
        if not _differ(words, middle, last):
            answer += f", with no clear change {since}"
        else:
            earlier = words.value("queue_mean", middle["queue_mean"])
            way = "up" if last["queue_mean"] > middle["queue_mean"] else "down"
            answer += f", {way} from {earlier} at {plan.moment(middle)}: it has not settled"
    outcome = _waits_and_drops(words, last)
    return f"{answer}. In the last stretch {outcome}." if outcome else f"{answer}."


def _differ(words: Words, earlier: Row, later: Row) -> bool:
    """Whether the mean queues of two rows are clearly apart."""
    noise = math.hypot(*(words.error("queue_mean", row) or 0 for row in (earlier, later)))
    least = max(_CLEARLY * noise, _SLIGHT * later["queue_mean"])
    return later["reps"] >= _FEW and abs(later["queue_mean"] - earlier["queue_mean"]) > least


def of_replay(plan: RunPlan, rows: Sequence[Row], whole: Row) -> str:
    """The waits and drops of a trace, and when they were worst. `whole` is the whole run's row."""
    words, trace, last = plan.words, plan.scenario.trace, rows[-1]
    assert trace is not None
    arrived = round(whole["arrival_rate"] * last["t"])
    which = f"all {arrived}" if arrived >= len(trace.times) else f"the first {arrived}"
    outcome = _waits_and_drops(words, whole)
    if not outcome:
        return f"By {plan.moment(last)} no task of the trace has been served."
    overall = _waits_and_drops(words, whole, "they")
    answer = f"When {which} tasks of the trace are replayed, {overall}."
    at = max(
        range(1, len(rows)), key=lambda at: (rows[at]["loss"] or 0, rows[at]["wait_mean"] or 0)
    )
    if _waits_and_drops(words, rows[at]) not in ("", outcome):
        start, end = plan.moment(rows[at - 1]), plan.moment(rows[at])
        worst = "stretch that drops most" if rows[at]["loss"] else "worst stretch"
        answer += (
            f" The {worst} is from {start} to {end}, when {_waits_and_drops(words, rows[at])}."
        )
    if (left := round(last["queue_mean"] * last["n"])) > _LEFT_OVER * arrived:
        answer += f" That leaves out {left} still waiting at the end; a later --t-end counts them."
    return answer


def _waits_and_drops(words: Words, row: Row, subject: str = "tasks") -> str:
    """How long a stretch's tasks wait and how many are dropped, as far as is known."""
    parts = []
    if row.get("wait_mean") is not None:
        unit = "" if words.time_unit else " units of time"
        p99 = f" (p99 {words.estimate('wait_p99', row)})" if row["wait_p99"] is not None else ""
        parts.append(f"{subject} wait {words.estimate('wait_mean', row)}{unit} on average{p99}")
    if row.get("loss") == 0:
        parts.append(f"no drop is seen ({words.estimate('loss', row)})")
    elif row.get("loss") is not None:
        share = words.estimate("loss", row)
        if (words.error("loss", row) or 0) >= row["loss"]:  # too few were seen to say how many
            share = words.estimate("loss", {**row, "loss": 0})
        parts.append(f"{share} of arrivals are dropped")
    return ", and ".join(parts)
