"""How each option appears in the form: its group, label, unit, help, and when it applies."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from lqf_core.model.options import OPTIONS
from lqf_core.model.policies import LENGTHS, POLICIES, Policy
from lqf_core.model.scenario import Scenario
from lqf_core.model.service import LAWS

from ...saved.displacing import names_a_file

SHAPE = "service_shape"  # the parameter of the service law, which has a line of its own
TIME = "time"  # a unit that depends on the system


class System(NamedTuple):
    """The form as it stands. `texts` are as typed; `scenario` is the last that made sense."""

    texts: Mapping[str, str]
    scenario: Scenario

    def has(self, *names: str) -> bool:
        return any(map(self.texts.get, names))

    @property
    def policy(self) -> Policy:
        return POLICIES.get(self.texts.get("policy", ""), POLICIES["lqf-d"])

    @property
    def policies(self) -> list[Policy]:
        """All that the panel may run."""
        if "policies" not in self.texts:
            return [self.policy]
        return [POLICIES[name] for name in self.texts["policies"].split(",") if name] or [
            *POLICIES.values()
        ]

    @property
    def rates_file(self) -> bool:
        return names_a_file("rates", self.texts.get("rates"))

    @property
    def durations(self) -> bool:
        trace = self.scenario.trace
        return self.has("trace") and trace is not None and trace.durations is not None

    @property
    def real(self) -> bool:
        return self.has("service_time") or self.durations

    @property
    def predictable(self) -> bool:
        return self.policy.needs == LENGTHS and not self.has("trace", "decision_time", "read_time")


class Entry(NamedTuple):
    """While it does not apply it is hidden, and is cleared too unless it is `harmless`."""

    label: str
    unit: str
    help: str
    applies: Callable[[System], bool] = lambda _: True
    harmless: bool = False


def _shares_servers(system: System) -> bool:
    return not system.policy.own_servers


_COLUMN = "name, or number from 1"
_WORKERS = "Either cost makes the servers workers, for whom a miss is cheap and reading is not."

# fmt: off
GROUPS: dict[str, dict[str, Entry]] = {
    "Buffers and load": {
        "n": Entry("Buffers, n", "", "How many queues there are, up to 1e9.",
                   lambda it: not it.rates_file),
        "lam": Entry("Load, λ", "share of the capacity", "Below 1 the servers can keep up. "
                     "It rescales a rates file or a trace."),
        "arrivals": Entry("Arrivals", "in all, as 3200/s", "In place of the load. It needs a "
                          "service time, and rescales a rates file or a trace."),
        "rates": Entry("Uneven rates", "zipf:1, or a file", "A rate for each buffer, from a table "
                       "or a metrics page. zipf:S gives buffer i a share of 1/i^S."),
        "trace": Entry("Trace", "a file", "A log to replay in place of Poisson arrivals: a time "
                       "and a buffer in each row, and perhaps a duration."),
        "time_column": Entry("  Time column", _COLUMN, "Needed only if the file leaves doubt.",
                             lambda it: it.has("trace") or it.rates_file),
        "buffer_column": Entry("  Buffer column", _COLUMN, "Needed only if the file leaves doubt.",
                               lambda it: it.has("trace") or it.rates_file),
        "duration_column": Entry("  Duration column", _COLUMN, "Each task's own service time. "
                                 "none leaves the file's durations out.",
                                 lambda it: it.has("trace")),
        "rate_column": Entry("  Rate column", _COLUMN, "Needed only if the file leaves doubt.",
                             lambda it: it.rates_file),
        "limit": Entry("Limit", "tasks a buffer", "A task that finds its buffer this full is "
                       "dropped. With a limit, the load may pass 1."),
        "start": Entry("Start", "U1,U2,…", "The scaled share of buffers that hold at least 1, 2, … "
                       "tasks at time 0. They are empty unless this is set.",
                       lambda it: not it.has("trace")),
    },
    "Scheduler": {
        "policy": Entry("Policy", "", "", lambda it: "policies" not in it.texts
                        or it.scenario.definition.own_servers, harmless=True),
        "policies": Entry("Policies", "", "Space adds or removes one."),
        "d": Entry("Sample size, d", "buffers", "How many are read for each decision: a number, "
                   "or a formula in n such as sqrt(n).",
                   lambda it: any(p.uses_d or p.uses_p for p in it.policies), harmless=True),
        "without_replacement": Entry("Distinct samples", "", "Whether the d buffers all differ.",
                                     lambda it: it.policy.uses_d),
        "p": Entry("Pooling, p", "share of decisions", "How often pooled reads every buffer. "
                   "Left empty, it reads as many as lqf-d.",
                   lambda it: any(policy.uses_p for policy in it.policies)),
    },
    "Servers": {
        "servers": Entry("Servers", "", "How many share the work.", _shares_servers),
        "service_time": Entry("Service time", "as 2ms", "The mean time that a server spends on a "
                              "task. It turns on real units."),
        "service": Entry("Service law", "", "How service times vary.",
                         lambda it: not it.durations or it.texts["service"] not in ("", "exp")),
        SHAPE: Entry("  Shape", "", "",
                     lambda it: LAWS.get(it.texts["service"]) is not None),
        "decision_time": Entry("Decision time", TIME, f"Paid for each decision. {_WORKERS}",
                               _shares_servers),
        "read_time": Entry("Read time", TIME, f"Paid for each length read. {_WORKERS}",
                           _shares_servers),
    },
    "Targets": {
        "max_p99": Entry("99% wait under", TIME, "Target for the 99th percentile of the wait."),
        "max_wait": Entry("Mean wait under", TIME, "Target for the mean wait."),
        "max_queue": Entry("Mean queue under", "tasks a buffer", "Target for the mean queue."),
        "max_loss": Entry("Loss under", "0.001 for 0.1%", "Target for the share of tasks dropped.",
                          lambda it: it.has("limit")),
        "fair": Entry("For every class", "", "Hold quiet and busy buffers alike to the targets.",
                      lambda it: it.has("rates", "trace")),
    },
    "Run": {
        "view": Entry("View", "", "levels: U_k against theory. waits: queue, p99 and loss. "
                      "buffers: a bar for each. race: two policies on the same arrivals."),
        "race": Entry("  Rival", "", "It runs beside the policy, on the same arrivals.",
                      lambda it: it.texts["view"] == "race" or it.has("race"), harmless=True),
        "t_end": Entry("Horizon, t", TIME, "How far to simulate."),
        "tau_end": Entry("Scaled horizon, τ", "d·t", "The horizon in the paper's scaled time.",
                         lambda it: it.has("tau_end") or (it.policy.scaled and not it.real)),
        "levels": Entry("Levels, k", "", "Level k is the buffers with at least k tasks. Live "
                        "draws this many; the other panels look at this one."),
        "reps": Entry("Replications", "", "Independent runs. More give narrower intervals."),
        "precision": Entry("Precision", "0.01 for 1%", "Simulate until the interval is within "
                           "this share of the mean."),
        "budget": Entry("Time budget", "seconds", "Settle for less precision after this long."),
        "waits": Entry("Follow waits", "", "Follow every task, for percentiles of the wait.",
                       lambda it: not it.real, harmless=True),
        "approx": Entry("Approximation", "", "The prediction that simulation is set beside.",
                        lambda it: it.predictable, harmless=True),
        "confidence": Entry("Confidence", "0.95 for 95%", "Of bands and intervals."),
        "points": Entry("Times to export", "", "Evenly spaced, from 0 to the present moment."),
        "store": Entry("Store", "a file", "Show a finished lqf sweep, in place of running one."),
        "seed": Entry("Seed", "", "The same seed gives the same path. Empty draws a new one."),
        "engine": Entry("Engine", "", "levels only counts, tasks follows waits, and buffers "
                        "really reads the lengths. auto takes the fastest that will do."),
        "threads": Entry("Threads", "", "Left empty, all the cores that lqf may use."),
    },
}
# Each law in words, with the meaning of its parameter and a value to start from.
LAW_WORDS = {
    "exp": ("exponential, as in the paper", "", ""),
    "det": ("always the same", "", ""),
    "erlang": ("steadier than exponential", "phases, a whole number", "4"),
    "hyperexp": ("a mix of short and long", "variance / mean², from 1", "4"),
    "lognormal": ("skewed, as measured times often are", "variance / mean²", "2"),
    "pareto": ("heavy-tailed", "tail index, above 1", "2.5"),
}
# fmt: on
CHOICE_WORDS = {name: policy.summary for name, policy in POLICIES.items()} | {
    name: words for name, (words, _, _) in LAW_WORDS.items()
}
PATHS = ("rates", "trace", "store")


_LABELS = {
    flag: entry.label.strip().partition(",")[0]
    for entries in GROUPS.values()
    for name, entry in entries.items()
    for flag in (OPTIONS[name].flags.split() if name in OPTIONS else ())
}
# A whole command is matched first, so that its flags stay.
_FLAG = re.compile(r"\blqf(?:-tui| [a-z]+) -.*?(?=\. |$)|(?<!\S)--?[a-z][a-z\d-]*")


def with_labels(words: str) -> str:
    """`words` with each flag replaced by the label of its setting."""
    return _FLAG.sub(lambda at: f'"{_LABELS[at[0]]}"' if at[0] in _LABELS else at[0], words)


def entries_for(names: set[str]) -> dict[str, tuple[str, Entry]]:
    """Each with its group. An option with no entry here goes last, as `--help` describes it."""
    found = {
        name: (group, entry)
        for group, entries in GROUPS.items()
        for name, entry in entries.items()
        if name in names or name == SHAPE
    }
    for name, option in OPTIONS.items():
        if name in names and name not in found:
            found[name] = "Run", Entry(name.replace("_", " ").capitalize(), "", option.help)
    return found
