"""What every format is read as: rows of text, each with its line."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from .options import Question, Reading

if TYPE_CHECKING:
    import numpy as np
    import pyarrow as pa

PADDING = " \t\u00a0\u200b\ufeff'"
BATCH = 2**17  # rows that are read at a time
SAMPLE = 300  # rows or lines at the top of a file, from which its format and columns are judged


def majority(results: Iterable[object]) -> bool:
    """Whether over half of the results are true."""
    votes = list(map(bool, results))
    return 2 * sum(votes) > len(votes)


class Row(NamedTuple):
    """A line's cells, with no padding. The last is not empty."""

    line: int
    cells: list[str]

    @classmethod
    def of(cls, line: int, cells: Iterable[str]) -> "Row":
        tidy = [cell.strip().strip(PADDING) for cell in cells]
        while tidy and not tidy[-1]:
            tidy.pop()
        return cls(line, tidy)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Batch(NamedTuple):
    """Some columns of many rows, as text. A missing cell is empty."""

    lines: Sequence[int]
    columns: list["pa.StringArray"]

    def only(self, kept: "np.ndarray") -> "Batch":
        import numpy as np

        if kept.all():
            return self
        lines: Any = np.asarray(self.lines, np.int32)[kept]
        return Batch(lines, [column.filter(kept) for column in self.columns])


class Table:
    """Rows of text. Where the format has no `header`, titles and a header are among the rows.

    A format sets the attributes that it knows. A line that is not in the format is an error, unless
    `unreadable` is a set to gather it in.
    """

    def __init__(
        self, rows: Sequence[Row] = (), header: Sequence[str] | None = None, place: str = "Line"
    ) -> None:
        self._rows = rows
        self.place = place  # what a row's number counts
        self.header = None if header is None else Row(0, list(header))
        self.separator = ""  # of delimited text. Where it is a space, rows may have any length
        self.counted: set[int] = set()  # the columns that hold counts, and not rates
        self.counters: set[int] = set()  # the columns that a metrics page declares as counters
        self.gauges: set[int] = set()  # and as gauges
        self.commented: set[int] = set()  # the lines taken for comments that look like rows
        self.unreadable: set[int] | None = None
        self.notices: list[str] = []  # warnings that came with the file
        self.events = False  # whether the format says that each row is one task
        self.labels: list[int] = []  # the columns that together name a series of a metric

    def rows(self) -> Iterator[Row]:
        """The rows, less blanks, comments, rules and a tool's footer. Each call starts afresh."""
        return (row for row in self._rows if row.cells)

    def at_least(self, rows: int) -> bool:
        """Whether a quick look shows the table to have so many rows."""
        return len(self._rows) >= rows

    def batches(self, columns: Sequence[int], first: int, width: int) -> Iterator[Batch]:
        """The cells of these columns, from line `first` on. A row over `width` is refused."""
        rows = (row for row in self.rows() if row.line >= first)
        while some := list(islice(rows, BATCH)):
            yield self._batch(some, columns, width)

    def error(self, line: int, cause: str) -> ValueError:
        return ValueError(f"{self.place} {line}: {cause}")

    def question(self, line: int, cause: str, readings: Sequence[Reading]) -> Question:
        return Question(str(self.error(line, cause)), readings)

    def check_width(self, row: Row, width: int) -> None:
        if len(row.cells) > width:
            cause = "it has more cells than the top row. Is a decimal comma unquoted?"
            raise self.error(row.line, cause)

    def warnings(self) -> list[str]:
        if not self.commented:
            return list(self.notices)
        more = f" and {len(self.commented) - 1} more" if len(self.commented) > 1 else ""
        return [
            *self.notices,
            f"Line {min(self.commented)}{more} looked like data, but a # at the start makes a "
            "comment. Put quotes around a name that begins with #.",
        ]

    def _batch(self, rows: list[Row], columns: Sequence[int], width: int) -> Batch:
        import pyarrow as pa

        if self.separator != " ":
            for row in rows:
                self.check_width(row, width)
        cells = [pa.array([row.cell(at) for row in rows], pa.string()) for at in columns]
        return Batch([row.line for row in rows], cells)
