"""The commands that search for a setting."""

from ...model.options import TARGET_OPTIONS
from .command import LONG_RUN, Command

# fmt: off
COMMANDS = (
    Command(
        "size", "size",
        "Find the least d that meets the targets.\n\n"
        "Give one or more of --max-queue, --max-wait, --max-p99 and --max-loss.",
        ("lqf size -n 1000 --max-queue 0.1", "lqf size -n 100 --lam 0.9 --max-p99 2",
         "lqf size -n 50 --rates zipf:1 --limit 8 --max-p99 1.5 --max-loss 0.001 --fair"),
        (*TARGET_OPTIONS, *LONG_RUN),
        chooses=("d",), question="Which d do I need?",
    ),
    Command(
        "advise", "advise",
        "Recommend a scheduler, its d, and if need be more servers.\n\n"
        "With targets, that is the fewest reads that meet them all. With none, it is the lowest "
        "99th percentile of the wait if reads take time; if they are free, it shows what they buy.",
        ("lqf advise -n 50 --rates zipf:1 --max-p99 1.5",
         "lqf advise -n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms "
         "--decision-time 100us --read-time 2us --limit 16 --max-p99 15ms --fair"),
        (*TARGET_OPTIONS, "policies", *(name for name in LONG_RUN if name != "waits")),
        chooses=("d", "policy", "p"),
        defaults={"policies": "round-robin, lqf-d, oldest-d and lqf", "precision": "0.02"},
        question="Which scheduler should I use?",
    ),
)
# fmt: on
