"""Every setting, defined once for flags, scenario files, the explorer and the Python API."""

import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import BadValue, Flag, InputError, series, shown
from ..reading.options import FileOptions, Question
from .approximations import APPROXIMATION_NAMES
from .buffer_values import parse_buffer_values
from .changes import parse_changes
from .option import TIME, Option
from .parsing import (
    items,
    names,
    one_of,
    percentage,
    real,
    share,
    split_outside_brackets,
    text,
    whole,
    with_hint,
)
from .policies import POLICIES
from .rates import Rates, parse_rates
from .rules import Context, Rule, is_set, names_a_file, needs, policy_uses
from .score import VARIABLES, parse_score
from .service import ServiceLaw, parse_service
from .trace import parse_trace
from .units import as_typed, duration, per_second, time

Settings = Mapping[str, Any]

DEFAULT_N = 10_000
DEFAULT_D = "10*log10(n)"
DEFAULT_LAM = 0.7
ENGINES = ("auto", "levels", "tasks", "buffers")
VIEWS = ("levels", "waits", "buffers", "race", "noise", "convergence")
TEXT_FORMATS = ("table", "csv", "tsv", "json", "md", "latex")
# What `--policies all` stands for. Scripts rely on its rows, so later policies are not among them.
ALL_POLICIES = ("lqf-d", "lqf", "pooled", "jsq-d", "round-robin", "oldest-d")
# The options that vary a policy, and all that an entry such as `lqf-d:d=8:batch=4` may carry.
SCHEDULER_OPTIONS = ("cap", "batch", "stale", "memory")
ENTRY_OPTIONS = ("d", "p", "without_replacement", "score", *SCHEDULER_OPTIONS)


def _start(value: object) -> tuple[float, ...]:
    if isinstance(value, str | list | tuple) and not value:
        return ()
    levels = tuple(real(0, 1e300)(item) for item in items(value))
    if len(levels) > limits.START_LEVELS:
        raise ValueError(f"Use at most {limits.START_LEVELS} levels.")
    return levels


def _batch(value: object) -> int | str:
    if str(value).strip().lower() == "all":
        return "all"
    return with_hint(whole(1, limits.BATCH), "Or write all.")(value)


def _column(value: object) -> str:
    return text(str(value) if isinstance(value, int) else value)


def _figure_size(value: object) -> tuple[float, float]:
    sides = value if isinstance(value, list | tuple) else str(value).lower().split("x")
    wanted = "Give the width and height in inches, as in 3.4x2.4."
    if len(sides) != 2:
        raise ValueError(wanted)
    width, height = map(with_hint(real(1, 50), wanted), sides)
    return width, height


def split_entry(entry: object) -> tuple[str, dict[str, Any]]:
    """The policy and the checked options of an entry such as `lqf-d:d=8:batch=4`."""
    name, *pairs = str(entry).split(":")
    policy, options = POLICIES[one_of(POLICIES)(name)], {}
    usable = [option for option in ENTRY_OPTIONS if option in policy.options]
    for pair in pairs:
        word, equals, value = pair.partition("=")
        option = word.strip().lower().replace("-", "_")
        if option not in usable or option in options:
            known = series((option.replace("_", "-") for option in usable), "or")
            raise ValueError(f"In {shown(entry)}: {policy.name} takes {known}, each once.")
        try:
            options[option] = OPTIONS[option].parse(value if equals else "true")
        except ValueError as problem:
            raise ValueError(f"In {shown(pair)}: {problem}") from None
    return policy.name, options


def join_entry(policy: str, options: Settings) -> str:
    """The entry that `split_entry` takes apart."""
    pairs = (
        name.replace("_", "-") + ("" if value is True else f"={value}".removesuffix(".0"))
        for name, value in options.items()
    )
    return ":".join((policy, *pairs))


def _entry(value: object) -> str:
    return join_entry(*split_entry(value))


def _entries(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) and value.strip().lower() == "all":
        return ALL_POLICIES
    several = isinstance(value, Iterable) and not isinstance(value, str)
    entries = list(value) if several else split_outside_brackets(str(value))
    if not entries:
        raise ValueError("Name at least one policy.")
    return tuple(dict.fromkeys(map(_entry, entries)))


