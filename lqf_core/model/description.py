"""A system in words, for titles."""

from collections.abc import Collection

from .features import Feature
from .option import TIME
from .options import OPTIONS
from .rates import Zipf
from .system import WHOLE_BUFFER, QueueingSystem
from .units import spoken_rate, spoken_share, spoken_time


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def describe(system: QueueingSystem, omit: Collection[str] = ()) -> str:
    """One line, such as `lqf-d, n = 1000, d = 15, λ = 0.7`, less the options in `omit`."""
    parts = {"policy": system.policy, "n": f"n = {system.n}"}
    if system.definition.uses_d:
        parts["d"] = f"d = {system.d}"
    if system.p is not None:
        parts["p"] = f"p = {system.p:.4g}"
    if system.arrivals and system.service_time:
        rate, each = spoken_rate(system.arrivals, None), spoken_time(system.service_time)
        parts["arrivals"] = f"{rate} tasks/s of {each} each"
        parts["lam"] = f"{spoken_share(system.lam)} load"
        if system.trace is not None and not system.trace.span:  # a backlog has no rate
            parts["arrivals"], parts["lam"] = f"tasks of {each} each", "all there at the start"
    else:
        parts["lam"] = f"λ = {system.lam:.10g}"
    parts |= departures(system)
    return ", ".join(words for option, words in parts.items() if option not in omit)


def departures(system: QueueingSystem) -> dict[str, str]:
    """How it departs from the paper's model beyond its policy, n, d and λ; in words, by option."""

    def time(value: float | None) -> str:
        unit = system.time_unit
        return spoken_time((value or 0) * unit) if unit else f"{value or 0:.4g}"

    rates = system.rates if isinstance(system.rates, Zipf) else "uneven"
    servers = counted(system.servers, "worker" if system.workers else "server")
    batch = (
        "whole buffers at once" if system.batch == WHOLE_BUFFER else f"batches of {system.batch}"
    )
    candidates = (
        ("score", system.score, f"score {system.score}"),
        ("without_replacement", system.without_replacement, "without replacement"),
        ("weights", Feature.WEIGHTS in system.features, "weighted"),
        ("cap", system.cap, f"at most {counted(system.cap or 0, 'worker')} on a buffer"),
        ("batch", system.batch > 1, batch),
        ("stale", system.stale, f"reads refreshed every {time(system.stale)}"),
        ("memory", system.memory, f"{counted(system.memory, 'buffer')} remembered"),
        ("servers", system.servers > 1 or system.workers, servers),
        ("decision_time", system.decision_time, f"{time(system.decision_time)} a decision"),
        ("read_time", system.read_time, f"{time(system.read_time)} a read"),
        ("limit", system.limit, f"at most {counted(system.limit or 0, 'task')} a buffer"),
        ("trace", system.trace, "arrivals from a trace"),
        ("service", system.service.name != "exp", f"{system.service} service"),
        ("sizes", system.sizes, "uneven task sizes"),
        ("rates", system.rates is not None, f"{rates} rates"),
        ("start", system.start_counts, f"{sum(system.start_counts)} tasks at the start"),
        ("swing", system.swing, f"a swing of {system.swing:.0%} every {time(system.period)}"),
        ("changes", system.changes, counted(len(system.changes), "change")),
    )
    said = {option: words for option, applies, words in candidates if applies}
    # An option with no words of its own is given by name and value, so that none goes unsaid.
    worded = {"policy", *(option for option, _, _ in candidates)}
    for option in sorted({feature.option for feature in system.features} - worded):
        value = getattr(system, option)
        shown = time(value) if OPTIONS[option].unit == TIME else value
        said[option] = f"{option.replace('_', ' ')} = {shown}"
    return said
