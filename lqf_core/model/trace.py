"""A log of arrivals, to be replayed in place of Poisson ones."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from ..reading.source import Source
from .parsing import text

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, eq=False)
class Trace:
    """Tasks in order of arrival, with time 0 at the first. Times and durations are seconds.

    `buffers` are int32, numbered by first arrival; the others are float64.
    """

    times: "np.ndarray" = field(repr=False)
    buffers: "np.ndarray" = field(repr=False)
    durations: "np.ndarray | None" = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    source: str = "trace.csv"

    @property
    def rate(self) -> float:
        """Tasks per second, from the first arrival to the last."""
        return len(self.times) / float(self.times[-1])

    @cached_property
    def mean_duration(self) -> float | None:
        return None if self.durations is None else float(self.durations.mean())

    @cached_property
    def counts(self) -> "np.ndarray":
        """Each buffer's tasks."""
        import numpy as np

        return np.bincount(self.buffers, minlength=len(self.names))


def parse_trace(value: object) -> Trace | Source:
    return value if isinstance(value, Trace | Source) else Source(text(value), "--trace")


def read_trace(source: Source) -> Trace:
    from ..reading.log import read_log

    return Trace(*read_log(source), source.name)