def _group(title: str, **options: Option) -> dict[str, Option]:
    return {name: replace(option, group=title) for name, option in options.items()}


# fmt: off
_COLUMN = "name, or number from 1"
_OF_A_FILE = needs(lambda it: it.has("trace") or it.rates_file, "It says how to read a file, so it "
                   "needs ", Flag("rates"), " or ", Flag("trace"), ".")
_OF_A_TRACE = needs(lambda it: it.has("trace"), "It says how to read a log, so it needs ",
                    Flag("trace"), ".")
_OF_RATES = needs(lambda it: it.rates_file, "It is a column of a file, so it needs ", Flag("rates"),
                  ".")
# A trace may show workers, so with one this is checked once it has been read.
CAP_NEEDS_WORKERS = ("It limits workers, and the paper's server is none. Add ",
                     Flag("decision_time"), ", which may be 0.")
_WORKERS = policy_uses("decision_time", "Its servers read nothing, so leave ",
                       Flag("decision_time"), " and ", Flag("read_time"), " out.", blames="policy")


def _not_in_a_replay(option: str) -> Rule:
    return needs(lambda it: not it.has("trace"), "A replay has its own rates, and starts empty. "
                 "Leave ", Flag(option), " out.", blames="trace")


_MODEL = _group(
    "Buffers and load",
    n=Option("-n --buffers", "N", "Buffers, n", "How many buffers there are, up to 1e9.",
             whole(1, limits.BUFFERS), default=str(DEFAULT_N),
             rules=(Rule(lambda it: not it.rates_file),)),
    lam=Option("--lam --lambda", "LOAD", "Load, λ", "Arrivals as a share of the capacity. It "
               "rescales a rates file or a trace.", real(0, limits.LOAD, ends="(]"),
               "share of the capacity", str(DEFAULT_LAM), excludes=("arrivals",)),
    arrivals=Option("--arrivals", "RATE", "Arrivals", "Tasks for all buffers together, as 3200/s, "
                    "in place of the load. It needs a service time.", per_second,
                    "in all, as 3200/s"),
    rates=Option("--rates", "zipf:S|FILE", "Uneven rates", "zipf:S gives buffer i a share of "
                 "1/i^S. A table, or a list as a=3,b=1, sets n and the load.", parse_rates,
                 "zipf:1, or a file", excludes=("trace",)),
    trace=Option("--trace", "FILE", "Trace", "A log to replay: a time, a buffer and perhaps a "
                 "duration on each row. - is standard input.", parse_trace, "a file"),
    limit=Option("--limit", "B", "Limit", "The most tasks that a buffer holds; more are dropped.",
                 whole(1, limits.BUFFER_LIMIT), "tasks a buffer", "none"),
    start=Option("--start", "V1,V2,..", "Start", "U_1, U_2, ... at time 0: the scaled share of "
                 "buffers with at least 1, 2, ... tasks.", _start, "U1,U2,…", "empty", (),
                 rules=(_not_in_a_replay("start"),)),
) | _group(
    "Reading a file",
    time_column=Option("--time-column", "COLUMN", "Time column", "The file's arrival times. A hint "
                       "may follow, as in ts:ms, date:dmy or ts:end.", _column, _COLUMN,
                       rules=(_OF_A_FILE,)),
    buffer_column=Option("--buffer-column", "COLUMN", "Buffer column", "The buffers' names; none "
                         "makes a log one queue.", _column, _COLUMN, rules=(_OF_A_FILE,)),
    start_column=Option("--start-column", "COLUMN", "Start column", "When service began, which "
                        "gives the log's own waits; or none.", _column, _COLUMN,
                        rules=(_OF_A_TRACE,)),
    duration_column=Option("--duration-column", "COLUMN", "Duration column", "Each task's service "
                           "time, as in took:ms; two columns, as in start,end; or none.", _column,
                           _COLUMN, rules=(_OF_A_TRACE,)),
    rate_column=Option("--rate-column", "COLUMN", "Rate column", "The rates. A hint may follow, as "
                       "in hits:/min or value:count.", _column, _COLUMN, rules=(_OF_RATES,)),
    where=Option("--where", "TESTS", "Only rows where", "Keep only such rows of the file: =, !=, ~ "
                 "and !~ (a regular expression), joined by semicolons.", text, "as status=done",
                 rules=(_OF_A_FILE,)),
    skip_incomplete=Option("--skip-incomplete", "", "Skip incomplete", "Leave out rows that lack a "
                           "needed cell, and say how many.", rules=(_OF_A_FILE,)),
    time_format=Option("--time-format", "FORMAT", "Time format", "How the log writes its times, "
                       "in the codes of strptime.", text, "as %y%m%d %H%M%S", rules=(_OF_A_FILE,)),
    time_zone=Option("--time-zone", "ZONE", "Time zone", "The zone of the log's times, where they "
                     "have none.", text, "as Europe/Berlin", rules=(_OF_A_FILE,)),
) | _group(
    "Scheduler",
    policy=Option("--policy", "NAME", "Policy", f"{', '.join(POLICIES)}.", one_of(POLICIES),
                  default="lqf-d"),
    d=Option("-d --samples", "D", "Sample size, d", "Buffers sampled for each decision: a number, "
             "or a formula in n such as sqrt(n).", lambda value: str(value).strip(), "buffers",
             DEFAULT_D, rules=(Rule(lambda it: any(p.uses_d or p.uses_p for p in it.policies)),)),
    without_replacement=Option("--without-replacement", "", "Distinct samples", "Sample d distinct "
                               "buffers.", rules=(policy_uses(
                                   "without_replacement", "It draws no sample, so leave ",
                                   Flag("without_replacement"), " out.", blames="policy"),)),
    p=Option("-p --pooling", "SHARE", "Pooling, p", "How often pooled reads every buffer.",
             real(0, 1), "share of decisions", "as many reads as lqf-d", rules=(policy_uses("p"),)),
    score=Option("--score", "FORMULA", "Score", "Your own scheduler, score-d: serve the sampled "
                 f"buffer with the highest value of a formula in {series(VARIABLES)}.", parse_score,
                 "as length + age/5", rules=(policy_uses("score"),)),
) | _group(
    "Servers",
    servers=Option("--servers", "M", "Servers", "How many servers share the work.",
                   whole(1, limits.SERVERS), default="1", neutral=1, rules=(policy_uses(
                       "servers", "In jsq-d each buffer has its own server. Leave ",
                       Flag("servers"), " out."),)),
    service_time=Option("--service-time", "TIME", "Service time", "The mean time that a server "
                        "spends on a task, as 2ms. It turns on real units.", duration, "as 2ms"),
    service=Option("--service", "LAW", "Service law", "How service times vary: exp, det, erlang:K, "
                   "hyperexp:SCV, lognormal:SCV or pareto:ALPHA.", parse_service, default="exp",
                   neutral=ServiceLaw(), rules=(Rule(lambda it: not it.durations),)),
    decision_time=Option("--decision-time", "TIME", "Decision time", "Make the servers workers, "
                         "whose misses are cheap, and who pay this for each decision.", time("[]"),
                         TIME, rules=(_WORKERS,)),
    read_time=Option("--read-time", "TIME", "Read time", "Make the servers workers, who pay this "
                     "for each length that they read.", time("[]"), TIME, rules=(_WORKERS,)),
) | _group(
    "Beyond the paper",
    weights=Option("--weights", "A=W,..|FILE", "Weights", "By the buffer's name or number, for "
                   "fair-turns, fair-time, priority and a score.", parse_buffer_values,
                   "as gold=4,free=1", "1 for each",
                   rules=(Rule(policy_uses("weights").holds),)),
    sizes=Option("--sizes", "A=S,..|FILE", "Task sizes", "Each buffer's mean service time, "
                 "relative to the others.", parse_buffer_values, "as a=1,b=10", "1 for each",
                 rules=(policy_uses("sizes"), needs(
                     lambda it: not it.durations, "The trace has each task's duration. To set "
                     "those aside, add ", Flag("duration_column", "none"), "."))),
    cap=Option("--cap", "C", "Cap", "The most workers that serve one buffer at once.",
               whole(1, limits.SERVERS), "workers a buffer", "none",
               rules=(policy_uses("cap"), needs(
                   lambda it: it.has("decision_time", "read_time", "trace"), *CAP_NEEDS_WORKERS))),
    batch=Option("--batch", "B|all", "Batch", "The most tasks that a server takes at once.",
                 _batch, "tasks, or all", "1", 1, rules=(policy_uses("batch"),)),
    stale=Option("--stale", "TIME", "Stale reads", "A read shows a buffer as it was at the last "
                 "multiple of this time.", time("[]"), TIME, "0", 0, rules=(policy_uses("stale"),)),
    memory=Option("--memory", "M", "Memory", "Each server also reads the M best buffers of its "
                  "last decision.", whole(0, limits.MEMORY), "buffers", "0", 0,
                  rules=(policy_uses("memory"),)),
) | _group(
    "Changes in time",
    changes=Option("--changes", "TEXT", "Changes", "Each is a time, t= or tau=, and any of lam=, "
                   "arrivals=, d= and add= (tasks at once). Join them with semicolons.",
                   parse_changes, "as tau=5 lam=1.2"),
    swing=Option("--swing", "A", "Swing", "Multiply the load by 1 + A*sin(2*pi*t/period).",
                 real(0, 1), "from 0 to 1", neutral=0, rules=(needs(
                     lambda it: not it.has("trace"), "A trace has its own times. To stretch or "
                     "compress it from some time on, use ", Flag("changes"), "."),)),
    period=Option("--period", "TIME", "Period", "The period of the swing.", time(), TIME,
                  rules=(needs(lambda it: it.has("swing"), "It is the period of ", Flag("swing"),
                               ". Add that."),), detail=True),
)

