"""A log of arrivals as arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ... import limits
from ...errors import shown
from ..columns import GAP, NUMERIC
from ..formats import open_table
from ..headings import TOTAL
from ..source import Source
from ..table import Batch, Table
from .amounts import Amounts, BadCell
from .clocks import Between, clock_for
from .doubts import lookalikes, repeated_tasks, stray_time
from .plan import Plan, plan_of
from .ties import coarse_clock


class Log(NamedTuple):
    """Tasks by arrival, from time 0, in seconds. `origin` says which columns were read, and how."""

    times: np.ndarray
    buffers: np.ndarray
    durations: np.ndarray | None
    names: tuple[str, ...]
    sha256: str
    origin: str
    warnings: tuple[str, ...]


def read_log(
    source: Source, time: str | None = None, buffer: str | None = None, duration: str | None = None
) -> Log:
    """The other arguments are the flags that name columns."""
    with open_table(source, limits.TRACE_BYTES, one_column=False) as table:
        if table.at_least(limits.TRACE_ROWS + 1000):  # with room for titles and comments
            raise _too_long()
        plan = plan_of(table, time, buffer, duration)
        reader = _Reader(table, plan)
        for batch in table.batches([c.at for c in plan.columns], plan.first, plan.width):
            reader.add(batch)
        warnings = table.warnings()
    pa.default_memory_pool().release_unused()
    times, buffers, durations, names = reader.finish()
    if plan.ends and durations is None:
        warnings.append(
            f"The times in {plan.times[0]} seem to be when tasks ended. With no durations to take "
            "off, they stand for the arrivals."
        )
    warnings += coarse_clock(times) + stray_time(times) + lookalikes(names)
    warnings += repeated_tasks(plan.unused)
    digest = source.sha256(limits.TRACE_BYTES)
    return Log(times, buffers, durations, names, digest, reader.origin(), tuple(warnings))


def _too_long() -> ValueError:
    return ValueError(f"It has over {limits.TRACE_ROWS:_} rows. Replay a part of it.")


class _Reader:
    def __init__(self, table: Table, plan: Plan) -> None:
        self._table, self._plan, self._rows, self._last_line = table, plan, 0, 0
        self._clock = clock_for(plan.times, plan.time_unit, plan)
        self._between = Between(plan) if len(plan.durations) == 2 else None
        self._amounts = Amounts(plan.duration_unit, plan.mark)
        self._numbers: dict[str, int] = {}
        self._buffers: list[np.ndarray] = []
        self._durations: list[np.ndarray] = []

    def add(self, batch: Batch) -> None:
        plan = self._plan
        batch = self._without_headers(batch)
        if (rows := len(batch.lines)) == 0:
            return
        self._rows, self._last_line = self._rows + rows, batch.lines[-1]
        if self._rows > limits.TRACE_ROWS:
            raise _too_long()
        stamps, names = len(plan.times), len(plan.names)
        with self._blaming(batch, times := _joined(batch.columns[:stamps], " "), "time"):
            self._clock.add(times, batch.lines)
        with self._blaming(
            batch, called := _joined(batch.columns[stamps : stamps + names], "/"), "buffer's name"
        ):
            self._buffers.append(self._numbered(called))
        if self._between:
            both = Batch([*batch.lines] * 2, [pa.concat_arrays(batch.columns[-2:])])
            with self._blaming(both, both.columns[0], "start or end"):
                self._between.add(both.columns[0], both.lines)
        elif plan.durations:
            with self._blaming(batch, batch.columns[-1], "duration"):
                self._durations.append(self._amounts.seconds(batch.columns[-1]))

    def finish(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, tuple[str, ...]]:
        if self._rows < 2:
            raise ValueError("It has one task. A replay needs at least two.")
        try:
            times = self._clock.finish()
            self._durations += [self._between.finish()] if self._between else []
        except BadCell as problem:
            raise self._table.error(problem.at, problem.cause) from None
        buffers = _gathered(self._buffers)
        last = next(reversed(self._numbers))
        if TOTAL.fullmatch(last) and buffers.argmax() == len(buffers) - 1:
            advice = "it looks like a total, not a task. Remove it, or rename the buffer."
            raise self._table.error(self._last_line, advice)
        durations = _gathered(self._durations) if self._durations else None
        if durations is not None and not durations.any():
            raise ValueError("Every duration is 0. Add --duration-column none, and --service-time.")
        if durations is not None and self._plan.ends:
            times = (
                times - np.rint(durations * 1e9).astype(np.int64)
                if times.dtype == np.int64
                else np.round(times - durations, 12)
            )
        if (times[1:] < times[:-1]).any():
            order = np.argsort(times, kind="stable")
            times, buffers = times[order], buffers[order]
            durations = None if durations is None else durations[order]
            del order
        times -= times[0]
        if not times[-1]:
            raise ValueError(
                f"Every task has the same time. Is {self._plan.times[0]} the right one?"
            )
        # Number the buffers by first arrival.
        firsts = np.full(len(self._numbers), len(buffers))
        for at in range(0, len(buffers), 2**20):
            some = buffers[at : at + 2**20]
            np.minimum.at(firsts, some, np.arange(at, at + len(some)))
        ranked, names = np.argsort(firsts), list(self._numbers)
        buffers = np.argsort(ranked).astype(np.int32)[buffers]
        seconds = times / 1e9 if times.dtype == np.int64 else times
        return seconds, buffers, durations, tuple(names[at] for at in ranked)

    def origin(self) -> str:
        plan = self._plan
        kind = "end times" if plan.ends and plan.durations else "times"
        parts = [
            f"{kind} from {' and '.join(map(str, plan.times))}{self._clock.reading()}",
            f"names from {' and '.join(map(str, plan.names))}",
        ]
        if plan.durations:
            numeric = plan.durations[0].kind == NUMERIC and not self._between
            unit = f" in {plan.duration_unit.name}" * numeric
            parts.append(f"durations from {' to '.join(map(str, plan.durations))}{unit}")
        return ", ".join(parts)

    def _without_headers(self, batch: Batch) -> Batch:
        """Files that were joined repeat their header."""
        heading = self._plan.times[0].heading
        again = pc.equal(batch.columns[0], heading) if heading and not heading.isdecimal() else None
        if again is None or not pc.any(again).as_py():
            return batch
        kept = pc.invert(again)
        lines = np.array(batch.lines)[kept.to_numpy(zero_copy_only=False)].tolist()
        return Batch(lines, [column.filter(kept) for column in batch.columns])

    def _numbered(self, cells: pa.StringArray) -> np.ndarray:
        coded, known = cells.dictionary_encode(), self._numbers
        names, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
        if "" in names:
            raise BadCell(int(np.argmax(codes == names.index(""))))
        numbers = np.array([known.setdefault(name, len(known)) for name in names], np.int32)
        if len(known) > limits.RATES:
            raise ValueError(
                f"It has over {limits.RATES:_} names in {self._plan.names[0]}. Name the buffers' "
                "column with --buffer-column."
            )
        return numbers[codes]

    @contextmanager
    def _blaming(self, batch: Batch, cells: pa.StringArray, what: str) -> Iterator[None]:
        try:
            yield
        except BadCell as problem:
            cell = cells[problem.at].as_py().strip()
            cause = f"{shown(cell)} {problem.cause or f'is not a {what}.'}"
            if not cell or (GAP.fullmatch(cell) and not problem.cause):
                cause = f"its {what} is missing."
            raise self._table.error(
                batch.lines[problem.at], f"{cause} Mend or remove the row."
            ) from None


def _joined(columns: list[pa.StringArray], between: str) -> pa.StringArray:
    return columns[0] if len(columns) == 1 else pc.binary_join_element_wise(*columns, between)


def _gathered(pieces: list[np.ndarray]) -> np.ndarray:
    whole = np.concatenate(pieces)
    pieces.clear()
    return whole
