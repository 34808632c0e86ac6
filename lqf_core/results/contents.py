"""What a report holds. The formats read this; `Report` adds the ways to show itself."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..charts.chart import Chart
from ..model.inputs import FileNotes

Row = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Section:
    """A further part of a report, which only its HTML page has room for.

    `brief` names the columns of `rows` to show; times are in the report's units.
    """

    title: str
    text: str = ""
    rows: Sequence[Row] = ()
    brief: tuple[str, ...] = ()
    charts: Sequence[Chart] = ()
    headings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Contents:
    """People see `answer`, then the columns named in `brief`, then `title`: what was run.

    `headings` replaces the usual heading of a column, and rows are gathered by the column `group`.
    `shown` and `chosen` are indices of rows: the only ones that people see, if not all, and those
    that stand out. `next_command` is one to paste. `warnings` change how far to trust the result;
    `notes` has them first, and then the other remarks. `failed` says that there is no estimate.

    `footnotes` are sentences that help to read the table, and stand under it.
    `time_unit`, the seconds in a unit of model time, adds the columns' twins in real units.
    `streamed` is about how many rows there are, where they are simulated as they are read.
    `file_notes` are the scenario's, and `facts` go into the JSON meta beside the settings.
    `tags` are words that follow the first cell of some rows, by index, as in `fifo (today)`.
    """

    command: str
    title: str
    settings: Mapping[str, Any]
    columns: tuple[str, ...]
    brief: tuple[str, ...]
    rows: Iterable[Row] = field(repr=False)
    charts: Sequence[Chart] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    streamed: int = 0
    answer: str = ""
    warnings: tuple[str, ...] = ()
    failed: bool = False
    time_unit: float | None = None
    headings: Mapping[str, str] = field(default_factory=dict)
    group: str | None = None
    shown: tuple[int, ...] | None = None
    chosen: tuple[int, ...] = ()
    next_command: str = ""
    footnotes: tuple[str, ...] = ()
    # Later fields need plain defaults, which reports pickled by a release fall back on.
    file_notes: FileNotes = FileNotes()  # noqa: RUF009 (it is immutable)
    tags: Mapping[int, str] | None = None
    random: bool = True  # whether another seed would give another result
    facts: Mapping[str, Mapping[str, Any]] | None = None
    sections: Sequence[Section] = field(default=(), repr=False)
