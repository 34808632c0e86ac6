"""What doubling d gains and costs, from the rows of `lqf tradeoff`."""

import math
from collections.abc import Sequence
from itertools import combinations

from ...results.report import Row
from ...results.words import Words, percent
from .cost import by_size, cpu_error, fit_cost


def answer(rows: Sequence[Row], words: Words) -> str:
    """The effect of the first and last doubling of d at the largest n, or of the nearest step."""
    own = by_size(rows)[-1]
    n = own[0]["n"]
    if len(own) == 1:
        queue = words.estimate("queue_mean", own[0])
        cost = words.value("cpu_per_buffer", own[0]["cpu_per_buffer"])
        return (
            f"With n = {n} and d = {own[0]['d']} a buffer holds {queue} tasks, for {cost} of CPU "
            "time. A second d shows what a change gains and costs."
        )
    pairs = list(combinations(own, 2))
    steps = [(low, high) for low, high in pairs if high["d"] == 2 * low["d"]] or [
        min(pairs, key=lambda pair: abs(math.log(pair[1]["d"] / pair[0]["d"] / 2)))
    ]
    low, high = steps[0]
    verb = "doubling" if high["d"] == 2 * low["d"] else "raising"
    said = f"With n = {n}, {verb} d {_step(low, high, words)}."
    if len(steps) > 1:
        said += f" Doubling it {_step(*steps[-1], words)}."
    return f"{said} {_cost_of_a_read(own)}"


def _cost_of_a_read(rows: Sequence[Row]) -> str:
    if (cost := fit_cost(rows)) is None:
        return "These timings cannot tell the cost of a read from the fixed cost."
    d = rows[-1]["d"]
    share = percent(cost.fixed / (cost.fixed + cost.read * d))
    return (
        f"A read costs about {cost.read * 1e9:.2g} ns, beside a fixed {cost.fixed * 1e9:.0f} ns a "
        f"decision, which is {share} of the time at d = {d}."
    )


def _step(low: Row, high: Row, words: Words) -> str:
    errors = [words.error("queue_mean", row) for row in (low, high)]
    before, change = low["queue_mean"], high["queue_mean"] - low["queue_mean"]
    gain = "makes no clear difference to the mean queue"
    if before and _is_clear(change, errors):
        verb = "cuts" if change < 0 else "raises"
        gain = f"{verb} the mean queue by {percent(abs(change) / before)}"
    errors = [cpu_error(row) for row in (low, high)]
    before, change = low["cpu_per_buffer"], high["cpu_per_buffer"] - low["cpu_per_buffer"]
    cost = "with no clear change in CPU time"
    if before and _is_clear(change, errors):
        cost = f"for {percent(abs(change) / before)} {'more' if change > 0 else 'less'} CPU time"
    return f"from {low['d']} to {high['d']} {gain}, {cost}"


def _is_clear(change: float, errors: list[float | None]) -> bool:
    return None not in errors and abs(change) > math.hypot(*(each or 0 for each in errors))
