"""The commands that work through many scenarios."""

from .command import HORIZON, SAMPLING, Command

# fmt: off
COMMANDS = (
    Command(
        "sweep", "sweep",
        "Run dist over a grid; resumable, and fit for a cluster.",
        ("lqf sweep -n 100:1000:100 -d 2,5,10 --lam 0.8,0.9 --t-end 100 --dry-run",
         "lqf sweep -n 100,200 -d 2,5 --policy lqf-d,jsq-d --store grid.sqlite -o grid.csv"),
        ("n", "d", "lam", "policy", "p", *HORIZON, "levels", *SAMPLING, "approx", "engine",
         "store", "scheduler", "dry_run"),
        lists=("n", "d", "lam", "policy"),
        defaults={"reps": "5000", "levels": "1", "approx": "all; the table shows best"},
        question="How good are the approximations over a whole grid?",
    ),
    Command(
        "show", "show",
        "Print what the store of a sweep holds, finished or not.",
        ("lqf show grid.sqlite --approx best",),
        ("approx",), argument=("FILE", "A store written by lqf sweep."),
    ),
    Command(
        "reproduce", "reproduce",
        "Repeat the paper's experiments, and judge its claims.\n\n"
        "Writes tables, figures and report.md. If it is stopped, the same command carries on.",
        ("lqf reproduce all --quick --out paper", "lqf reproduce accuracy --out accuracy"),
        ("out", "quick", "seed", "threads", "scheduler", "force"),
        argument=("NAME", "paths, moderate, large, accuracy, tradeoff, conjecture or all."),
        question="Do the paper's claims hold?",
    ),
)
# fmt: on
