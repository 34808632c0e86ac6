"""A log of arrivals as arrays."""

import csv
import io

import numpy as np

from .. import limits
from .source import Source


def read_log(source: Source) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, tuple[str, ...]]:
    """Times, buffers, durations and names, from CSV with a header and columns in that order."""
    with source.open(limits.TRACE_BYTES) as file:
        rows = list(csv.reader(io.StringIO(file.read().decode())))[1:]
    rows = sorted(filter(None, rows), key=lambda row: float(row[0]))
    times = np.array([float(row[0]) for row in rows])
    numbers: dict[str, int] = {}
    buffers = np.array([numbers.setdefault(row[1], len(numbers)) for row in rows], np.int32)
    durations = np.array([float(row[2]) for row in rows]) if len(rows[0]) > 2 else None
    return times - times[0], buffers, durations, tuple(numbers)
