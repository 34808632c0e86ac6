"""The commands: their options, their help, and the public function that each one calls."""

from typing import NamedTuple

from ..model.options import MODEL_OPTIONS

OUTPUT = ("format", "output", "force", "plot", "figure")
_HORIZON = ("t_end", "tau_end")
_SAMPLING = ("reps", "seed", "threads")
_LONG_RUN = ("precision", "budget", "waits", "confidence", "seed", "threads", "engine")


class Command(NamedTuple):
    """`own` are the keywords of `function`; those in `lists` take several values."""

    name: str
    function: str
    help: str
    examples: tuple[str, ...]
    own: tuple[str, ...]
    lists: tuple[str, ...] = ()
    argument: tuple[str, str] | None = None  # a name and its help, in place of the model options
    output: tuple[str, ...] = OUTPUT

    @property
    def options(self) -> tuple[str, ...]:
        model = () if self.argument else MODEL_OPTIONS
        return tuple(dict.fromkeys((*model, *self.own, *self.output)))


# fmt: off
TUI = Command(
    "tui", "",
    "Open the explorer. Press ? there for its keys.",
    ("lqf-tui", "lqf-tui -n 1e6 -d 100 --lam 0.9", "lqf-tui --ascii --fps 4", "lqf-tui --resume"),
    (*_HORIZON, "points", "levels", *_SAMPLING, "approx", "confidence", "engine", "precision",
     "budget", "store", "paused", "ascii", "fps", "theme", "resume"),
    output=(),
)
COMMANDS = (
    Command(
        "run", "run",
        "Simulate, and compare with the fluid limit and its band.\n\n"
        "The band holds one path, and coverage is the share of paths inside it. The defaults are "
        "100 replications and 11 times.",
        ("lqf run --plot", "lqf run -n 1e6 -d 'sqrt(n)' --tau-end 10 --seed 7 -o run.csv",
         "lqf run -n 20 -d 4 --every-event | head"),
        (*_HORIZON, "points", "levels", *_SAMPLING, "approx", "confidence", "engine", "per_rep",
         "every_event"),
    ),
    Command(
        "theory", "predictions",
        "Predict each level's mean and sd, without simulating.\n\n"
        "Shows every approximation, unless --approx names one.",
        ("lqf theory -n 1000 -d 15 --steady", "lqf theory --approx best --t-end 1 --points 11"),
        (*_HORIZON, "points", "levels", "approx", "steady"),
    ),
    Command(
        "tradeoff", "tradeoff",
        "Set the queue against measured CPU time, as d grows.\n\n"
        "CPU time is in seconds per replication and buffer. The defaults are d = 2,4,10,15,20,25, "
        "300 replications and the prediction of best.",
        ("lqf tradeoff --plot", "lqf tradeoff -n 10,100 -d 2:20:2 --t-end 50 --figure cost.pdf"),
        ("n", "d", *_HORIZON, *_SAMPLING, "approx"), lists=("n", "d"),
    ),
    Command(
        "dist", "dist",
        "Rank the approximations against the simulated law of F_1.\n\n"
        "ks is the Kolmogorov-Smirnov distance, ks_noise what sampling alone would give, and "
        "in_region the paper's rule for trusting modified. The default is 5000 replications.",
        ("lqf dist -n 20 -d 12 --t-end 50 --plot", "lqf dist -n 1000 -d 5 -k 2 --histogram"),
        (*_HORIZON, "levels", *_SAMPLING, "approx", "engine", "histogram"),
    ),
    Command(
        "steady", "steady",
        "Measure long-run averages to a given precision.",
        ("lqf steady -n 100 -d 5 --waits", "lqf steady -n 100 --service det --rates zipf:0.5"),
        _LONG_RUN,
    ),
    Command(
        "compare", "compare",
        "Compare the policies: queue against buffers read.",
        ("lqf compare -n 1000 -d 10 --plot", "lqf compare -n 100 -p 0.8 --waits"),
        ("p", *_LONG_RUN),
    ),
    Command(
        "size", "size",
        "Find the least d that meets a target.\n\n"
        "Give one of --max-queue, --max-wait and --max-p99.",
        ("lqf size -n 1000 --max-queue 0.1", "lqf size -n 100 --lam 0.9 --max-p99 2"),
        ("max_queue", "max_wait", "max_p99", *_LONG_RUN),
    ),
    Command(
        "sweep", "sweep",
        "Run dist over a grid; resumable, and fit for a cluster.",
        ("lqf sweep -n 100:1000:100 -d 2,5,10 --lam 0.8,0.9 --t-end 100 --dry-run",
         "lqf sweep -n 100,200 -d 2,5 --policy lqf-d,jsq-d --store grid.sqlite -o grid.csv"),
        ("n", "d", "lam", "policy", "p", *_HORIZON, "levels", *_SAMPLING, "approx", "engine",
         "store", "scheduler", "dry_run"),
        lists=("n", "d", "lam", "policy"),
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
    ),
    TUI,
)
# fmt: on
