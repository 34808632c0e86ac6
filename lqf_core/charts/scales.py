"""From data to a position between 0 and 1, with round ticks. Both renderers draw through this."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .chart import Axis, Chart, Series
from .times import clock_ticks, log_time_ticks, round_time

Floats = NDArray[np.float64]

# Data is held within these, so that no difference or quotient overflows.
_LARGEST = 1e300
_SMALLEST = 1e-300
_FAR = 1e6  # a position this far outside the frame is as good as infinitely far


class Tick(NamedTuple):
    value: float
    label: str


def floats(values: ArrayLike | None) -> Floats:
    """A flat array in which None and infinities are NaN."""
    array = np.array(() if values is None else values, dtype=float).ravel()
    if not array.size or abs(array).max() <= _LARGEST:
        return array
    return np.where(np.isfinite(array), array, np.nan).clip(-_LARGEST, _LARGEST)


def clipped(values: Floats, low: float, high: float) -> Floats:
    """As `np.clip`, whose checks take longer than the work on the small arrays of a live frame."""
    return np.minimum(np.maximum(values, low), high)


def bar_width(x: Floats) -> float:
    """The least gap between bars, or for a lone bar 1, if its place is small enough for that."""
    places = np.unique(x[~np.isnan(x)])
    return float(np.diff(places).min() if places.size > 1 else abs(places / 1e3).max(initial=1))


@dataclass(frozen=True)
class Scale:
    """An axis's range, and its ticks.

    `whole` keeps ticks on whole numbers, for data such as d that has no others. With an `epoch`
    they are clock times. `seconds` are those in one unit, if the data are times. On a log
    scale, the ticks are the `places` of the data, if those are few and well apart.
    """

    low: float
    high: float
    log: bool = False
    whole: bool = False
    epoch: float | None = None
    seconds: float | None = None
    places: tuple[float, ...] = ()

    @property
    def ticks_have_units(self) -> bool:
        """Whether ticks read `10 s`, `1 min`: on a log scale of times too wide for one unit."""
        if not (self.log and self.seconds and self.high >= 30 * self.low):
            return False
        return len(log_time_ticks(self.low * self.seconds, self.high * self.seconds, 2)) > 1

    def caption(self, axis: Axis) -> str:
        """The axis's label, less its unit if the ticks have their own."""
        return axis.label.rpartition(" (")[0] if self.ticks_have_units else axis.label

    def position(self, values: ArrayLike | None, *, floor: bool = False) -> Floats:
        """0 at `low` and 1 at `high`. Zero on a log scale is a gap, or far below with `floor`."""
        data = floats(values)
        low, high = self._ends()
        with np.errstate(all="ignore"):
            if self.log:
                data = np.log10(np.where(data <= 0, 0.0 if floor else np.nan, data))
            return clipped((data - low) / (high - low), -_FAR, _FAR)

    def value(self, position: float) -> float:
        low, high = self._ends()
        value = low + position * (high - low)
        return 10 ** min(value, 301) if self.log else value

    def ticks(self, most: int) -> list[Tick]:
        """Round values within the scale: at most `most`, unless that would leave fewer than 2."""
        most = max(2, most)
        if self.epoch is not None and not self.log:
            return [Tick(*tick) for tick in clock_ticks(self.epoch, self.low, self.high, most)]
        if self.seconds and self.ticks_have_units:
            times = log_time_ticks(self.low * self.seconds, self.high * self.seconds, most)
            return [Tick(time / self.seconds, round_time(time)) for time in times]
        if not self.log:
            return self._linear_ticks(most)
        if 1 < len(self.places) <= most and np.diff(self.position(self.places)).min() > 0.5 / most:
            return [Tick(place, f"{place:g}") for place in self.places]
        ticks = self._log_ticks(most)
        # Within a decade, two of 1, 2 and 5 can leave half of the axis bare.
        enough = 3 if most > 2 and self.high < 10 * self.low else 2
        return ticks if len(ticks) >= enough else self._linear_ticks(most)

    def ruled(self, cells: int, most: int) -> "tuple[Scale, list[Tick]]":
        """At most `most` ticks, and the scale stretched so that they lie whole cells apart.

        Of the round steps, it takes one that leaves little of the axis empty.
        """
        choices = []
        for ticks, step, penalty in self._even_ticks(most):
            gap = cells * float(np.diff(self.position([ticks[0].value, ticks[1].value]))[0])
            whole = math.floor(gap * (1 - 0.02 / cells))
            if whole > 1:
                used = whole / gap
                choices.append((used - penalty - 0.5 / len(ticks), used, ticks, step))
        if not choices:
            return self, self.ticks(most)
        _, used, ticks, step = max(choices)
        slack = 0.005 / cells  # keeps a tick off the border between two cells
        wider = replace(self, low=self.value(-slack), high=self.value(1 / used - slack))
        return wider, wider._multiples(*step) if step else ticks

    def _even_ticks(self, most: int) -> Iterator[tuple[list[Tick], tuple[int, ...], float]]:
        """Each even set of ticks, with its step and a penalty for a step that is less round."""
        if self.epoch is not None or self.ticks_have_units:
            return
        if self.log:
            ticks = self.ticks(most)
            if len(ticks) > 2 and np.ptp(np.diff(np.log10([t.value for t in ticks]))) < 1e-9:
                yield ticks, (), 0.0
            return
        power = math.floor(math.log10(self.high - self.low)) - 2
        for exponent in range(max(power, 0) if self.whole else power, power + 3):
            for digits, penalty in ((1, 0.0), (2, 0.0), (5, 0.0), (25, 0.06), (4, 0.1)):
                if (self.high - self.low) / (digits * 10.0**exponent) <= most:
                    ticks = self._multiples(digits, exponent)
                    if 2 <= len(ticks) <= most:
                        yield ticks, (digits, exponent), penalty

    def _ends(self) -> tuple[float, float]:
        return (math.log10(self.low), math.log10(self.high)) if self.log else (self.low, self.high)

    def _linear_ticks(self, most: int) -> list[Tick]:
        power = math.floor(math.log10(self.high - self.low)) - 2
        best, count = (1, 0), 0
        for exponent in range(max(power, 0) if self.whole else power, power + 4):
            for digit in (1, 2, 5):
                found = len(self._steps(digit * 10.0**exponent))
                if found > 1 and (not count or count > most):
                    best, count = (digit, exponent), found
        return self._multiples(*best)

    def _steps(self, step: float) -> range:
        return range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)

    def _multiples(self, digits: int, exponent: int) -> list[Tick]:
        values = [float(f"{at * digits}e{exponent}") for at in self._steps(digits * 10.0**exponent)]
        largest = max(abs(self.low), abs(self.high))
        if largest < 1e6 and exponent >= -4:
            return [Tick(value, f"{value:.{max(0, -exponent)}f}") for value in values]
        return [Tick(value, _scientific(value)) for value in values]

    def _log_ticks(self, most: int) -> list[Tick]:
        low, high = self._ends()
        decades = range(math.floor(low), math.ceil(high) + 1)
        choices = [((1, 2, 5), 1), ((1, 3), 1)]
        choices += [((1,), stride) for stride in (1, 2, 3, 5, 10, 20, 50, 100, 200)]
        best: list[float] = []
        for digits, stride in choices:
            values = [float(f"{m}e{e}") for e in decades if e % stride == 0 for m in digits]
            values = [v for v in values if self.low * (1 - 1e-9) <= v <= self.high * (1 + 1e-9)]
            # Of these, only whole decades are evenly spaced, and 1 and 3 nearly so.
            more_even = stride == 1 and len(values) > 2
            if len(values) > 1 and (not best or len(best) > most or more_even):
                best = values
        plain = all(1e-4 <= value < 1e6 for value in best)
        return [
            Tick(value, f"{value:g}" if plain or 1 <= value <= 10 else _scientific(value))
            for value in best
        ]


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.12e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if value else "0"


