"""The columns of `steady` and `compare`, which the searches have too."""

from .column import PERCENT, RATE, TIME, Column

# fmt: off
COLUMNS = (
    Column("queue_mean", "mean queue", "tasks per buffer", error="queue_se",
           gloss="Queues are in tasks per buffer."),
    Column("queue_se", "se of queue", "its standard error", digits=2),
    Column("queue_lo", "queue from", "the lower end of its interval"),
    Column("queue_hi", "queue to", "the upper end"),
    Column("queue_theory", "predicted queue", "the predicted tasks per buffer"),
    Column("wait_theory", "predicted mean wait", "the predicted `wait_mean`", unit=TIME),
    Column("wait_p99_theory", "predicted p99", "the predicted `wait_p99`", unit=TIME),
    Column("loss_theory", "predicted dropped", "the predicted `loss`", unit=PERCENT),
    Column("traffic", "arrivals", "`trace`, or `Poisson` for the same tasks without their bursts",
           str),
    Column("F1_mean", "occupied", "the share of buffers that hold a task", unit=PERCENT),
    Column("wasted", "misses", "the share of decisions that found no task; for `jsq-d`, of "
           "server time", unit=PERCENT, error="wasted_se"),
    Column("wasted_se", "se of misses", "its standard error", unit=PERCENT, digits=2),
    Column("wait_mean", "mean wait", "from a task's arrival until it leaves its buffer",
           unit=TIME, error="wait_se"),
    Column("wait_se", "se of wait", "its standard error", unit=TIME, digits=2),
    Column("wait_p50", "median wait", "half of the tasks wait less", unit=TIME,
           error="wait_p50_se"),
    Column("wait_p50_se", "se of median", "its standard error", unit=TIME, digits=2),
    Column("wait_p95", "p95 wait", "95% of the tasks wait less", unit=TIME, error="wait_p95_se"),
    Column("wait_p95_se", "se of p95", "its standard error", unit=TIME, digits=2),
    Column("wait_p99", "p99 wait", "99% of the tasks wait less", unit=TIME, error="wait_p99_se"),
    Column("wait_p99_se", "se of p99", "its standard error", unit=TIME, digits=2),
    Column("worst_p99", "worst p99", "`wait_p99` in the worst class of buffers", unit=TIME,
           error="worst_p99_se"),
    Column("worst_p99_se", "se of worst p99", "its standard error", unit=TIME, digits=2),
    Column("loss", "dropped", "the share of arrivals that found their buffer full", unit=PERCENT,
           error="loss_se", bound="loss_hi"),
    Column("loss_se", "se of dropped", "its standard error", unit=PERCENT, digits=2),
    Column("loss_hi", "dropped at most", "the upper end of its interval, even where none was "
           "dropped", unit=PERCENT, digits=2),
    Column("tasks", "tasks", "how many tasks were measured", int),
    Column("busy", "busy", "the share of workers' time spent on tasks", unit=PERCENT),
    Column("reading", "reading", "the share of workers' time spent deciding and reading",
           unit=PERCENT),
    Column("reads_per_decision", "reads", "the buffers read for each decision", digits=4,
           exact=True),
    Column("warm_up", "warm-up", "the time that each path ran before it was measured", unit=TIME),
    Column("precision_met", "precise enough", "whether `--precision` was reached", bool),
    Column("buffer", "buffer", "the buffer's name, or its number from 0", str),
    Column("buffers", "buffers", "how many buffers the class has", int),
    Column("rate", "rate", "the buffer's arrival rate", unit=RATE),
)
# fmt: on
