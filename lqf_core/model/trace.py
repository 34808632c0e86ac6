"""A log of arrivals, to be replayed in place of Poisson ones."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from ..errors import shown
from ..reading.options import FileOptions
from ..reading.source import Source
from .parsing import source_of
from .units import spoken_rate, spoken_share, spoken_time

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
    address: str = field(default="", repr=False)  # finds the file from any folder
    sha256: str = field(default="", repr=False)
    origin: str = field(default="", repr=False)  # which columns were read, and how
    warnings: tuple[str, ...] = field(default=(), repr=False)
    waits: "np.ndarray | None" = field(default=None, repr=False)  # measured, given start times
    rows: "np.ndarray | None" = field(default=None, repr=False)  # in the file; None if in order
    epoch: float | None = field(default=None, repr=False)  # of time 0, in seconds since 1970
    skipped: int = field(default=0, repr=False)  # rows that were left out

    def clock(self, seconds: float) -> str:
        """A time of the trace as `14:10` on the log's own clock, or else as the time into it."""
        if self.epoch is None:
            return spoken_time(seconds)
        return datetime.fromtimestamp(self.epoch + seconds, UTC).strftime("%H:%M")

    def __eq__(self, other: object) -> bool:
        import numpy as np

        if self is other or not isinstance(other, Trace):
            return self is other
        parts = ("times", "buffers", "durations")
        same = (np.array_equal(getattr(self, part), getattr(other, part)) for part in parts)
        return self.names == other.names and all(same)

    def __hash__(self) -> int:
        return hash((len(self.times), float(self.times[-1])))

    @cached_property
    def understood(self) -> str:
        tasks, top = len(self.times), int(self.counts.argmax())
        buffers = f"{len(self.names)} buffer{'s' * (len(self.names) > 1)}"
        over = f"over {spoken_time(float(self.times[-1]))}, {spoken_rate(self.rate)} in all"
        busiest = (
            f"the busiest is {shown(self.names[top])} at {spoken_share(self.counts[top] / tasks)}"
        )
        return (
            f"{tasks} tasks for {buffers} {over}; {busiest}"
            + f"; {self.origin}" * bool(self.origin)
            + "."
        )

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


class TraceName(str):
    """A trace's address as a setting. It holds no arrays, so that a report stays small."""

    typed: str
    understood: str
    warnings: tuple[str, ...]


def parse_trace(value: object) -> Trace | Source:
    return value if isinstance(value, Trace) else source_of(value, "--trace")


def read_trace(source: Source, options: FileOptions) -> Trace:
    from ..reading.log import read_log

    log = read_log(source, *options[:3])
    warnings = log.warnings
    if source.recorded not in (None, log.sha256):
        changed = (
            f"The trace {shown(source.name)} has changed since this scenario was saved, so the "
            f"results will differ. Its SHA-256 began {shown(str(source.recorded)[:12])}, and now "
            f"begins {shown(log.sha256[:12])}."
        )
        warnings = (changed, *warnings)
    arrays = log.times, log.buffers, log.durations
    return Trace(*arrays, log.names, source.name, source.address, log.sha256, log.origin, warnings)
