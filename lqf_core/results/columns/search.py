"""The columns that `size` and `advise` add."""

from .column import PERCENT, Column

# fmt: off
COLUMNS = (
    Column("meets", "meets", "whether the estimates are within the targets", bool),
    Column("too_close", "too close", "whether an interval holds its target", bool),
    Column("frontier", "frontier", "whether no other row is better in every respect", bool),
    Column("recommended", "recommended", "whether this is the row to use", bool),
    Column("headroom", "headroom", "how far the load can rise before a target is missed",
           unit=PERCENT, digits=2),
)
# fmt: on
