"""A log of arrivals, to be replayed in place of Poisson ones."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from typing import TYPE_CHECKING

from .. import limits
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

    `buffers` are int32, numbered by first arrival; the others are float64. `waits` are the log's
    own, where it has start times. `rows` has each task's place among the file's tasks, and is None
    if they are in order. `epoch` is time 0 as the log's clock shows it, in seconds since 1970.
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
    waits: "np.ndarray | None" = field(default=None, repr=False)
    rows: "np.ndarray | None" = field(default=None, repr=False)
    epoch: float | None = field(default=None, repr=False)
    zone: tzinfo | None = field(default=None, repr=False)  # that of --time-zone
    skipped: int = field(default=0, repr=False)  # rows that were left out
    durations_inferred: bool = field(default=False, repr=False)  # from columns that no flag named

    def __eq__(self, other: object) -> bool:
        import numpy as np

        if self is other or not isinstance(other, Trace):
            return self is other
        parts = ("times", "buffers", "durations")
        same = (np.array_equal(getattr(self, part), getattr(other, part)) for part in parts)
        return self.names == other.names and all(same)

    def __hash__(self) -> int:
        return hash((len(self.times), self.span))

    @cached_property
    def understood(self) -> str:
        """One line on what the log holds, and how it was read."""
        tasks, n, top = len(self.times), len(self.names), int(self.counts.argmax())
        said = f"{tasks} tasks for {n} {'buffers' if n > 1 else 'buffer'}"
        if self.span:
            said += f" over {spoken_time(self.span)}, {spoken_rate(self.rate)} in all"
        else:
            said += ", all at one time: a backlog"
        if n > 1:
            share = spoken_share(self.counts[top] / tasks)
            said += f"; the busiest is {shown(self.names[top])} at {share}"
        return f"{said}; {self.origin}." if self.origin else f"{said}."

    @property
    def span(self) -> float:
        """The seconds from the first arrival to the last. It is 0 for a backlog."""
        return float(self.times[-1])

    @property
    def rate(self) -> float:
        """The tasks per second. A backlog has no span, and gets the rate of one worker."""
        return len(self.times) / self.span if self.span else 1 / (self.mean_duration or 1.0)

    def clock(self, seconds: float) -> str:
        """A time of the trace on the log's own clock, as `14:10`, or else as the time into it.

        It has the day if the log is over a day long, and the seconds if it is under half an hour.
        """
        if self.epoch is None:
            return spoken_time(seconds)
        zone = self.zone or UTC
        first = datetime.fromtimestamp(self.epoch, UTC).replace(tzinfo=zone)
        time = datetime.fromtimestamp(first.timestamp() + seconds, zone)
        if self.span > 86400:
            return f"{time.day} {time:%b %H:%M}"
        return f"{time:%H:%M}" if self.span >= 1800 else f"{time:%H:%M:%S}"

    @cached_property
    def mean_duration(self) -> float | None:
        return None if self.durations is None else float(self.durations.mean())

    @cached_property
    def counts(self) -> "np.ndarray":
        """The number of tasks in each buffer."""
        import numpy as np

        return np.bincount(self.buffers, minlength=len(self.names))


class TraceName(str):
    """A trace's address in the reports that lqf 0.2 pickled. It exists only so that those load."""


def parse_trace(value: object) -> Trace | Source:
    return value if isinstance(value, Trace) else source_of(value, "--trace")


def read_trace(source: Source, options: FileOptions) -> Trace:
    from ..reading.log import read_log

    trace = Trace(
        **read_log(source, options)._asdict(),
        source=source.name,
        address=source.address,
        sha256=source.sha256(limits.TRACE_BYTES),
    )
    if source.recorded in (None, trace.sha256):
        return trace
    changed = (
        f"The trace {shown(source.name)} has changed since this scenario was saved, so the "
        f"results will differ. Its SHA-256 began {shown(str(source.recorded)[:12])}, and now "
        f"begins {shown(trace.sha256[:12])}."
    )
    return replace(trace, warnings=(changed, *trace.warnings))
