"""The columns that `inspect` adds."""

from .column import TIME, Column

# fmt: off
COLUMNS = (
    Column("duration_mean", "mean duration", "the mean service time in the log", unit=TIME),
    Column("floods", "floods", "whether the buffer would wait long even with all the workers to "
           "itself", bool),
    Column("model_wait_mean", "model's mean wait", "the mean wait in a replay on the system that "
           "the log shows", unit=TIME),
    Column("model_wait_p99", "model's p99 wait", "the p99 wait in that replay", unit=TIME),
)
# fmt: on
