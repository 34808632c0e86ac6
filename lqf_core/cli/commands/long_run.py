"""The commands that measure long-run averages."""

from .command import LONG_RUN, Command

# fmt: off
COMMANDS = (
    Command(
        "steady", "steady",
        "Measure long-run averages to a given precision.",
        ("lqf steady -n 100 -d 5 --waits", "lqf steady -n 100 --service det --rates zipf:0.5",
         "lqf steady --rates examples/rates.csv --per-buffer"),
        (*LONG_RUN, "per_buffer"),
        question="How long are the queues and the waits?",
    ),
    Command(
        "compare", "compare",
        "Compare the policies: waits, loss and buffers read.\n\n"
        "The default policies are lqf-d, lqf, pooled and jsq-d. -d takes a list.",
        ("lqf compare -n 1000 -d 10 --plot",
         "lqf compare -n 100 -d 2,4,8,16 --policies all --waits",
         "lqf compare -n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms "
         "--decision-time 100us --read-time 2us --limit 16 -d 32 "
         "--policies round-robin,lqf-d,oldest-d"),
        ("p", "d", "policies", *LONG_RUN), lists=("d",),
        question="How do other schedulers do?",
    ),
)
# fmt: on