OPTIONS: dict[str, Option] = _MODEL | _group(
    "Targets",
    max_p99=Option("--max-p99", "TIME", "99% wait under", "Target for the 99th percentile of the "
                   "wait.", time(), TIME),
    max_wait=Option("--max-wait", "TIME", "Mean wait under", "Target for the mean wait.", time(),
                    TIME),
    max_queue=Option("--max-queue", "TASKS", "Mean queue under", "Target for the mean tasks per "
                     "buffer.", real(0, 1e12, ends="(]"), "tasks a buffer"),
    max_loss=Option("--max-loss", "SHARE", "Loss under", "Target for the share of tasks dropped, "
                    "as 0.1%.", share, "as 0.1%", rules=(needs(
                        lambda it: it.has("limit"), "Nothing is dropped without ", Flag("limit"),
                        "."),)),
    fair=Option("--fair", "", "For every class", "Hold every class of buffers to the targets.",
                rules=(Rule(lambda it: it.has("rates", "trace", "weights", "sizes")),)),
    exempt=Option("--exempt", "NAMES", "Exempt", "Buffers that load the system, but whose waits no "
                  "target or ranking counts.", names, "as importer,backup",
                  rules=(Rule(lambda it: it.has("rates", "trace", "weights", "sizes")),)),
    headroom=Option("--headroom", "SHARE", "Headroom", "Meet the targets with this much more "
                    "traffic, as 20%.", percentage, "as 20%"),
    from_scratch=Option("--from-scratch", "", "From scratch", "Do not start from today's "
                        "scheduler, whether the policy names it or the log shows it."),
) | _group(
    "Run",
    policies=Option("--policies", "A,B,..", "Policies", "The policies to try. Each may carry its "
                    "options, as in lqf-d:d=8:batch=4. all is the first six of --policy.",
                    _entries),
    t_end=Option("--t-end", "TIME", "Horizon, t", "How far to simulate.", time(), TIME,
                 "a few relaxation times", excludes=("tau_end", "steady")),
    tau_end=Option("--tau-end", "TAU", "Scaled horizon, τ", "The horizon in scaled time, d*t.",
                   real(0, limits.TIME, ends="(]"), "d·t", excludes=("steady",), rules=(Rule(
                       lambda it: it.has("tau_end") or (it.policy.scaled and not it.real_units)),)),
    points=Option("--points", "N", "Times to export", "Evenly spaced times, from 0 to the horizon.",
                  whole(2, limits.POINTS), excludes=("steady",)),
    levels=Option("-k --levels", "K", "Levels, k", "Level k is the buffers with k tasks or more. "
                  "Show so many levels, or where one is studied, that one.",
                  whole(1, limits.LEVELS)),
    reps=Option("--reps", "N", "Replications", "Independent paths. More give narrower intervals.",
                whole(1, limits.REPS)),
    precision=Option("--precision", "SHARE", "Precision", "Simulate until the interval is within "
                     "this share of the mean.", with_hint(real(1e-6, 1), "For 1%, write 0.01."),
                     "0.01 for 1%", "0.01"),
    budget=Option("--budget", "SECONDS", "Time budget", "Settle for less precision after this long "
                  "on one system.", real(0, 1e9, ends="(]"), "seconds", "60"),
    waits=Option("--waits", "", "Follow waits", "Follow every task, and report percentiles of the "
                 "wait.", rules=(Rule(lambda it: not it.real_units),)),
    approx=Option("--approx", "NAME", "Approximation", f"{', '.join(APPROXIMATION_NAMES)}.",
                  one_of(APPROXIMATION_NAMES)),
    confidence=Option("--confidence", "LEVEL", "Confidence", "Of bands and intervals.",
                      with_hint(real(1e-6, 1 - 1e-12, ends="[)"), "For 95%, write 0.95."),
                      "0.95 for 95%", "0.95"),
    seed=Option("--seed", "N", "Seed", "The same seed gives the same paths.", whole(0, limits.SEED),
                default="drawn and reported"),
    engine=Option("--engine", "NAME", "Engine", "levels only counts, tasks follows waits, and "
                  "buffers really reads the lengths. auto takes the fastest that will do.",
                  one_of(ENGINES), default="auto", neutral="auto"),
    threads=Option("--threads", "N", "Threads", "How many paths run at once.",
                   whole(1, limits.THREADS), default="the cores that lqf may use"),
    per_rep=Option("--per-rep", "", "Per path", "One row per replication, time and level.",
                   excludes=("every_event",)),
    every_event=Option("--every-event", "", "Every event", "One row per event of replication 0."),
    steady=Option("--steady", "", "Equilibrium", "Equilibrium values."),
    histogram=Option("--histogram", "", "Histogram", "One row per count, with each law's "
                     "probability."),
    per_buffer=Option("--per-buffer", "", "Per buffer", "One row per buffer.",
                      excludes=("per_task",)),
    per_task=Option("--per-task", "", "Per task", "One row per task of a trace, with its wait in "
                    "replication 0."),
    store=Option("--store", "FILE", "Store", "Where a sweep keeps its results, and carries on "
                 "from.", text, "a file"),
    scheduler=Option("--scheduler", "ADDRESS", "Dask scheduler", "Run on this dask cluster.", text),
    dry_run=Option("--dry-run", "", "Dry run", "Print the points, events and estimated time."),
    out=Option("--out", "DIR", "Folder", "Folder for tables, figures and report.md.", text),
    quick=Option("--quick", "", "Quick", "Small sizes: about a minute for all."),
) | _group(
    "Explorer",
    view=Option("--view", "NAME", "View", f"What Live shows: {series(VIEWS, 'or')}.",
                one_of(VIEWS)),
    race=Option("--race", "POLICY", "Rival", "Race this policy in Live, on the same arrivals. It "
                "may carry its options, as in lqf-d:stale=1.", _entry, detail=True,
                rules=(Rule(lambda it: it.settings.get("view") == "race" or it.has("race")),)),
    at=Option("--at", "TIME", "Open at", "Open Live paused at this time of its path.", time("[]"),
              TIME),
    paused=Option("--paused", "", "Paused", "Start paused."),
    ascii=Option("--ascii", "", "ASCII", "Draw with ASCII only."),
    fps=Option("--fps", "N", "Frame rate", "Frames per second.", real(0.1, 60), default="10"),
    theme=Option("--theme", "NAME", "Theme", "dark, light, high-contrast, monochrome or your own.",
                 text),
    resume=Option("--resume", "", "Resume", "Return to where the explorer last stopped."),
) | _group(
    "Output",
    format=Option("--format", "NAME", "Format", f"{', '.join(TEXT_FORMATS)}.",
                  with_hint(one_of(TEXT_FORMATS), "For xlsx, Parquet or HTML, use -o FILE."),
                  default="table"),
    output=Option("-o --output", "FILE", "File", "Write .html (a report), .csv, .tsv, .json, .md, "
                  ".tex, .txt, .xlsx, .parquet or .toml (the scenario). - is standard output.",
                  text),
    force=Option("--force", "", "Overwrite", "Overwrite existing files."),
    verbose=Option("-v --verbose", "", "Verbose", "Print every note, and not only the warnings."),
    plot=Option("--plot", "", "Plot", "Draw a chart in the terminal."),
    figure=Option("--figure", "FILE", "Figure", "Write a .png, .svg or .pdf figure.", text),
    figure_size=Option("--figure-size", "WxH", "Figure size", "Make the figure for print, at this "
                       "size in inches: no title, and type to suit.", _figure_size, "as 3.4x2.4"),
)
# fmt: on

