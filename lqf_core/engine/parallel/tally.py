"""Sums over replications, in Python integers: exact at any n, and the same in any order."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Summary(NamedTuple):
    """A mean with its sd and standard error, which are None for a single replication."""

    mean: float
    sd: float | None
    se: float | None


def summarise(reps: int, total: int, squares: int, n: int) -> Summary:
    """The summary of a count divided by n, from the sum and the sum of squares of the count."""
    if reps < 2:
        return Summary(total / n, None, None)
    sd = math.sqrt((reps * squares - total * total) / (reps * (reps - 1) * n * n))
    return Summary(total / (reps * n), sd, sd / math.sqrt(reps))


@dataclass(frozen=True)
class Moments:
    """The sums of counts and of their squares, in the shape of one replication's counts."""

    reps: int = 0
    totals: Any = 0
    squares: Any = 0

    @classmethod
    def of(cls, counts: np.ndarray) -> "Moments":
        if int(counts.max()) ** 2 * len(counts) < 2**63:
            squares = np.einsum("r...,r...->...", counts, counts).astype(object)
        else:
            squares = (counts.astype(object) ** 2).sum(axis=0)
        return cls(len(counts), counts.sum(axis=0).astype(object), squares)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.reps + other.reps, self.totals + other.totals, self.squares + other.squares
        )

    def summary(self, index: Any, n: int) -> Summary:
        return summarise(self.reps, self.totals[index], self.squares[index], n)


@dataclass(frozen=True)
class Histogram:
    """The frequency of each count of one level at one time, and the sums of the total tasks."""

    frequencies: Counter[int] = field(default_factory=Counter)
    tasks: int = 0
    tasks_squared: int = 0

    @classmethod
    def of(cls, counts: np.ndarray) -> "Histogram":
        """The histogram of rows that end with that level's count and the total tasks."""
        values, frequencies = np.unique(counts[:, -2], return_counts=True)
        tasks = Moments.of(counts[:, -1:])
        found = Counter(dict(zip(values.tolist(), frequencies.tolist(), strict=True)))
        return cls(found, tasks.totals[0], tasks.squares[0])

    def __add__(self, other: "Histogram") -> "Histogram":
        return Histogram(
            self.frequencies + other.frequencies,
            self.tasks + other.tasks,
            self.tasks_squared + other.tasks_squared,
        )

    @property
    def reps(self) -> int:
        return self.frequencies.total()

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """The counts that were seen, in order, and how often."""
        counts, frequencies = np.array(sorted(self.frequencies.items()), np.int64).T
        return counts, frequencies

    def level(self, n: int) -> Summary:
        total = sum(count * times for count, times in self.frequencies.items())
        squares = sum(count * count * times for count, times in self.frequencies.items())
        return summarise(self.reps, total, squares, n)

    def queue(self, n: int) -> Summary:
        return summarise(self.reps, self.tasks, self.tasks_squared, n)
