"""Numbers, times and buffers' names as Live writes them."""

import math

from lqf_core.charts.glyphs import printable
from lqf_core.charts.times import clock_label
from lqf_core.model.scenario import Scenario
from lqf_core.model.units import handy_unit
from lqf_core.results.words import Words
from lqf_core.studies.shared.chart_parts import log_epoch

_LONGEST_NAME = 24
_DAY = 86400


def steady_digits(value: float, digits: int = 4) -> str:
    """A number with so many digits whatever they are, so that a moving value holds its place."""
    if math.isnan(value):
        return "-"
    if 10**digits <= value < 1e7:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def share(value: float) -> str:
    if value >= 0.9995:
        return "100%"
    return "-" if math.isnan(value) else f"{steady_digits(100 * value, 3 if value >= 0.01 else 2)}%"


def moment(scenario: Scenario, time: float, digits: int = 4) -> str:
    """A model time on the log's clock, or in real units, or else as it is."""
    if not scenario.time_unit:
        return f"t = {steady_digits(time, digits)}"
    seconds = time * scenario.time_unit
    if (epoch := log_epoch(scenario)) is not None:
        time_of_day = clock_label(epoch + seconds, 1)
        if scenario.trace and scenario.trace.span > _DAY:
            return f"{clock_label(epoch + seconds, _DAY)} {time_of_day}"
        return time_of_day
    unit, length = handy_unit(seconds or 1)
    return f"{steady_digits(seconds / length, digits)} {unit}"


def wait(words: Words, value: float) -> str:
    return "-" if math.isnan(value) else words.value("wait_mean", value)


def name_of(scenario: Scenario, buffer: int) -> str:
    """A buffer's name from the user's file, or else its number from 0."""
    name = printable(scenario.names[buffer]) if buffer < len(scenario.names) else str(buffer)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def called(scenario: Scenario, buffer: int) -> str:
    """A buffer as it stands in a sentence."""
    name = name_of(scenario, buffer)
    return f"'{name}'" if buffer < len(scenario.names) else f"buffer {name}"


def ordinal(rank: int) -> str:
    teen = rank // 10 % 10 == 1
    ending = "th" if teen else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank:,}{ending}"