MODEL_OPTIONS = tuple(_MODEL)
TARGET_OPTIONS = ("max_queue", "max_wait", "max_p99", "max_loss", "fair")
READING_OPTIONS = FileOptions._fields
# The setting that a command takes as its argument, and not after a flag.
ARGUMENTS = {"inspect": "trace", "show": "store", "reproduce": "experiment"}


def bad_value(name: str, value: object, *advice: str | Flag) -> InputError:
    """The error for a setting: it names the option, the value and what would work."""
    typed = "" if value is True else f" {shown(getattr(value, 'typed', value))}"
    message = f"{OPTIONS[name].flag}{typed}: "
    return InputError(message + "".join(map(str, advice)), name, advice=advice)


@contextmanager
def blaming(name: str, value: object) -> Iterator[None]:
    """Turn a reader's `ValueError` into the error for this setting."""
    try:
        yield
    except InputError:
        raise
    except BadValue as problem:
        raise bad_value(name, value, *problem.advice) from None
    except Question as question:
        error = bad_value(name, value, str(question))
        error.remedy = question.suggested
        raise error from None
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


def refused(context: Context) -> dict[str, Rule]:
    """The settings that do not apply beside the others, each with the rule that says so."""
    return {
        name: rule
        for name, value in context.settings.items()
        if not OPTIONS[name].is_neutral(value) and (rule := OPTIONS[name].broken_rule(context))
    }


