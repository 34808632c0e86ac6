"""What a heading says that its column holds."""

import re
from decimal import Decimal
from functools import lru_cache

from .units import heading_unit, time_unit

TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_RATE = "rates?|lam|lambda|λ|loads?|arrivals?"
_FLOW = r"throughput|traffic|frequency|i?rate\d+[smh]|taux|tasa|débit|durchsatz|\w+srate"
_NOT_ARRIVALS = "errors?|err|hit|miss|drop|loss|fail|failure|success|retry|service|growth"
_SIZE = "size|len|length|depth|weights?"
_COUNT = (
    "counts?|cnt|totals?|sum|n|num|hits|calls|requests|jobs|tasks|events|messages|msgs|increase"
    f"|shares?|percent|percentage|pct|proportion|fraction|anzahl|freq|{_SIZE}"
)
_ARRIVAL = "arrivals?|arrived|arrive|enqueued?|queued|submit|submitted|created|received|inserted"
_START = "start|started|begin|began"
_END = "end|ended|finish|finished|completed?|completion|done|stop|stopped"
_TIME = "time|times|timestamps?|ts|t|datetime|date|epoch|unixtime|when|zeit|zeitstempel|uhrzeit"
_TIME += "|datum|heure|fecha|hora|msec"
_DURATION = "durations?|dur|service|runtime|exec|execution|processing|elapsed|took|dauer|durée"
_DELAY = "latency|response|wait|waiting|delay|request|upstream|taken|cpu|timeout|age|mean|avg|total"
_WAITING = "queue|queued|queuing|queueing|wait|waiting|delay"
_QUEUE = "buffers?|queues?|queuename|warteschlange"
_OWNER = "tenant|shard|partition|topic|customer|stream|channel|producer|flow|name|key|mandant"


@lru_cache(4096)
def words(heading: str) -> str:
    """`enqueuedAt (UTC)` as `enqueued at utc`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _has(pattern: str, heading: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words(heading)))


def says_rate(heading: str) -> bool:
    """By the word itself."""
    return _has(_RATE, heading) and (_has("rates?|per", heading) or not _has(_TIME, heading))


def names_a_rate(heading: str) -> bool:
    """By the word, a word like it, or its unit."""
    return says_rate(heading) or _has(_FLOW, heading) or bool(heading_unit(heading).seconds)


def names_another_rate(heading: str) -> bool:
    """Such as an error rate."""
    return _has(_NOT_ARRIVALS, heading) and not _has("arrivals?", heading)


def names_a_count(heading: str) -> bool:
    return _has(_COUNT, heading) and not names_a_rate(heading)


def names_a_size(heading: str) -> bool:
    """A count of a group's rows, or else a property of one task."""
    return _has(_SIZE, heading)


def names_a_value(heading: str) -> bool:
    return names_a_rate(heading) or names_a_count(heading) or _has("values?|mean|avg", heading)


def names_a_duration(heading: str) -> bool:
    """A time of service. A latency holds the wait too, so it is none."""
    other = _has(f"{_START}|{_END}|{_WAITING}|at|timestamp|id|name", heading)
    return (_has(_DURATION, heading) or _has("(run|work) time", heading)) and not other


def names_a_span(heading: str) -> bool:
    """A length of time, such as a latency or the gap between arrivals, which is no rate."""
    if _has("inter ?arrivals?", heading):
        return True
    spans = _has(r"latency|wait|delay|duration|interval|gap|p\d\d+|\w+ [mnuµ]s$", heading)
    return spans and not (names_a_rate(heading) or _has("per", heading))


def names_a_delay(heading: str) -> bool:
    return _has(_DELAY, heading) and not _has("timestamp|ts|id|date", heading)


def names_a_time(heading: str) -> bool:
    if names_a_duration(heading) or names_a_delay(heading) or heading_unit(heading).seconds:
        return False
    said = words(heading)
    alone = said in ("second", "seconds", "secs", "minute", "hour", "day")
    stage = re.fullmatch(
        rf"(?:{_ARRIVAL}|{_START}|{_END})(?<!arrivals)(?: at| on| [mnuµ]?s)?", said
    )
    return (_has(_TIME, heading) and not _has("rates?|per", heading)) or alone or bool(stage)


def names_an_arrival(heading: str) -> bool:
    return _has(_ARRIVAL, heading)


def names_a_start(heading: str) -> bool:
    return _has(_START, heading)


def names_an_end(heading: str) -> bool:
    return _has(_END, heading)


def buffer_rank(heading: str) -> int:
    """2 for a heading such as `queue`, 1 for one such as `tenant_id`, and 0 for others."""
    if _has("per|by", heading):
        return 0
    said = re.sub(r" (?:id|name|no|nr|number|index|key)$", "", words(heading))
    if re.search(rf"(?:^| )(?:{_QUEUE})$", said):
        return 2
    return int(bool(re.fullmatch(rf"(?:.* (?!name|key))?(?:{_OWNER})", said)))


def is_heading(cell: str) -> bool:
    tests = (names_a_value, names_a_time, names_a_duration, buffer_rank)
    return any(test(cell) for test in tests)


def heading_time_unit(heading: str) -> Decimal | None:
    """The seconds in the unit of a heading such as `duration_ms` or `time (µs)`."""
    said = words(heading.replace("µ", "u").replace("μ", "u")).split()
    units = (
        time_unit(word) for word in reversed(said) if word not in ("d", "day") or len(said) < 2
    )
    return next(filter(None, units), None)