def fit(axis: Axis, data: Iterable[ArrayLike | None], margin: float = 0.0) -> Scale:
    """The scale that holds `data`, with `margin` to spare at each end that the axis leaves open."""
    values = np.concatenate([np.empty(0), *map(floats, data)])
    values = values[values > 0] if axis.log else values[~np.isnan(values)]
    whole = bool(values.size and (values == np.round(values)).all())
    given_low, given_high = (_usable(end, axis.log) for end in (axis.low, axis.high))
    if axis.log:
        values = np.log10(values.clip(_SMALLEST))
    known = [*((values.min(), values.max()) if values.size else ())]
    known += [end for end in (given_low, given_high) if end is not None]
    least, greatest = (float(min(known)), float(max(known))) if known else (0.0, 0.0)
    low = least if given_low is None else given_low
    high = greatest if given_high is None else given_high
    size = max(abs(low), abs(high), float(axis.log))
    if high - low <= max(size * 1e-9, _SMALLEST):
        spread = 0.5 if axis.log else size / 2 if size > _SMALLEST else 1.0
        low, high = low - spread * (given_low is None and size > _SMALLEST), low + spread
    else:
        spare = margin * (high - low)
        # Data that is never negative gets no negative axis.
        floor = 0.0 if low >= 0 and not axis.log else -math.inf
        low = low if given_low is not None else max(low - spare, floor)
        high = high if given_high is not None else high + spare
    if axis.log:
        low, high = 10 ** max(low, -305), 10 ** min(high, 305)
    whole = whole and high - low >= 2
    return Scale(low, high, axis.log, whole, axis.epoch, axis.converted_unit)