def displaced(changes: Settings, *, files: bool = False) -> set[str]:
    """The older settings that `changes` take the place of, so that users need not clear them.

    None is itself among `changes`: two that conflict there are refused together. With `files`, a
    new file also clears what was said of the old one.
    """
    given = {name for name, value in changes.items() if name in OPTIONS and is_set(value)}
    older = {other for name in given for other in OPTIONS[name].excludes}
    older |= {name for name, option in OPTIONS.items() if given.intersection(option.excludes)}
    if files and any(names_a_file(name, changes.get(name)) for name in ("rates", "trace")):
        older |= {"n", "start", "weights", "sizes", "exempt", *READING_OPTIONS}
    return older - changes.keys()


def command_line(command: str, settings: Settings) -> str:
    """The shell command that repeats a study. Keys that are not options are passed over."""
    words, settings = ["lqf", command], dict(settings)
    if (argument := ARGUMENTS.get(command, "")) in settings:
        words.append(_typed(argument, settings.pop(argument)))
    if command == "show":
        settings.pop("seed", None)  # the store's own
    for name, value in settings.items():
        option = OPTIONS.get(name)
        if option is None or value == [] or option.is_neutral(value):
            continue
        # For advise, a policy says what runs today, even if it is the default.
        if value == option.default and (
            name == "service" or (name == "policy" and command != "advise")
        ):
            continue
        words.append(option.flag)
        if name == "rates" and isinstance(value, list):
            value = Rates(map(float, value), "", settings.get("buffer_names") or ())
        if value is not True:
            words.append(_typed(name, value))
    return shlex.join(words)


def _typed(name: str, value: Any) -> str:
    if name in ("weights", "sizes"):
        value = check(name, value)
    if name == "trace" and Path(str(value)).is_relative_to(os.getcwd()):
        return os.path.relpath(str(value))
    if hasattr(value, "typed"):
        return value.typed
    if name == "exempt":
        return ",".join(f'"{each}"' if "," in each else each for each in value)
    if type(value) in (list, tuple):
        return ("x" if name == "figure_size" else ",").join(map(str, value))
    return str(as_typed(value))
