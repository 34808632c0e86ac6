"""A log's columns as tasks in order of arrival, with their durations and waits."""

from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import numpy as np

from ..columns import in_words
from ..headings import TOTAL, words
from ..options import FileOptions, Question
from ..table import Table
from ..where import left_out, none_kept
from . import checks, roles, zones
from .cells import Cells
from .dates import DateTimes
from .numeric import BadCell, as_seconds, difference
from .schema import Schema
from .times import Times, is_date

_SKEW = 1.0  # seconds by which a start may precede its arrival, as two machines' clocks differ


class Log(NamedTuple):
    """Tasks by arrival, from time 0, in seconds. The fields are those of `model.trace.Trace`."""

    times: np.ndarray
    buffers: np.ndarray
    durations: np.ndarray | None
    names: tuple[str, ...]
    origin: str
    warnings: tuple[str, ...]
    waits: np.ndarray | None
    rows: np.ndarray | None
    epoch: float | None
    zone: tzinfo | None
    skipped: int
    durations_inferred: bool


class Tasks:
    """The columns of a log, as they become tasks in order of arrival."""

    def __init__(self, table: Table, schema: Schema, cells: Cells, options: FileOptions) -> None:
        self._table, self._schema, self._cells, self._options = table, schema, cells, options
        self._warnings = table.warnings() + schema.warnings
        self._kept: np.ndarray | None = None  # None keeps every row

    def log(self) -> Log:
        schema, cells = self._schema, self._cells
        self._refuse_too_few(cells.rows)
        times = self._times("arrival", None)
        assert times is not None
        durations, waits = self._durations_and_waits(times)
        buffers = cells.take("name")
        buffers = np.zeros(len(times), np.int32) if buffers is None else buffers
        self._refuse_odd_names(buffers)
        if durations is not None and schema.ends:
            times = _earlier(times, durations if waits is None else durations + waits)

        order: np.ndarray | None = None if self._kept is None else np.flatnonzero(self._kept)
        times = times if order is None else times[order]
        cells.incomplete += cells.rows - len(times) + len(self._table.unreadable or ())
        self._refuse_too_few(len(times))
        rows = None
        if (times[1:] < times[:-1]).any():
            rows = np.argsort(times, kind="stable").astype(np.int32)
            times, order = times[rows], rows if order is None else order[rows]
        if order is not None:
            buffers = buffers[order]
            durations = None if durations is None else durations[order]
            waits = None if waits is None else waits[order]
        epoch = self._epoch(float(as_seconds(times[:1])[0]))
        times -= times[0]
        times = as_seconds(times)
        buffers, names = _by_first_arrival(buffers, list(cells.numbers))

        warnings = [*self._warnings, *cells.set_aside, *checks.logged_at_the_end(schema)]
        warnings += checks.rows_that_are_not_tasks(schema) + checks.similar_names(names)
        warnings += checks.unused_waits(schema)
        warnings += checks.coarse_clock(times) + checks.stray_time(times)
        used = cells.time_readers if durations is not None or waits is not None else ()
        warnings += checks.loosely_named_stages(schema, used) + checks.assumed_units(schema)
        if not times[-1] and is_date(schema.arrival.columns[-1]):
            warnings.append(f"Every task has the same time: {schema.arrival} has only a date.")
        origin = self._origin(durations is not None, waits is not None)
        inferred = not schema.duration and not self._options.duration_column
        skipped = cells.filtered + cells.incomplete
        return Log(
            times, buffers, durations, names, origin, tuple(warnings), waits, rows, epoch,
            schema.zone, skipped, inferred,
        )  # fmt: skip

    def _refuse_too_few(self, tasks: int) -> None:
        if not tasks and self._cells.filtered and not self._cells.incomplete:
            raise none_kept(self._schema.conditions)
        if tasks < 2:
            gone = left_out(self._cells.filtered, self._cells.incomplete)
            found = "; ".join([f"It has {'one task' if tasks else 'no task'}", *gone])
            raise ValueError(f"{found}. A replay needs at least two.")

    def _times(self, role: str, after: np.ndarray | None) -> np.ndarray | None:
        """The times of a stage, in UTC if their zone is known. They follow those of `after`."""
        cells, zone = self._cells, self._schema.zone
        times = cells.take(role)
        if times is None or not cells.time_readers[role].local:
            return times
        if zone is None:
            if role == "arrival":
                self._warnings += zones.clock_change(times)
            return times
        try:
            times, warnings = zones.to_utc(times, zone, after)
        except BadCell as problem:
            cells.refuse(role, cells.line(problem.at), problem.cause, skippable=False)
            return None
        self._warnings += warnings
        return times

    def _durations_and_waits(self, times: np.ndarray) -> tuple[np.ndarray | None, ...]:
        schema, cells = self._schema, self._cells
        durations, waits = cells.take("duration"), cells.take("waits")
        began = self._times("start", times) if schema.start else times
        if schema.start and began is not None:
            waits = self._waits(schema.start, began, times)
        if began is not None and (finishes := self._times("finish", began)) is not None:
            spans = difference(finishes, began)
            if durations is None:
                durations = self._checked("finish", spans, 0, "its service ends before it begins.")
            elif (spans - durations).min() >= -_SKEW:  # with no start, the rest is the wait
                waits = spans - durations
        if durations is not None and not durations.any():
            if not (schema.finish and schema.finish.optional) or schema.duration:
                raise Question("Every duration is 0.", [roles.NO_DURATIONS])
            durations = None
        return durations, None if waits is None else np.maximum(waits, 0, out=waits)

    def _waits(self, start: Times, starts: np.ndarray, times: np.ndarray) -> np.ndarray | None:
        schema, readers = self._schema, self._cells.time_readers
        if schema.ends or start.columns == schema.arrival.columns:
            return None
        kinds = {
            (readers[r].dated, readers[r].local and not schema.zone) for r in ("arrival", "start")
        }
        waits = difference(starts, times)
        if len(kinds) > 1 and (start.optional or self._options.start_column):
            self._warnings.append(
                f"The times in {schema.arrival} and {start} have no date or zone in common, so "
                "they give no waits. --time-zone gives the zone of times that lack one."
            )
        # A pair of columns for the durations does not claim that the first follows the arrivals.
        claimed = start.optional or self._options.start_column or waits.min() >= -_SKEW
        if len(kinds) > 1 or not claimed:
            return None
        if self._checked("start", waits, -_SKEW, "it starts before it arrives.") is None:
            readers.pop("finish", None)
            return None
        if early := np.count_nonzero((waits < -1e-3) & (waits >= -_SKEW)):
            self._warnings.append(
                f"{early} of its tasks start just before they arrive, as when two machines' clocks "
                "differ. Their waits are taken as 0."
            )
        return waits

    def _checked(self, role: str, spans: np.ndarray, least: float, cause: str) -> np.ndarray | None:
        """The times between two stages. A row with less than `least` is left out, or refused."""
        good = spans >= least
        if good.all():
            return spans
        if self._options.skip_incomplete:
            self._kept = good if self._kept is None else good & self._kept
            return spans
        self._cells.refuse(role, self._cells.line(int(good.argmin())), cause, skippable=True)
        return None

    def _refuse_odd_names(self, buffers: np.ndarray) -> None:
        """Refuses a last row that is a total, and asks about names that are ids of tasks."""
        schema, names = self._schema, self._cells.numbers
        if TOTAL.fullmatch(next(reversed(names))) and buffers.argmax() == len(buffers) - 1:
            advice = "it looks like a total, not a task. Remove it, or rename the buffer."
            raise self._table.error(self._cells.line(-1), advice)
        if self._options.buffer_column or len(names) <= 0.9 * len(buffers):
            return
        column = schema.names[0]
        rank, like_an_id = roles.name_rank(column), words(column.heading).endswith(("id", "name"))
        found = f"Nearly every task has a name of its own in {column}"
        if rank < 2 and len(buffers) >= (3 if like_an_id else 8):
            raise roles.names_question(f"{found}. Choose the buffers:", [*schema.unused, column])
        if rank == 2 and len(buffers) >= 20:
            self._warnings.append(f"{found}. If those are ids, add --buffer-column.")

    def _epoch(self, first: float) -> float | None:
        """The first arrival in seconds since 1970, as the log's own clock shows it."""
        reader, zone = self._cells.time_readers["arrival"], self._schema.zone
        if zone and reader.dated:
            return datetime.fromtimestamp(first, zone).replace(tzinfo=UTC).timestamp()
        return first + reader.offset if reader.dated or isinstance(reader, DateTimes) else None

    def _origin(self, timed: bool, waited: bool) -> str:
        schema, cells = self._schema, self._cells
        kind = "end times" if schema.ends and timed else "times"
        parts = [f"{kind} from {schema.arrival}{cells.time_readers['arrival'].description()}"]
        if schema.names:
            parts.append(f"names from {in_words(schema.names)}")
        if waited and schema.waits:
            parts.append(f"waits from {schema.waits.column} in {schema.waits.unit.name}")
        elif waited:
            stage = f"starts from {schema.start}" if schema.start else f"ends from {schema.finish}"
            parts.append(stage)
        if timed and schema.duration:
            column, unit = schema.duration
            bare = f" in {unit.name}" if column.sizes else ""
            parts.append(f"durations from {column}{bare}")
        elif timed:
            parts.append(f"durations from {schema.start or schema.arrival} to {schema.finish}")
        return "; ".join([", ".join(parts), *left_out(cells.filtered, cells.incomplete)])


def _earlier(times: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    if times.dtype == np.int64:
        return times - np.rint(seconds * 1e9).astype(np.int64)
    return np.round(times - seconds, 12)


def _by_first_arrival(buffers: np.ndarray, names: list[str]) -> tuple[np.ndarray, tuple[str, ...]]:
    """The buffers, numbered by first arrival, and the names of those that have a task."""
    firsts = np.full(len(names), len(buffers))
    for at in range(0, len(buffers), 2**20):
        some = buffers[at : at + 2**20]
        np.minimum.at(firsts, some, np.arange(at, at + len(some)))
    ranked = np.argsort(firsts)
    used = tuple(names[at] for at in ranked if firsts[at] < len(buffers))
    return np.argsort(ranked).astype(np.int32)[buffers], used
