"""The columns that `inspect` adds."""

from .column import Column

COLUMNS: tuple[Column, ...] = ()
