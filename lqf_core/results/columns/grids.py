"""The columns that `sweep`, `show` and `reproduce` add."""

from .column import SECONDS, Column

# fmt: off
COLUMNS = (
    Column("variant", "variant", "how the system departs from the plain model", str, caption="{}"),
    Column("points", "points", "the points of the grid", int),
    Column("events", "events", "the events left to simulate", digits=2),
    Column("seconds", "time needed", "how long they would take here", unit=SECONDS, digits=2),
    Column("experiment", "experiment", "the paper's experiment", str),
    Column("verdict", "verdict", "`holds`, `fails` or `cannot tell`", str),
    Column("claim", "claim", "what the paper says, in our words", str),
    Column("measured", "measured", "what was found", str),
)
# fmt: on
