"""The Python side of `Lines`: it grows their arrays, and sums them up as a `Ledger`."""

from typing import Any

import numpy as np

from ...errors import Flag, InputError
from ...model.scenario import Scenario
from ..machine import usable_memory
from ..path import grown
from .ledger import Bins, Ledger, Record
from .lines import BEFORE_ZERO, CLAIM, LINE, SUMS, TASK, USAGE, Lines, book_started, sum_held
from .pace import Pace

_MOST_TASKS = 2**31 - 1
_FIRST_CLAIMS = 64


class Bookkeeper:
    """The lines of buffers that hold `lengths` tasks at time 0.

    A claim is a task that has left its buffer and not yet started. `lines` is replaced when it
    grows, so pass it to kernels anew each time.
    """

    def __init__(self, lengths: np.ndarray, pace: Pace, record: Record) -> None:
        count, held = record.group_count, int(lengths.sum())
        self._bins = bins = Bins.around(pace.service, record.fine, pace.unit)
        pool = _new_pool(held + held // 4 + 256)
        pool["arrived"][:held] = BEFORE_ZERO
        buffers, ends = np.zeros(len(lengths), LINE), np.cumsum(lengths)
        buffers["length"], buffers["head"], buffers["tail"] = lengths, ends - lengths, ends - 1
        groups = np.array(() if record.groups is None else record.groups, np.int32)
        self.lines = Lines(
            buffers,
            pool,
            np.zeros(_FIRST_CLAIMS, CLAIM),
            np.array([(held, 0, 0)], USAGE),
            groups,
            np.zeros(count, SUMS),
            np.zeros((count, bins.size), np.int64),
            bins.shift,
            bins.first,
            np.full(record.tasks, np.nan),
        )
        present = np.bincount(groups, lengths, count) if len(groups) else np.array([held])
        self._since, self._held, self._ages = 0.0, present.astype(np.int64), np.zeros(count)

    def make_room(self) -> None:
        """Double the pool or the claims, if they are full."""
        pool, claims, usage = self.lines.pool, self.lines.claims, self.lines.usage[0]
        if usage["free"] == len(pool):
            larger = _new_pool(2 * len(pool))
            larger[: len(pool)] = pool
            self.lines = self.lines._replace(pool=larger)
        if usage["crowded"]:
            usage["crowded"] = False
            self.lines = self.lines._replace(claims=grown(claims, 2 * len(claims)))

    def keep_more_waits(self, count: int) -> None:
        """Make room for the waits of `count` tasks added to a trace, if waits are kept."""
        if len(self.lines.waits):
            waits = np.pad(self.lines.waits, (0, count), constant_values=np.nan)
            self.lines = self.lines._replace(waits=waits)

    def claims_after(self, now: float) -> np.ndarray:
        """The claims that start after `now`, once the waits of the others are booked."""
        usage = self.lines.usage[0]
        if usage["claims"]:
            book_started(self.lines, float(now))
        return self.lines.claims[: usage["claims"]]

    def take(self, now: float, held: bool, **more: Any) -> Ledger:
        """The ledger since the last one. `now` is on the kernel's clock, `more` in model time.

        Without `held`, the tasks still waiting are not visited, so the cost is free of their
        number, and `arrivals` and `held_time` cover only the tasks that have started.
        """
        lines, unit, claims = self.lines, self._bins.unit, self.claims_after(now)
        present, ages = self._held, self._ages
        if held:
            present, ages = np.zeros_like(present), np.zeros_like(ages)
            sum_held(lines, float(now), present, ages)
            groups = lines.groups[claims["buffer"]] if len(lines.groups) else 0 * claims["buffer"]
            np.add.at(present, groups, 1)
            np.add.at(ages, groups, now - claims["arrived"])
        sums, histogram = lines.sums.copy(), lines.histogram.copy()
        lines.sums[:], lines.histogram[:] = 0, 0
        gone = histogram.sum(axis=1) + sums["inherited"] + sums["dropped"]
        ledger = Ledger(
            self._bins,
            (now - self._since) * unit,
            gone + present - self._held,
            sums["dropped"],
            sums["waited"] * unit,
            (sums["waited"] + sums["inherited_time"] + ages - self._ages) * unit,
            histogram,
            **more,
        )
        self._since, self._held, self._ages = now, present, ages
        return ledger


def start_lengths(scenario: Scenario) -> np.ndarray:
    """Each buffer's length at time 0. The first buffers are the longest."""
    lengths = np.zeros(scenario.n, np.int32)
    for count in scenario.start_counts:
        lengths[:count] += 1
    return lengths


def _new_pool(size: int) -> np.ndarray:
    large = size > 2**22  # asking the system about memory is slow
    if large and (size > _MOST_TASKS or size * TASK.itemsize > usable_memory() / 2):
        advice = (
            f"The buffers hold some {size // 2:.2g} tasks, and memory has no room for more. "
            "Lower the load, shorten the run, or set ",
            Flag("limit"),
            ".",
        )
        raise InputError("".join(map(str, advice)), advice=advice)
    pool = np.zeros(size, TASK)
    pool["next"] = np.arange(1, size + 1, dtype=np.int32)
    return pool
