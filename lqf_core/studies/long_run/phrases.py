"""A long run's results as parts of sentences."""

import re

from ...results.cells import counted
from ...results.notation import half_width
from ...results.words import Words, percent
from .estimates import WORST
from .run import LongRun

_ERROR = re.compile(r" ±[\d.]+(e[-+]?\d+)?")


def words_for(run: LongRun) -> Words:
    return Words(run.scenario.time_unit, run.accuracy.confidence)


def figure(run: LongRun, column: str, error: bool = True) -> str:
    """As `11.5 ±0.2 ms`, or with the same digits and no error. The run must have that estimate."""
    found, name, words = run.estimate(column), WORST.get(column, column), words_for(run)
    assert found is not None
    if found.high == float("inf"):
        return f"over {words.value(name, found.value)}"
    written = words.value(name, found.value, half_width(found.se, words.confidence, run.plan.count))
    return written if error else _ERROR.sub("", written)


def dropped(run: LongRun) -> str:
    """As `0.02%`; where none was seen, with the most that could have been missed."""
    found = run.estimate("loss")
    assert found is not None
    if not found.value:
        return f"under {percent(found.high, 1)}"
    return percent(found.value, 3 if found.value > 0.01 else 2)


def times(ratio: float) -> str:
    """As `2.4 times`."""
    return f"{float(f'{ratio:.2g}'):g} times"


def differ(one: LongRun, other: LongRun, column: str) -> bool:
    """Whether the gap between them is beyond its interval. Shared arrivals only make that safer."""
    first, second = one.estimate(column), other.estimate(column)
    if not (first and second):
        return False
    low, high = sorted((first, second))
    reach = ((low.high - low.value) ** 2 + (high.value - high.low) ** 2) ** 0.5
    return high.value - low.value > reach


def burst_factor(replay: LongRun, poisson: LongRun) -> float | None:
    """How many times as long the trace's tasks wait as they would at Poisson times."""
    real, smooth = (run.estimate(_tail_column(replay)) for run in (replay, poisson))
    return real.value / smooth.value if real and smooth and smooth.value else None


def bursts_cost(replay: LongRun, poisson: LongRun, subject: str = "") -> str:
    """`subject` names the scheduler, as in ` under lqf-d`; the trace's figure is then given too."""
    column = _tail_column(replay)
    real, smooth = replay.estimate(column), poisson.estimate(column)
    if not (real and smooth):
        return ""
    what = "the 99th percentile" if column == "wait_p99" else "the mean wait"
    would = f"Poisson arrivals at the same rates would give {figure(poisson, column, False)}"
    if subject:
        would = f"{figure(replay, column)}, where {would}"
    if not differ(replay, poisson, column) or 0.9 * smooth.value < real.value < 1.1 * smooth.value:
        return f"Bursts make little difference to {what}{subject}: {would}."
    if real.value < smooth.value:
        return f"The trace is smoother than chance, which shortens {what}{subject}: {would}."
    rise = "longer"
    if ratio := burst_factor(replay, poisson):
        rise = f"{times(ratio)} as long" if ratio >= 2 else f"{percent(ratio - 1)} longer"
    if differ(replay, poisson, "loss"):
        would += f", and drop {dropped(poisson)} instead of {dropped(replay)}"
    return f"Bursts make {what} {rise}{subject}: {would}."


def _tail_column(run: LongRun) -> str:
    return "wait_p99" if run.estimate("wait_p99") else "wait_mean"


def method(run: LongRun) -> str | None:
    """How its estimates were made."""
    if not run.estimates:
        return None
    if replays := run.estimates.replays:
        kind = "at Poisson times" if run.poisson else "as logged"
        return (
            f"{counted(replays, 'replay')} of the trace's tasks {kind}, from empty to the last."
            + " So short a trace gets no more, unless --precision is finer."
            * (run.length >= run.plan.longest)
        )
    plan, words = run.plan, words_for(run)
    began = " began at the predicted equilibrium," * plan.warm
    return (
        f"{plan.count} paths of the {plan.engine} engine{began} ran up to {words.time(run.warm_up)}"
        f"{',' * plan.warm} and were then averaged up to {words.time(run.warm_up + run.length)}."
        + " An M/M/1 queue on the same events took out their luck."
        * bool(plan.shadow)
    )
