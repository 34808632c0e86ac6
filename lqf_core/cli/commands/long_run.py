"""The commands that measure long-run averages."""

from .command import LONG_RUN, Command

# fmt: off
COMMANDS = (
    Command(
        "steady", "steady",
        "Measure the queues and waits in the long run, or in a replay of a log.",
        ("lqf steady -n 100 -d 5 --waits", "lqf steady -n 100 --service det --rates zipf:0.5",
         "lqf steady --rates examples/rates.csv --per-buffer"),
        (*LONG_RUN, "exempt", "per_buffer", "per_task"),
        question="How long are the queues and the waits?",
    ),
    Command(
        "compare", "compare",
        "Compare schedulers: waits, loss and buffers read.\n\n"
        "The default policies are lqf-d, lqf, pooled and jsq-d; or the ordered ones, if today's "
        "is one. -d and --servers take lists.",
        ("lqf compare -n 1000 -d 10 --plot",
         "lqf compare -n 100 -d 2,4,8,16 --policies lqf-d,lqf-d:memory=1,oldest-d --waits",
         "lqf compare --trace examples/bursty.csv --servers 2,3 --decision-time 300us "
         "--policies fifo,fair-turns,fair-time:cap=1",
         "lqf compare -n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms "
         "--decision-time 100us --read-time 2us --limit 16 -d 32 "
         "--policies round-robin,lqf-d,oldest-d"),
        ("p", "d", "servers", "policies", *LONG_RUN, "exempt", "per_buffer"),
        lists=("d", "servers"),
        question="How do other schedulers do?",
    ),
)
# fmt: on
