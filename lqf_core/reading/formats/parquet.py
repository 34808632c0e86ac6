"""A Parquet file, read a few columns and some rows at a time."""

from collections.abc import Iterator, Sequence
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from ..packing import damaged
from ..source import too_large
from ..table import BATCH, Batch, Row, Table


class Parquet(Table):
    def __init__(self, file: IO[bytes], most: int) -> None:
        try:
            self._file = pyarrow.parquet.ParquetFile(file)
            fields, about = self._file.schema_arrow, self._file.metadata
        except (pa.ArrowException, OSError, ValueError) as problem:
            raise damaged("cannot be read as Parquet", problem) from None
        if sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)) > most:
            raise too_large(most, " when unpacked")
        self._names = [field.name for field in fields if not pa.types.is_nested(field.type)]
        headings = ["" if name.startswith("__index_level_") else name for name in self._names]
        super().__init__(header=headings, place="Row")

    def rows(self) -> Iterator[Row]:
        for lines, columns in self._read(range(len(self._names)), 4096):
            for line, *cells in zip(lines, *(c.to_pylist() for c in columns), strict=True):
                yield Row.of(line, cells)

    def at_least(self, rows: int) -> bool:
        return self._file.metadata.num_rows >= rows

    def batches(self, columns: Sequence[int], first: int, width: int) -> Iterator[Batch]:
        return self._read(columns, BATCH)

    def _read(self, columns: Sequence[int], size: int) -> Iterator[Batch]:
        names, line = [self._names[at] for at in columns], 1
        try:
            for batch in self._file.iter_batches(size, columns=list(dict.fromkeys(names))):
                yield Batch(range(line, line + len(batch)), [_text(batch[n]) for n in names])
                line += len(batch)
        except (pa.ArrowException, OSError, KeyError) as problem:
            raise damaged("cannot be read as Parquet", problem) from None


def _text(column: pa.Array) -> pa.StringArray:
    kind = column.type
    if pa.types.is_timestamp(kind) and kind.tz:  # its values are UTC whatever its zone
        naive = column.cast(pa.timestamp(kind.unit)).cast(pa.string())
        column = pc.binary_join_element_wise(naive, "Z", "")
    elif pa.types.is_duration(kind):
        column = pc.binary_join_element_wise(column.cast(pa.string()), kind.unit, "")
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as UUIDs, and other bytes
        cells = (cell.hex() if isinstance(cell, bytes) else cell for cell in column.to_pylist())
        return pa.array(["" if cell is None else str(cell) for cell in cells], pa.string())