def _usable(end: float | None, log: bool) -> float | None:
    if end is None or not math.isfinite(end) or (log and end <= 0):
        return None
    end = min(max(end, -_LARGEST), _LARGEST)
    return math.log10(max(end, _SMALLEST)) if log else end


def x_scale(chart: Chart) -> Scale:
    has_points = any(series.kind == "points" for series in chart.series)
    extents = [_x_extent(series) for series in chart.series if series.kind != "mark"]
    scale = fit(chart.x, extents, 0.04 if has_points else 0.0)
    drawn = [floats(series.x) for series in chart.series if series.kind in ("bars", "points")]
    x = np.unique(np.concatenate([np.empty(0), *drawn]))
    counts = x.size and (x == np.round(x)).all() and math.floor(scale.high) > math.ceil(scale.low)
    places = x[(scale.low <= x) & (x <= scale.high)].tolist() if counts and x[-1] < 1e6 else []
    return replace(scale, whole=True, places=tuple(places)) if counts else scale


def _x_extent(series: Series) -> Floats:
    x = floats(series.x)
    if series.kind != "bars":
        return x
    half = bar_width(x) / 2
    return np.concatenate([x - half, x + half])


def y_scale(chart: Chart) -> Scale:
    data = [series.y for series in chart.series]
    data += [end for s in chart.series if s.kind != "points" for end in (s.low, s.high)]
    data.append(_error_bar_ends(chart, data))
    if any(series.kind == "bars" for series in chart.series):
        data.append([0.0])
    return fit(chart.y, data, 0.05)


def _error_bar_ends(chart: Chart, data: list[ArrayLike | None]) -> Floats:
    """The ends of the error bars, with any that is far longer than the rest cut short."""
    barred = [s for s in chart.series if s.kind == "points" and s.low is not None]
    centres = np.concatenate([np.empty(0), *(np.tile(floats(s.y), 2) for s in barred)])
    ends = np.concatenate([np.empty(0), *(floats(e) for s in barred for e in (s.low, s.high))])
    if not ends.size or ends.size != centres.size:
        return ends
    scale = fit(chart.y, data)
    start = scale.position(centres)
    reach = scale.position(ends) - start
    lengths = abs(reach[abs(reach) > 0])
    if not lengths.size:
        return ends
    # Positions are shares of the range of the values, so a bar may always add a quarter to that.
    longest = max(0.25, 3 * float(np.quantile(lengths, 0.5, method="lower")))
    for at in np.flatnonzero(abs(reach) > longest):
        ends[at] = scale.value(float(start[at] + np.sign(reach[at]) * longest))
    return ends


def line_positions(series: Series, x: Scale, y: Scale) -> tuple[Floats, Floats]:
    """Where a line's corners are. One that lacks x, or y, goes from edge to edge."""
    across, up = x.position(series.x), y.position(series.y)
    if series.x is None:
        return np.array([0.0, 1.0]), np.repeat(up, 2)
    if series.y is None:
        return np.repeat(across, 2), np.array([0.0, 1.0])
    return across, up


def shade_scale(chart: Chart) -> Scale:
    return fit(chart.shade or Axis(), (series.shade for series in chart.series))
