"""Warnings about a log that can be replayed, but perhaps not as its owner meant."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...errors import shown
from ..columns import Column
from ..headings import words


def lookalikes(names: Sequence[str]) -> list[str]:
    """They may well be two queues, so they are not merged."""
    seen: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (first := seen.setdefault(plain, name)) != name:
            return [
                f"{shown(first)} and {shown(name)} are spelled differently, and so are two "
                "buffers. If they are one, mend the file."
            ]
    return []


def repeated_tasks(columns: Sequence[Column]) -> list[str]:
    for column in columns:
        if re.fullmatch("(job|task|request|message|msg) id", words(column.heading)):
            name, count = Counter(column.sample).most_common(1)[0]
            if name and count > 1:
                return [
                    f"{shown(name)} is on {count} rows of {column}, and each row is replayed as a "
                    "task. If they are stages of one task, keep only the rows of arrivals."
                ]
    return []


def stray_time(times: np.ndarray) -> list[str]:
    """A wrong time, such as a zero that became 1970, stretches the log and lowers its rate."""
    edge = max(1, len(times) // 100)
    if len(times) < 20 or not 0 < 10 * (core := times[-1 - edge] - times[edge]) < times[-1]:
        return []
    which = "earliest" if times[edge] > times[-1] / 2 else "latest"
    return [
        f"Nearly all the tasks arrive within {core:.3g} s, but the trace spans {times[-1]:.3g} s. "
        f"Check its {which} times: the rate is taken over the whole span."
    ]
