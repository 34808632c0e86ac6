"""What a study returns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, Generic, TypeVar

from ..charts.chart import Chart
from .columns import in_seconds, with_twins

Row = Mapping[str, Any]
T = TypeVar("T")


class Lazy(Generic[T]):
    """An iterable that is made afresh each time it is read."""

    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._make = make

    def __iter__(self) -> Iterator[T]:
        return iter(self._make())


class LazyCharts(Sequence[Chart]):
    """Charts that are worked out only if someone draws them."""

    def __init__(self, make: Callable[[], Iterable[Chart]]) -> None:
        self._charts = cache(lambda: tuple(make()))

    def __len__(self) -> int:
        return len(self._charts())

    def __getitem__(self, at: Any) -> Any:
        return self._charts()[at]


class PackedRows(Sequence[Row]):
    """Rows kept as tuples, which take a third of the memory of dicts."""

    def __init__(self, columns: tuple[str, ...], values: list[tuple[Any, ...]]) -> None:
        self._columns, self._values = columns, values

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return PackedRows(self._columns, self._values[at])
        return dict(zip(self._columns, self._values[at], strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


@dataclass(frozen=True, eq=False)
class Report:
    """A table, with the settings that made it, its charts and remarks for the reader.

    `rows` is a sequence of dicts keyed by `columns`, where None is a missing value. For `per_rep`
    and `every_event` it is a lazy iterable of about `streamed` rows that simulates as it is
    read.

    People see `answer`, then the columns named in `brief`, then `title`, which says what was run.
    `headings` replaces the usual heading of a column, and rows are gathered by the column `group`.
    `shown` and `chosen` are indices of rows: the only ones that people see, if not all, and those
    that stand out. `next_command` is one to paste. `warnings` change how far to trust the result;
    `notes` has them first, and then the other remarks. `failed` says that there is no estimate.

    `time_unit`, the seconds in a unit of model time, adds the columns' twins in real units.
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

    def __post_init__(self) -> None:
        fields = vars(self)
        fields["notes"] = tuple(dict.fromkeys((*self.warnings, *self.notes)))
        if self.time_unit and (columns := with_twins(self.columns)) != self.columns:
            rows = Lazy(partial(map, partial(in_seconds, time_unit=self.time_unit), self.rows))
            fields.update(columns=columns, rows=rows if self.streamed else list(rows))
