"""The history of a live run, in a fixed amount of memory."""

from typing import NamedTuple

import numpy as np

from lqf_core.charts.scales import Floats

SAMPLES = 4096


class Stretch(NamedTuple):
    """Per column: its last time and value, and the least and greatest value within it.

    Values are indexed [column, track, level - 1].
    """

    times: Floats
    last: Floats
    least: Floats
    greatest: Floats


class Trace:
    """Counts at evenly spaced model times from 0 to `span`, for some tracks (paths or a mean).

    When it is full the span doubles and neighbours merge, keeping their extremes, so a spike that
    was sampled once stays visible for good.
    """

    def __init__(self, span: float, tracks: int, width: int) -> None:
        self.span = span
        self.filled = 0
        self.times = np.arange(SAMPLES + 1, dtype=np.float64) * (span / SAMPLES)  # recorded or not
        self.last, self._least, self._greatest = np.zeros((3, SAMPLES + 1, tracks, width))

    def due(self, until: float) -> Floats:
        """The times of the samples still to be taken up to `until`, within the present span."""
        return self.times[self.filled : self.times.searchsorted(until, "right")]

    def record(self, counts: Floats) -> None:
        """Add the next samples, indexed [sample, track, level - 1]."""
        new = slice(self.filled, self.filled + len(counts))
        self.last[new] = self._least[new] = self._greatest[new] = counts
        self.filled = new.stop

    def widen(self) -> None:
        """Double the span of a full trace."""
        kept = slice(1, SAMPLES // 2 + 1)
        self.last[kept] = self.last[2::2].copy()
        self._least[kept] = np.minimum(self._least[1::2], self._least[2::2])
        self._greatest[kept] = np.maximum(self._greatest[1::2], self._greatest[2::2])
        self.span, self.times, self.filled = 2 * self.span, 2 * self.times, kept.stop

    def stretch(self, start: float, stop: float, columns: int) -> Stretch:
        """What has been recorded between two times, cut into at most about `columns` columns."""
        edges = np.linspace(start, stop, columns + 1) * (SAMPLES / self.span)
        # One more column at each end lets the line run off the edges of the frame.
        first, final = np.floor(edges[0]), np.ceil(edges[-1])
        ends = np.unique(np.r_[first, np.floor(edges), final].clip(0, self.filled - 1).astype(int))
        starts = np.r_[0, ends[:-1] + 1 - ends[0]]
        seen = slice(ends[0], ends[-1] + 1)
        return Stretch(
            ends * (self.span / SAMPLES),
            self.last[ends],
            np.minimum.reduceat(self._least[seen], starts),
            np.maximum.reduceat(self._greatest[seen], starts),
        )
