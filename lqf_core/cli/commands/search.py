"""The commands that search for a setting."""

from .command import LONG_RUN, Command

# fmt: off
COMMANDS = (
    Command(
        "size", "size",
        "Find the least d that meets a target.\n\n"
        "Give one of --max-queue, --max-wait and --max-p99.",
        ("lqf size -n 1000 --max-queue 0.1", "lqf size -n 100 --lam 0.9 --max-p99 2"),
        ("max_queue", "max_wait", "max_p99", *LONG_RUN),
        chooses=("d",), question="Which d do I need?",
    ),
)
# fmt: on
