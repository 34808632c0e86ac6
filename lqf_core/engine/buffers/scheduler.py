"""How the general loop ranks what it has read, and the accounts of the buffers that this needs.

Reads see a buffer's account, never its line. An account is brought up to date at once, or with
stale reads at the next refresh.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, int64, kernel, routine
from ..queues.heap import pop, push
from ..queues.idle import just_after
from ..queues.lines import Lines, arrival_order, head_of
from ..random.gaps import uniform
from .formula import Formula, evaluate
from .rankings import rank

# How equal ranks are settled. A plain sample is in random order, so its last will do.
LAST_READ, AT_RANDOM, OLDEST_HEAD = range(3)
# `showing` counts the buffers in which a read would see a task, and `servable` those of them that
# have one. `changed` and `running` count the entries of `changed` and `finishes`. `stuck` says that
# the last decision ranked only empty buffers first. `refresh` is the next that will matter.
TALLY = np.dtype(
    [(name, "i8") for name in ("showing", "servable", "changed", "running", "stuck")]
    + [(name, "f8") for name in ("virtual_time", "refresh")],
    align=True,
)
MARK = np.dtype([("rank", "f8"), ("tie", "f8")], align=True)


class Scheduler(NamedTuple):
    """Any scheduler but the plain ones, which take one task by fresh lengths or in turn.

    A field that is named after an option of the model is given that option's value.
    """

    cap: int
    batch: int
    stale: float
    tally: np.ndarray  # one TALLY
    accounts: np.ndarray  # of ACCOUNT
    ranking: int  # its place in RANKINGS, unless there is a formula
    formula: Formula
    ties: int
    charges_time: bool  # whether a task adds its duration to a tag, and not 1
    replayed: bool
    shared_line: bool  # whether a batch goes on into other buffers
    changed: np.ndarray  # the buffers whose accounts wait for the refresh
    finishes: np.ndarray  # a heap of when each busy server leaves its buffer
    remembered: np.ndarray  # [server, place]; −1 where there is none
    read: np.ndarray  # with memory: the last sample, and then the buffers remembered
    marks: np.ndarray  # of MARK, for each of those


@inline
def _recount(scheduler: Scheduler, lines: Lines, buffer: int) -> None:
    tally, account = scheduler.tally[0], scheduler.accounts[buffer]
    shows_task = account.length > 0 and account.running < scheduler.cap
    servable = shows_task and lines.buffers[buffer].length > 0
    tally.showing += int64(shows_task) - int64(account.shows_task)
    tally.servable += int64(servable) - int64(account.servable)
    account.shows_task, account.servable = shows_task, servable


@inline
def _publish(scheduler: Scheduler, lines: Lines, buffer: int) -> None:
    account = scheduler.accounts[buffer]
    account.length, account.changed = lines.buffers[buffer].length, False
    if account.length:
        task = head_of(lines, buffer)
        account.arrived, account.order = task.arrived, arrival_order(task, scheduler.replayed)


@inline
def note_change(scheduler: Scheduler, lines: Lines, buffer: int, now: float) -> None:
    """A buffer has gained or lost a task."""
    tally, account = scheduler.tally[0], scheduler.accounts[buffer]
    if not scheduler.stale:
        _publish(scheduler, lines, buffer)
    elif not account.changed:
        account.changed = True
        scheduler.changed[tally.changed] = buffer
        tally.changed += 1
        if tally.changed == 1:
            periods = np.floor(now / scheduler.stale)
            periods += periods * scheduler.stale <= now
            tally.refresh = max(periods * scheduler.stale, just_after(now))
    _recount(scheduler, lines, buffer)


@inline
def note_arrival(scheduler: Scheduler, lines: Lines, buffer: int, now: float) -> None:
    if lines.buffers[buffer].length == 1:  # rest earns no credit
        account = scheduler.accounts[buffer]
        account.tag = max(account.tag, scheduler.tally[0].virtual_time)
    note_change(scheduler, lines, buffer, now)


@inline
def note_service(
    scheduler: Scheduler, lines: Lines, buffer: int, now: float, duration: float, first: bool
) -> None:
    """A task has left a buffer. It may be the `first` of its batch."""
    tally, account = scheduler.tally[0], scheduler.accounts[buffer]
    if first:
        tally.virtual_time = max(tally.virtual_time, account.tag)
    account.tag += (duration if scheduler.charges_time else 1.0) / account.weight
    account.served += 1
    account.last_served = now
    note_change(scheduler, lines, buffer, now)


@inline
def occupy(scheduler: Scheduler, lines: Lines, buffer: int, until: float) -> None:
    """A server is on a buffer from now `until` then."""
    tally = scheduler.tally[0]
    push(scheduler.finishes, tally.running, until, 0.0, float(buffer))
    tally.running += 1
    scheduler.accounts[buffer].running += 1
    _recount(scheduler, lines, buffer)


@inline
def next_update(scheduler: Scheduler) -> float:
    """When an account next changes with no event: at a refresh, or as a server finishes."""
    return min(scheduler.tally[0].refresh, scheduler.finishes[0].key)


@inline
def update(scheduler: Scheduler, lines: Lines) -> None:
    """Make the change that `next_update` gave the time of."""
    tally = scheduler.tally[0]
    if tally.refresh <= scheduler.finishes[0].key:
        for buffer in scheduler.changed[: tally.changed]:
            _publish(scheduler, lines, int64(buffer))
            _recount(scheduler, lines, int64(buffer))
        tally.changed, tally.refresh = 0, math.inf
    else:
        buffer = int64(scheduler.finishes[0].item)
        tally.running -= 1
        pop(scheduler.finishes, tally.running)
        scheduler.accounts[buffer].running -= 1
        _recount(scheduler, lines, buffer)


@inline
def value_of(scheduler: Scheduler, buffer: int, now: float) -> float:
    """The rank or the score of a buffer that shows a task."""
    if len(scheduler.formula.operations):
        return evaluate(scheduler.formula, scheduler.accounts[buffer], now)
    return rank(scheduler.ranking, scheduler.accounts[buffer], now)


@inline
def best_of(scheduler: Scheduler, read: np.ndarray, now: float, stream: np.ndarray) -> int:
    """The first in rank of the buffers `read`, or −1 if none shows a task."""
    best, best_value, best_tie, could_hit = int64(-1), -math.inf, -math.inf, False
    for at in range(len(read)):
        buffer, value, tie = int64(read[at]), -math.inf, float(at)
        account = scheduler.accounts[np.uint64(buffer)]
        if account.shows_task:
            value = value_of(scheduler, buffer, now)
            if scheduler.ties == OLDEST_HEAD:
                tie = -account.order
            elif scheduler.ties == AT_RANDOM:
                tie = uniform(stream)
            if value >= best_value:
                could_hit = account.servable or (could_hit and value == best_value)
                if value > best_value or tie > best_tie:
                    best, best_value, best_tie = buffer, value, tie
        if at < len(scheduler.marks):
            scheduler.marks[at].rank, scheduler.marks[at].tie = value, tie
    scheduler.tally[0].stuck = not could_hit
    return best


@inline
def shortest_of(scheduler: Scheduler, read: np.ndarray) -> int:
    """The buffer that an arrival joins: the last of those that look shortest."""
    best = int64(read[0])
    for buffer in read:
        if scheduler.accounts[buffer].length <= scheduler.accounts[best].length:
            best = int64(buffer)
    return best


@routine
def with_remembered(sample: np.ndarray, remembered: np.ndarray, read: np.ndarray) -> int:
    """Put the sample and then the buffers remembered in `read`, and count them."""
    count = len(sample)
    for at in range(count):
        read[at] = sample[at]
    for buffer in remembered:
        if buffer >= 0:
            read[count] = buffer
            count += 1
    return count


@routine
def remember(read: np.ndarray, marks: np.ndarray, chosen: int, remembered: np.ndarray) -> None:
    """Keep the best different buffers that showed a task, the `chosen` one aside."""
    last = chosen
    for place in range(len(remembered)):
        best = -1
        for at in range(len(read) if last >= 0 else 0):
            if read[at] == last:
                marks[at].rank = -math.inf
            elif marks[at].rank > -math.inf and (
                best < 0 or (marks[at].rank, marks[at].tie) > (marks[best].rank, marks[best].tie)
            ):
                best = at
        remembered[place] = last = int64(read[best]) if best >= 0 else int64(-1)


@kernel
def open_accounts(scheduler: Scheduler, lines: Lines) -> None:
    """Enter the tasks that are there at time 0."""
    for buffer in range(len(lines.buffers)):
        if lines.buffers[buffer].length:
            note_change(scheduler, lines, buffer, 0.0)
