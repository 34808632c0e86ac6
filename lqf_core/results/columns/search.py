"""The columns that `size` and `advise` add."""

from .column import PERCENT, TIME, Column

# fmt: off
COLUMNS = (
    Column("meets", "meets", "whether the estimates are within the targets", bool),
    Column("too_close", "too close", "whether an interval holds its target", bool),
    Column("frontier", "frontier", "whether no other row beats it on both reads and wait", bool),
    Column("recommended", "recommended", "whether this is the row to use", bool),
    Column("headroom", "headroom", "the share by which arrivals can grow before a target is missed",
           unit=PERCENT, digits=2),
    Column("worst_queue", "worst queue", "`queue_mean` in the worst class of buffers",
           error="worst_queue_se"),
    Column("worst_queue_se", "se of worst queue", "its standard error", digits=2),
    Column("worst_wait", "worst mean", "`wait_mean` in the worst class", unit=TIME,
           error="worst_wait_se"),
    Column("worst_wait_se", "se of worst mean", "its standard error", unit=TIME, digits=2),
    Column("worst_loss", "worst dropped", "`loss` in the worst class", unit=PERCENT,
           error="worst_loss_se"),
    Column("worst_loss_se", "se of worst dropped", "its standard error", unit=PERCENT, digits=2),
)
# fmt: on
