"""A log's cells as arrays in the order of the file, a batch of rows at a time."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ... import limits
from ...errors import shown
from ..columns import MISSING, Column, in_words
from ..options import SKIP, Question
from ..table import Batch, Table, majority
from .numeric import BadCell, Durations, GrowingArray
from .schema import Schema, meeting

ONE_NAME = "all"
_ROLE_WORDS = {"arrival": "time", "name": "buffer's name", "waits": "wait", "finish": "end"}
# A cell lacks a value unless it has the first of these that most cells of its column have.
_SHAPES = (r"^\[?\d.*\d:\d\d", r"\d:\d\d", r"^[-+−]?[.,]?\d", r"\d")
_PLACEHOLDER = r"^000[01]-0|^1970-01-01.00:00:00"


class Varies(Exception):
    """A column that was constant in the first rows has another value further down."""

    def __init__(self, at: int, cell: str) -> None:
        self.at, self.cell = at, cell


def too_long() -> ValueError:
    return ValueError(f"It has over {limits.TRACE_ROWS:_} rows. Replay a part of it.")


class Cells:
    """A reader for each role that the schema has. `set_aside` says why any was dropped."""

    def __init__(self, table: Table, schema: Schema, skip_incomplete: bool) -> None:
        self._table, self._schema, self._skip = table, schema, skip_incomplete
        self._columns, times = schema.columns(), schema.times()
        self._optional = {role for role, each in times.items() if each.optional}
        self.time_readers = {
            r: each.reader(schema.calendar, schema.mark) for r, each in times.items()
        }
        self._lengths = {
            r: Durations(each.unit, schema.mark) for r, each in schema.lengths().items()
        }
        self._values = {
            role: GrowingArray() for role in self._columns.keys() - self.time_readers.keys()
        }
        self._lines: list[Sequence[int]] = []
        self.numbers: dict[str, int] = {} if schema.names else {ONE_NAME: 0}
        self.set_aside: list[str] = []
        self.rows = self.filtered = self.incomplete = 0

    def read(self, batches: int | None = None) -> None:
        """Reads the whole table, or so many batches of it."""
        schema = self._schema
        used = [column for each in self._columns.values() for column in each]
        used += [*schema.constant, *(condition.column for condition in schema.conditions)]
        places = list(dict.fromkeys(column.at for column in used))
        for count, batch in enumerate(self._table.batches(places, schema.first, schema.width), 1):
            self._add(batch, places)
            if count == batches:
                break
        pa.default_memory_pool().release_unused()

    def take(self, role: str) -> np.ndarray | None:
        """All the values of a role, if it has any. They can be taken once."""
        if role in self.time_readers:
            try:
                return self.time_readers[role].finish()
            except BadCell as problem:
                self.refuse(role, self.line(problem.at), problem.cause, skippable=False)
        return self._values[role].take() if role in self._values else None

    def line(self, row: int) -> int:
        return int(np.concatenate([np.asarray(lines) for lines in self._lines])[row])

    def refuse(self, role: str, line: int, cause: str, *, skippable: bool) -> None:
        """Raises the error for a bad row, or sets the role aside if nobody asked for it."""
        problem = self._table.error(line, cause)
        if role not in self._optional:
            raise Question(str(problem), [SKIP]) if skippable else problem
        which = in_words(self._columns.pop(role))
        advice = " To use it, add --skip-incomplete." if skippable else ""
        self.set_aside.append(f"{problem} So {which} is not used.{advice}")
        del self.time_readers[role]

    def _add(self, batch: Batch, places: list[int]) -> None:
        schema = self._schema

        def cells(columns: list[Column], between: str = " ") -> pa.StringArray:
            found = [batch.columns[places.index(column.at)] for column in columns]
            return found[0] if len(found) == 1 else pc.binary_join_element_wise(*found, between)

        first = schema.arrival.columns[0]
        if first.heading and not first.heading.isdecimal():  # joined files repeat their header
            batch = batch.only(_mask(pc.not_equal(cells([first]), first.heading)))
        if schema.conditions:
            looked_at = [cells([condition.column]) for condition in schema.conditions]
            kept = meeting(schema.conditions, looked_at, len(batch.lines))
            batch, self.filtered = batch.only(kept), self.filtered + int(np.sum(~kept))
        if self._skip:
            kept = np.ones(len(batch.lines), bool)
            for role, columns in self._columns.items():
                for column in columns:
                    kept &= _has_value(role, column, cells([column]))
            batch, self.incomplete = batch.only(kept), self.incomplete + int(np.sum(~kept))
        if not len(batch.lines):
            return
        self.rows += len(batch.lines)
        if self.rows > limits.TRACE_ROWS:
            raise too_long()
        self._lines.append(batch.lines)
        for column in schema.constant:
            for cell in cells([column]).unique().to_pylist():
                if not MISSING.fullmatch(cell) and cell not in column.filled[:1]:
                    raise Varies(column.at, cell)
        for role, columns in list(self._columns.items()):
            texts = cells(columns, "/" if role == "name" else " ")
            try:
                self._parse(role, texts, batch.lines)
            except BadCell as problem:
                at, what = problem.at, _ROLE_WORDS.get(role, role)
                cell = texts[at].as_py().strip()
                lacking = not all(_has_value(role, c, cells([c])[at : at + 1]) for c in columns)
                cause = f"{shown(cell)} {problem.cause or f'is not a {what}.'}"
                if MISSING.fullmatch(cell):
                    cause = f"its {what} is missing."
                elif not lacking and role not in self._optional:
                    cause += " Mend the row, or leave it out with --where."
                self.refuse(role, batch.lines[at], cause, skippable=lacking)

    def _parse(self, role: str, cells: pa.StringArray, lines: Sequence[int]) -> None:
        if role in self.time_readers:
            self.time_readers[role].add(cells, lines)
        elif role in self._lengths:
            self._values[role].append(self._lengths[role].seconds(cells))
        else:
            self._values[role].append(self._numbered(cells))

    def _numbered(self, cells: pa.StringArray) -> np.ndarray:
        coded, known = cells.dictionary_encode(), self.numbers
        names, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
        if "" in names:
            raise BadCell(int(np.argmax(codes == names.index(""))))
        numbers = np.array([known.setdefault(name, len(known)) for name in names], np.int32)
        if len(known) > limits.RATES:
            raise ValueError(
                f"It has over {limits.RATES:_} names in {self._schema.names[0]}. Name the buffers' "
                "column with --buffer-column."
            )
        return numbers[codes]


def _mask(flags: pa.BooleanArray) -> np.ndarray:
    return flags.to_numpy(zero_copy_only=False)


def _has_value(role: str, column: Column, cells: pa.StringArray) -> np.ndarray:
    """Whether each cell holds a value, and not a blank, a word or a placeholder such as -1."""
    if role == "name":
        return _mask(pc.not_equal(cells, ""))
    usual = (s for s in _SHAPES if majority(re.search(s, cell) for cell in column.filled))
    placeholder = _PLACEHOLDER
    if column.epoch_sized:
        placeholder += r"|^(-1|0)(\.0*)?$"
    elif role != "arrival":
        placeholder += r"|^-1(\.0*)?$"
    shape = r"\d" if role in ("duration", "waits") else next(usual, "")
    shaped = _mask(pc.match_substring_regex(cells, shape))
    return shaped & ~_mask(pc.match_substring_regex(cells, placeholder))
