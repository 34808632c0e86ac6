"""What a heading says that its column holds."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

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


class Stage(NamedTuple):
    """The words for a stage of a task. `loose` ones have other meanings too, and so rank lower."""

    usual: str
    loose: str

    def is_named(self, text: str) -> bool:
        """Whether the text has a usual word for the stage."""
        return _has(self.usual, text)

    def rank(self, text: str) -> int:
        """2 for text with a usual word, 1 for text with a loose one, and else 0."""
        return 2 if self.is_named(text) else 1 if _has(self.loose, text) else 0


ARRIVAL = Stage(
    "arrivals?|arrived?|enqueued?|queued|submit|submitted|submission|qtime|qdate",
    "created?|creation|received|inserted|published|sent|added|requested",
)
START = Stage(
    "start|started|begin|began|dequeued?|dispatched|picked|claimed|performed|attempted|launched",
    "scheduled|processed|locked|assigned|reserved",
)
END = Stage(
    "end|ended|finish|finished|completed?|completion|done|stop|stopped|finalized|succeeded",
    "deletion|deleted|terminated|termination|closed|acked",
)
STAGES = ARRIVAL, START, END
_ARRIVAL = f"{ARRIVAL.usual}|created|received|inserted"
_TIME = "time|times|timestamps?|ts|t|datetime|date|epoch|unixtime|when|zeit|zeitstempel|uhrzeit"
_TIME += "|datum|heure|fecha|hora|msec"
_DURATION = "durations?|dur|service|runtime|exec|execution|processing|elapsed|took|dauer|durée"
_DELAY = "latency|response|wait|waiting|delay|request|upstream|taken|cpu|timeout|age|mean|avg|total"
_WAITING = "queue|queued|queuing|queueing|wait|waiting|delay"
_PLANNED = (
    "max|maximum|^min|minimum|limit|timeout|deadline|requested|expected|estimated?|predicted"
    "|planned|scheduled (start|end|finish|duration)"
)
# Headings of buffers' names, from the weakest to the strongest.
_GROUP = "name|key|user|username|account|project|org|organization|team|group|class|app"
_OWNER = "tenant|shard|partition|topic|customer|stream|channel|producer|flow|mandant"
_QUEUE = "buffers?|queues?|queuename|warteschlange"
_OUTCOME = "status|state|level|severity|result|outcome|code|error|success|message|msg|event|metric"


@lru_cache(4096)
def words(heading: str) -> str:
    """A heading as lower-case words: `enqueuedAt (UTC)` is `enqueued at utc`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    spaced = re.sub(r"(?i)\b(start|end|finish|submit|arrival|enqueue)(time)\b", r"\1 \2", spaced)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _has(pattern: str, heading: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words(heading)))


def says_rate(heading: str) -> bool:
    """Whether a heading names a rate by that very word, or by `load` or `arrivals`."""
    return _has(_RATE, heading) and (_has("rates?|per", heading) or not _has(_TIME, heading))


def names_a_rate(heading: str) -> bool:
    """Whether a heading names a rate by the word, a word like it, or its unit."""
    return says_rate(heading) or _has(_FLOW, heading) or bool(heading_unit(heading).seconds)


def names_another_rate(heading: str) -> bool:
    """Whether a heading names a rate of something other than arrivals, such as errors."""
    return _has(_NOT_ARRIVALS, heading) and not _has("arrivals?", heading)


def names_a_count(heading: str) -> bool:
    return bool(counter_suffix(heading)) or (_has(_COUNT, heading) and not names_a_rate(heading))


def counter_suffix(heading: str) -> str:
    """The suffix of a metric's name, if that of a Prometheus counter: `total` or `count`."""
    name = re.search(r'__name__="([^"]*)"|^\{"([^"]*)"|^([^{]+)', heading)
    found = name and re.fullmatch(r"[\w:.]+[_.](total|count)", "".join(name.groups("")).strip())
    return found[1] if found else ""


def names_a_size(heading: str) -> bool:
    """Whether a heading names a size, which may count a group's rows or describe one task."""
    return _has(_SIZE, heading)


def names_a_value(heading: str) -> bool:
    return names_a_rate(heading) or names_a_count(heading) or _has("values?|mean|avg", heading)


def names_a_duration(heading: str) -> bool:
    """Whether a heading names a service time. A latency holds the wait too, so it is none."""
    other = _has(f"{START.usual}|{END.usual}|{_WAITING}|at|timestamp|id|name|count", heading)
    return (_has(_DURATION, heading) or _has("(run|work) time|elapsedraw", heading)) and not other


def names_a_span(heading: str) -> bool:
    """Whether a heading names a length of time, such as a latency or the gap between arrivals."""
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
        rf"(?:{_ARRIVAL}|{START.usual}|{END.usual})(?<!arrivals)(?: at| on| [mnuµ]?s)?", said
    )
    return (_has(_TIME, heading) and not _has("rates?|per", heading)) or alone or bool(stage)


def names_an_arrival(heading: str) -> bool:
    return _has(_ARRIVAL, heading)


def names_a_date(heading: str) -> bool:
    return _has("date|year|month|day|datum|fecha", heading)


def names_a_wait(heading: str) -> bool:
    return _has("wait|waited|waiting|delay|queue (time|duration)", heading)


def names_a_time_in_queue(heading: str) -> bool:
    return _has(_WAITING, heading) and not _has("at|on|ts|timestamp", heading)


def names_a_plan(heading: str) -> bool:
    """Whether a heading names a limit or a forecast, and so not what happened."""
    return _has(_PLANNED, heading)


def names_an_id(heading: str) -> bool:
    """Whether a heading names what tells one task or row from the next."""
    thing = "job|task|request|req|message|msg|line|row|record|trace|span"
    pattern = f"(({thing}) ?)?(id|uuid|guid|number|no|index)( raw)?|jid|line|row|seq|idx"
    return bool(re.fullmatch(pattern, words(heading)))


def names_an_outcome(heading: str) -> bool:
    """Whether a heading names what happened to a task, and so not the task's buffer."""
    return _has(_OUTCOME, heading)


def buffer_rank(heading: str, *, loosely: bool = False) -> int:
    """How surely a heading names buffers: 3 for `queue`, 2 for `tenant_id`, 1 for `name`, or 0.

    Words such as `user` count, as 1, only `loosely`: they may also head a number of users.
    """
    if _has("per|by", heading):
        return 0
    said = re.sub(r" (?:id|name|no|nr|number|index|key)$", "", words(heading))
    if re.search(rf"(?:^| )(?:{_QUEUE})$", said):
        return 3
    if re.search(rf"(?:^| )(?:{_OWNER})$", said):
        return 2
    return int(bool(re.fullmatch(_GROUP if loosely else "name|key", said)))


def is_heading(cell: str) -> bool:
    """Whether a cell names something that lqf looks for."""
    tests = (names_a_value, names_a_time, names_a_duration, buffer_rank)
    return any(test(cell) for test in tests)


def heading_time_unit(heading: str) -> Decimal | None:
    """The seconds in the unit of a heading such as `duration_ms` or `time (µs)`."""
    said = words(heading.replace("µ", "u").replace("μ", "u")).split()
    units = (
        time_unit(word) for word in reversed(said) if word not in ("d", "day") or len(said) < 2
    )
    return next(filter(None, units), None)
