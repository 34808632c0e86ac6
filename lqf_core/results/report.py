"""What a study returns."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..errors import LqfError
from ..model.options import check
from .columns import column, in_seconds, with_twins
from .contents import Contents, Row
from .contents import Section as Section
from .people.html import MOST_ROWS, write_fragment
from .people.plain import write_plain
from .text_formats import meta

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

T = TypeVar("T")


class Lazy(Generic[T]):
    """An iterable that is made afresh each time it is read."""

    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._make = make

    def __iter__(self) -> Iterator[T]:
        return iter(self._make())


class LazyTuple(Sequence[T]):
    """Charts or sections that are worked out only if someone looks at them."""

    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._items = cache(lambda: tuple(make()))

    def __len__(self) -> int:
        return len(self._items())

    def __getitem__(self, at: Any) -> Any:
        return self._items()[at]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is of the items themselves: what makes them may hold a whole simulation."""
        return tuple, (self._items(),)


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


@dataclass(frozen=True, eq=False, repr=False)
class Report(Contents):
    """An answer, with its table, its charts, the settings that made it and remarks for the reader.

    `rows` is a sequence of dicts keyed by `columns`, where None is a missing value. For `per_rep`
    and `every_event` it is an iterable that simulates as it is read.
    """

    def __post_init__(self) -> None:
        fields = vars(self)
        understood, doubts = self.file_notes
        fields["warnings"] = tuple(dict.fromkeys((*doubts, *self.warnings)))
        fields["notes"] = tuple(
            filter(None, dict.fromkeys((*self.warnings, understood, *self.notes)))
        )
        if self.time_unit and (columns := with_twins(self.columns)) != self.columns:
            rows = Lazy(partial(map, partial(in_seconds, time_unit=self.time_unit), self.rows))
            fields.update(columns=columns, rows=rows if self.streamed else list(rows))

    def to_pandas(self) -> "pandas.DataFrame":
        """Every column at full precision. `attrs` holds the settings, the answer and the notes."""
        try:
            import pandas
        except ImportError:
            raise LqfError("to_pandas() needs pandas. Run: pip install pandas") from None
        frame = pandas.DataFrame(list(self.rows), columns=list(self.columns))
        for name in self.columns:
            kind = column(name).type
            if kind is float:
                frame[name] = frame[name].astype(float)
            elif kind is not str and frame[name].isna().any():
                frame[name] = frame[name].astype("Int64" if kind is int else "boolean")
        frame.attrs = meta(self)
        return frame

    def figure(self, figure_size: object = None) -> "Figure":
        """The charts as a matplotlib figure, which pyplot does not know of; for print, if sized."""
        if not self.charts:
            raise LqfError("These results have nothing to draw.")
        from ..charts.figure import draw_figure

        return draw_figure(self.charts, self.title, check("figure_size", figure_size))

    def __str__(self) -> str:
        """The table; of a stream, which may have no end, its first rows."""
        if self.streamed <= MOST_ROWS:
            return "".join(write_plain(self)).rstrip("\n")
        head = replace(self, rows=list(islice(self.rows, MOST_ROWS)))
        return "".join(write_plain(head)) + f"… and more, about {self.streamed} rows in all."

    def __repr__(self) -> str:
        count = len(self.rows) if isinstance(self.rows, Sized) else f"about {self.streamed}"
        return f"<Report of lqf {self.command}, {count} rows: {self.answer or self.title}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return "".join(write_fragment(self))
