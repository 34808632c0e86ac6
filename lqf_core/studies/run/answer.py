"""What the rows of `lqf run` say. Each function takes those of level 1, in order of time."""

import math
from collections.abc import Sequence
from statistics import fmean

from ...results.notation import half_width
from ...results.report import Row
from ...results.words import Words, percent
from ..shared.keeping_up import instability
from .plan import Plan

_SLIGHT = 0.02  # a change of the queue that is not worth a word
_CLEARLY = 1.5  # times the interval of a change
_FEW = 5  # paths, below which no trend is judged


def against_theory(plan: Plan, rows: Sequence[Row]) -> str:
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
    return answer


def of_queues(plan: Plan, rows: Sequence[Row]) -> str:
    """Where the queues have got to, and what the last tasks met."""
    words, middle, last = plan.words, rows[(len(rows) - 1) // 2], rows[-1]
    answer = (
        f"At {words.time(last['t'])} a buffer holds {words.estimate('queue_mean', last)} tasks "
        "on average"
    )
    if instability(plan.scenario):
        answer += ", and the queues grow without bound"
    elif last["reps"] >= _FEW and middle is not rows[0]:
        change = last["queue_mean"] - middle["queue_mean"]
        noise = math.hypot(*(words.error("queue_mean", row) or 0 for row in (middle, last)))
        since = f"since {words.time(middle['t'])}"
        if abs(change) <= max(_CLEARLY * noise, _SLIGHT * last["queue_mean"]):
            answer += f", with no clear change {since}"
        else:
            earlier = words.value("queue_mean", middle["queue_mean"])
            way = "up" if change > 0 else "down"
            answer += f", {way} from {earlier} at {words.time(middle['t'])}: it has not settled"
    fate = _fate(words, last)
    return f"{answer}. In the last stretch {fate}." if fate else f"{answer}."


def of_replay(plan: Plan, rows: Sequence[Row], whole: Row) -> str:
    """`whole` has the flows of the whole run."""
    words, trace = plan.words, plan.scenario.trace
    assert trace is not None
    arrived = round(whole["arrival_rate"] * rows[-1]["t"])
    which = f"all {arrived}" if arrived >= len(trace.times) else f"the first {arrived}"
    fate = _fate(words, whole)
    if not fate:
        return f"By {words.time(rows[-1]['t'])} no task of the trace has been served."
    answer = f"When {which} tasks of the trace are replayed, {fate.replace('tasks w', 'they w')}."
    at = max(
        range(1, len(rows)), key=lambda at: (rows[at]["loss"] or 0, rows[at]["wait_mean"] or 0)
    )
    if _fate(words, rows[at]) not in ("", fate):
        start, end = words.time(rows[at - 1]["t"]), words.time(rows[at]["t"])
        worst = "stretch that drops most" if rows[at]["loss"] else "worst stretch"
        answer += f" The {worst} is from {start} to {end}, when {_fate(words, rows[at])}."
    return answer


def _fate(words: Words, row: Row) -> str:
    parts = []
    if row.get("wait_mean") is not None:
        unit = "" if words.time_unit else " units of time"
        parts.append(f"tasks wait {words.estimate('wait_mean', row)}{unit} on average")
    if row.get("loss") is not None:
        seen = f"{words.estimate('loss', row)} of arrivals are dropped"
        parts.append(seen if row["loss"] else f"no drop is seen ({words.estimate('loss', row)})")
    return ", and ".join(parts)
