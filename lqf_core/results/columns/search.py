"""The columns that `size` and `advise` add."""

from .column import PERCENT, SECONDS, TIME, Column


def _estimate(name: str, heading: str, meaning: str, unit: str = "") -> tuple[Column, Column]:
    """A column, and that of its standard error."""
    error = Column(f"{name}_se", f"se of {heading}", "its standard error", unit=unit, digits=2)
    return Column(name, heading, meaning, unit=unit, error=error.name), error


# fmt: off
COLUMNS = (
    Column("meets", "meets", "whether its intervals are within the targets; empty if they cannot "
           "tell", bool),
    Column("others_meet", "others meet", "`meets`, without the floods", bool),
    Column("too_close", "too close", "whether an interval holds its target", bool),
    Column("frontier", "frontier", "whether no other row beats it on both reads and wait", bool),
    Column("recommended", "recommended", "whether this is the row to use", bool),
    Column("headroom", "headroom", "the share by which today's arrivals can grow before a target "
           "is missed", unit=PERCENT, digits=2),
    *_estimate("worst_queue", "worst queue", "`queue_mean` in the worst class of buffers"),
    *_estimate("worst_wait", "worst mean", "`wait_mean` in the worst class", TIME),
    *_estimate("worst_loss", "worst dropped", "`loss` in the worst class", PERCENT),
    *_estimate("others_queue_mean", "others' queue", "`queue_mean` without the floods"),
    *_estimate("others_wait_mean", "others' mean", "`wait_mean` without them", TIME),
    *_estimate("others_loss", "others dropped", "`loss` without them", PERCENT),
    *_estimate("others_worst_queue", "worst other queue", "`worst_queue` without them"),
    *_estimate("others_worst_wait", "worst other mean", "`worst_wait` without them", TIME),
    *_estimate("others_worst_loss", "worst other dropped", "`worst_loss` without them", PERCENT),
    Column("today_wait_p99_s", "p99 today", "in report.html, a buffer's p99 wait today",
           unit=SECONDS),
    Column("advised_wait_p99_s", "p99 as advised", "and under the advice", unit=SECONDS),
)
# fmt: on
