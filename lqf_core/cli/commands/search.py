"""The commands that search for a setting."""

from ...model.options import TARGET_OPTIONS
from .command import LONG_RUN, Command

_JUDGED = (*TARGET_OPTIONS, "exempt", "headroom", "per_buffer")

# fmt: off
COMMANDS = (
    Command(
        "size", "size",
        "Find the least d that meets the targets.\n\n"
        "Give one or more of --max-queue, --max-wait, --max-p99 and --max-loss.",
        ("lqf size -n 1000 --max-queue 0.1", "lqf size -n 100 --lam 0.9 --max-p99 2",
         "lqf size -n 50 --rates zipf:1 --limit 8 --max-p99 1.5 --max-loss 0.001 --fair"),
        (*_JUDGED, *LONG_RUN),
        chooses=("d",), question="Which d do I need?",
    ),
    Command(
        "advise", "advise",
        "Recommend a scheduler, and if need be more servers.\n\n"
        "It starts from today's system: the one that a log with start times shows, or that "
        "--policy names. If that is ordered, as one shared line is, the advice is the least change "
        "that meets the targets. Otherwise it is the fewest reads that do. With no target, it is "
        "the lowest 99th percentile of the wait.",
        ("lqf advise -n 50 --rates zipf:1 --max-p99 1.5",
         "lqf advise --trace examples/flood.csv --max-p99 5s --fair",
         "lqf advise -n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms "
         "--decision-time 100us --read-time 2us --limit 16 --max-p99 15ms --fair"),
        (*_JUDGED, "policies", "from_scratch", *(name for name in LONG_RUN if name != "waits")),
        defaults={"policies": "the ordered ones if today's is; else round-robin, lqf-d, oldest-d "
                  "and lqf", "precision": "0.02"},
        question="Which scheduler should I use?",
    ),
)
# fmt: on
