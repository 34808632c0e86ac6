"""The columns that say which system a row is about, and when."""

from .column import TIME, Column

# fmt: off
COLUMNS = (
    Column("policy", "policy", "the scheduler", str),
    Column("n", "n", "the number of buffers", int, symbol="n"),
    Column("d", "d", "the buffers sampled for each decision", int, symbol="d"),
    Column("lam", "load", "arrivals as a share of the capacity", digits=10, symbol=r"\lambda",
           exact=True),
    Column("p", "p", "the share of `pooled` decisions that read every buffer", digits=4,
           symbol="p", exact=True),
    Column("servers", "servers", "the number of servers or workers", int),
    Column("reps", "paths", "the independent replications", int),
    Column("seed", "seed", "the random seed", int),
    Column("t", "time", "model time", unit=TIME, digits=6, symbol="t", exact=True),
    Column("tau", "scaled time", "scaled time, d·t", digits=6, symbol=r"\tau", exact=True,
           gloss="Scaled time is d times the time t."),
    Column("k", "level", "the level: buffers with k tasks or more", int, symbol="k",
           caption="Level {0}: buffers that hold {0} or more"),
    Column("approx", "approximation", "the approximation", str),
    Column("method", "method", "what `best` chose", str),
)
# fmt: on
