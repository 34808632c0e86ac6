"""The command that reads a log."""

from ...model.options import ENTRY_OPTIONS, READING_OPTIONS
from .command import Command

_READING = tuple(name for name in READING_OPTIONS if name != "rate_column")
_SYSTEM = ("servers", "decision_time", "read_time", "service_time", "policy", "weights")

# fmt: off
COMMANDS = (
    Command(
        "inspect", "inspect",
        "Say what a log holds, and what system made it.\n\n"
        "With start times, it finds the workers, their overhead and the scheduler, and holds a "
        "replay against the log's own waits. Options about those override what it finds. "
        "-o today.toml saves the system as a scenario.",
        ("lqf inspect examples/flood.csv", "lqf inspect examples/flood.csv --policy fair-turns",
         "lqf inspect examples/bursty.csv --where 'tenant!=acorn'"),
        (*_READING, *_SYSTEM, *ENTRY_OPTIONS),
        argument=("FILE", "A log with a row for each task, or - for standard input."),
        plots=1,
        question="What is in my log?",
    ),
)
# fmt: on
