"""The commands that measure long-run averages."""

from .command import LONG_RUN, Command

# fmt: off
COMMANDS = (
    Command(
        "steady", "steady",
        "Measure long-run averages to a given precision.",
        ("lqf steady -n 100 -d 5 --waits", "lqf steady -n 100 --service det --rates zipf:0.5"),
        LONG_RUN,
        question="How long are the queues and the waits?",
    ),
    Command(
        "compare", "compare",
        "Compare the policies: queue against buffers read.",
        ("lqf compare -n 1000 -d 10 --plot", "lqf compare -n 100 -p 0.8 --waits"),
        ("p", *LONG_RUN),
        question="How do other schedulers do?",
    ),
)
# fmt: on
