"""Every setting, defined once for flags, scenario files, the explorer and the Python API."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from .. import limits
from ..errors import InputError, shown
from .approximations import APPROXIMATION_NAMES
from .parsing import Parser, items, one_of, real, share, switch, text, whole, with_hint
from .policies import POLICIES
from .rates import Rates, parse_rates
from .service import parse_service
from .trace import parse_trace
from .units import duration, per_second, time

Settings = Mapping[str, Any]

DEFAULT_N = 10_000
DEFAULT_D = "10*log10(n)"
DEFAULT_LAM = 0.7
ENGINES = ("auto", "levels", "tasks", "buffers")
VIEWS = ("levels", "waits", "buffers", "race")
TEXT_FORMATS = ("table", "csv", "tsv", "json", "md", "latex")


@dataclass(frozen=True)
class Option:
    """`flags` are separated by spaces. An option with no `metavar` is a switch.

    `group` is its section of `--help`, and `label` its short name in the explorer.
    """

    flags: str
    metavar: str
    help: str
    parse: Parser = switch
    label: str = ""
    group: str = ""

    @property
    def flag(self) -> str:
        return self.flags.split()[0]


def _start(value: object) -> tuple[float, ...]:
    if isinstance(value, str | list | tuple) and not value:
        return ()
    levels = tuple(real(0, 1e300)(item) for item in items(value))
    if len(levels) > limits.START_LEVELS:
        raise ValueError(f"Use at most {limits.START_LEVELS} levels.")
    return levels


def _policies(value: object) -> tuple[str, ...]:
    if isinstance(value, str) and value.strip().lower() == "all":
        return tuple(POLICIES)
    return tuple(dict.fromkeys(map(one_of(POLICIES), items(value))))


def _column(value: object) -> str:
    return text(str(value) if isinstance(value, int) else value)


def _group(title: str, options: dict[str, Option]) -> dict[str, Option]:
    return {
        name: replace(option, group=title, label=option.label or name.replace("_", " "))
        for name, option in options.items()
    }


# fmt: off
OPTIONS: dict[str, Option] = _group("System", {
    "n": Option("-n --buffers", "N", f"Number of buffers, up to 1e9. Default {DEFAULT_N}.",
                whole(1, limits.BUFFERS)),
    "d": Option("-d --samples", "D", "Buffers sampled per decision: a number or a formula in n. "
                f"Default {DEFAULT_D}.", lambda value: str(value).strip()),
    "lam": Option("--lam --lambda", "LOAD", "Arrivals as a share of the capacity. "
                  f"Default {DEFAULT_LAM}.", real(0, limits.LOAD, ends="(]"), "load"),
    "start": Option("--start", "V1,V2,..", "Initial U_1, U_2, ... Default empty.", _start),
    "policy": Option("--policy", "NAME", f"{', '.join(POLICIES)}. Default lqf-d.",
                     one_of(POLICIES)),
    "p": Option("-p --pooling", "SHARE", "Share of decisions that read all buffers, for pooled. "
                "Default: as many reads as lqf-d.", real(0, 1)),
    "without_replacement": Option("--without-replacement", "", "Sample d distinct buffers."),
    "servers": Option("--servers", "M", "Servers that share the capacity. Default 1.",
                      whole(1, limits.SERVERS)),
    "service": Option("--service", "LAW", "exp (default), det, erlang:K, hyperexp:SCV, "
                      "lognormal:SCV or pareto:ALPHA.", parse_service),
    "rates": Option("--rates", "zipf:S|FILE", "Uneven arrival rates. A table, or a list as "
                    "a=3,b=1, sets n and the load; --lam rescales it.", parse_rates),
}) | _group("Real system", {
    "service_time": Option("--service-time", "TIME", "Mean time that a server spends on a task, "
                           "as 2ms. Turns on real units.", duration),
    "arrivals": Option("--arrivals", "RATE", "Tasks for all buffers together, as 3200/s, in place "
                       "of --lam.", per_second),
    "decision_time": Option("--decision-time", "TIME", "Make the servers workers, who pay this for "
                            "each decision, as 100us.", time("[]")),
    "read_time": Option("--read-time", "TIME", "Make the servers workers, who pay this for each "
                        "length that they read, as 2us.", time("[]")),
    "limit": Option("--limit", "B", "The most tasks that a buffer holds; more are dropped. "
                    "Default: no limit.", whole(1, limits.BUFFER_LIMIT)),
    "trace": Option("--trace", "FILE", "Replay a log of arrivals: a time, a buffer and perhaps a "
                    "duration on each row. - is standard input.", parse_trace),
    "time_column": Option("--time-column", "COLUMN", "The file's times, by name or number from 1. "
                          "A hint may follow, as in ts:ms, date:dmy or ts:end.", _column),
    "buffer_column": Option("--buffer-column", "COLUMN", "The buffers' names, by name or number.",
                            _column),
    "duration_column": Option("--duration-column", "COLUMN", "The trace's service times, by name "
                              "or number, as in took:ms; two, as in start,end; or none.", _column),
    "rate_column": Option("--rate-column", "COLUMN", "The rates in --rates, by name or number. A "
                          "hint may follow, as in hits:/min or value:count.", _column),
}) | _group("Run", {
    "t_end": Option("--t-end", "TIME", "Horizon. Default: a few relaxation times.", time()),
    "tau_end": Option("--tau-end", "TAU", "Horizon in scaled time, tau = d*t.",
                      real(0, limits.TIME, ends="(]")),
    "points": Option("--points", "N", "Evenly spaced times, from 0 to the horizon.",
                     whole(2, limits.POINTS)),
    "levels": Option("-k --levels", "K", "Levels to show (for dist and sweep: the level).",
                     whole(1, limits.LEVELS)),
    "reps": Option("--reps", "N", "Independent replications.", whole(1, limits.REPS)),
    "seed": Option("--seed", "N", "Random seed. Default: drawn and reported.",
                   whole(0, limits.SEED)),
    "threads": Option("--threads", "N", "Default: the cores that this process may use.",
                      whole(1, limits.THREADS)),
    "approx": Option("--approx", "NAME", f"{', '.join(APPROXIMATION_NAMES)}.",
                     one_of(APPROXIMATION_NAMES)),
    "confidence": Option("--confidence", "LEVEL", "Of bands and intervals. Default 0.95.",
                         with_hint(real(1e-6, 1 - 1e-12, ends="[)"), "For 95%, write 0.95.")),
    "engine": Option("--engine", "NAME", "auto (default), levels, tasks or buffers.",
                     one_of(ENGINES)),
    "per_rep": Option("--per-rep", "", "One row per replication, time and level."),
    "every_event": Option("--every-event", "", "One row per event of replication 0."),
    "steady": Option("--steady", "", "Equilibrium values."),
    "histogram": Option("--histogram", "", "One row per count, with each law's probability."),
    "precision": Option("--precision", "SHARE", "Half-width of the interval, relative to the "
                        "mean. Default 0.01.", with_hint(real(1e-6, 1), "For 1%, write 0.01.")),
    "budget": Option("--budget", "SECONDS", "Stop a scenario after this long. Default 60.",
                     real(0, 1e9, ends="(]")),
    "waits": Option("--waits", "", "Follow every task, and report percentiles of the wait."),
}) | _group("Targets", {
    "max_queue": Option("--max-queue", "TASKS", "Target for the mean tasks per buffer.",
                        real(0, 1e12, ends="(]")),
    "max_wait": Option("--max-wait", "TIME", "Target for the mean wait.", time()),
    "max_p99": Option("--max-p99", "TIME", "Target for the 99th percentile of the wait.", time()),
    "max_loss": Option("--max-loss", "SHARE", "Target for the share of tasks dropped, as 0.1%.",
                       share),
    "fair": Option("--fair", "", "Hold every class of buffers to the targets."),
}) | _group("Run", {
    "per_buffer": Option("--per-buffer", "", "One row per buffer."),
    "policies": Option("--policies", "A,B,..", "The policies to try, or all.", _policies),
    "store": Option("--store", "FILE", "Keep results here, and carry on from them.", text),
    "scheduler": Option("--scheduler", "ADDRESS", "Run on this dask scheduler.", text),
    "dry_run": Option("--dry-run", "", "Print the points, events and estimated time."),
    "out": Option("--out", "DIR", "Folder for tables, figures and report.md.", text),
    "quick": Option("--quick", "", "Small sizes: about a minute for all."),
}) | _group("Output", {
    "format": Option("--format", "NAME", f"{', '.join(TEXT_FORMATS)}. Default table.",
                     with_hint(one_of(TEXT_FORMATS), "For xlsx or Parquet, use -o FILE.")),
    "output": Option("-o --output", "FILE", "Write .txt, .csv, .tsv, .json, .md, .tex, .xlsx or "
                     ".parquet. For standard output, in --format, give -.", text),
    "force": Option("--force", "", "Overwrite existing files."),
    "verbose": Option("-v --verbose", "", "Print every note, and not only the warnings."),
    "plot": Option("--plot", "", "Draw a chart in the terminal."),
    "figure": Option("--figure", "FILE", "Write a .png, .svg or .pdf figure.", text),
}) | _group("Explorer", {
    "view": Option("--view", "NAME", f"What Live shows: {', '.join(VIEWS)}.", one_of(VIEWS)),
    "race": Option("--race", "POLICY", "Race this policy in Live, on the same arrivals.",
                   one_of(POLICIES)),
    "at": Option("--at", "TIME", "Open Live paused at this time of its path.", time("[]")),
    "paused": Option("--paused", "", "Start paused."),
    "ascii": Option("--ascii", "", "Draw with ASCII only."),
    "fps": Option("--fps", "N", "Frames per second. Default 10.", real(0.1, 60)),
    "theme": Option("--theme", "NAME", "dark, light, high-contrast, monochrome or your own.", text),
    "resume": Option("--resume", "", "Return to where the explorer last stopped."),
})
# fmt: on

TARGET_OPTIONS = ("max_queue", "max_wait", "max_p99", "max_loss", "fair")
COLUMN_OPTIONS = ("time_column", "buffer_column", "duration_column", "rate_column")
MODEL_OPTIONS = (
    "n", "d", "lam", "start", "policy", "p", "without_replacement", "servers", "service", "rates",
    "service_time", "arrivals", "decision_time", "read_time", "limit", "trace", *COLUMN_OPTIONS,
)  # fmt: skip


def bad_value(name: str, value: object, advice: str) -> InputError:
    """The error for a setting: it names the option, the value and what would work."""
    return InputError(f"{OPTIONS[name].flag} {shown(value)}: {advice}", name)


@contextmanager
def blaming(name: str, value: object) -> Iterator[None]:
    """Turn a reader's `ValueError` into the error for this setting."""
    try:
        yield
    except InputError:
        raise
    except ValueError as problem:
        raise bad_value(name, value, str(problem)) from None


def check(name: str, value: object, default: Any = None) -> Any:
    """The checked value of a setting, or `default` where it is None."""
    if value is None:
        return default
    with blaming(name, value):
        return OPTIONS[name].parse(value)


def check_list(name: str, value: object) -> list[Any]:
    """The checked, distinct members of a list-valued setting, in order."""
    with blaming(name, value):
        members = items(value)
    return list(dict.fromkeys(check(name, member) for member in members))


def command_line(command: str, settings: Settings) -> str:
    """The shell command that repeats a study. Keys that are not options are passed over."""
    words = ["lqf", command]
    defaults = {"policy": "lqf-d", "servers": 1, "service": "exp", "engine": "auto"}
    for name, value in settings.items():
        if name not in OPTIONS or value is None or value is False or value in ([], ()):
            continue
        if value == defaults.get(name):
            continue
        words.append(OPTIONS[name].flag)
        if name == "rates" and isinstance(value, list):
            value = Rates(map(float, value), "", settings.get("buffer_names") or ())
        if hasattr(value, "typed"):
            words.append(value.typed)
        elif isinstance(value, list | tuple):
            words.append(",".join(map(str, value)))
        elif value is not True:
            words.append(str(value))
    return shlex.join(words)
