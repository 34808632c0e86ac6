"""Linear solves with a tridiagonal matrix, straight on LAPACK: they run thousands of times.

A tridiagonal matrix is held as three rows, each entry under its column: the diagonal above the
main one, the main one, and the one below. A singular system gives NaN.
"""

import numpy as np
from scipy.linalg import lapack

from ..prediction import Floats


def solve_tridiagonal(matrix: Floats, target: Floats) -> Floats:
    if len(target) == 1:
        return target / matrix[1]
    *_, solution, singular = lapack.dgtsv(matrix[2, :-1], matrix[1], matrix[0, 1:], target)
    return solution * np.nan if singular else solution


class Lyapunov:
    """Solves MW + WMᵀ = C for a symmetric W, where M is tridiagonal.

    Only the upper triangle of W is held, in the order of `rows` and `columns`. Going by
    antidiagonals halves the bandwidth of the system.
    """

    def __init__(self, size: int) -> None:
        rows, columns = np.triu_indices(size)
        order = np.lexsort((rows, rows + columns))
        self.rows, self.columns = rows, columns = rows[order], columns[order]
        self.diagonal = np.flatnonzero(rows == columns)
        place = np.empty((size, size), dtype=int)
        place[rows, columns] = place[columns, rows] = np.arange(len(rows))

        equations, unknowns, entries = [], [], []
        for moved, fixed in ((rows, columns), (columns, rows)):
            for shift in (-1, 0, 1):
                inside = np.flatnonzero((moved + shift >= 0) & (moved + shift < size))
                neighbour = moved[inside] + shift
                equations.append(inside)
                unknowns.append(place[neighbour, fixed[inside]])
                entries.append((1 - shift) * size + neighbour)
        equation, unknown = np.concatenate(equations), np.concatenate(unknowns)
        self._entries = np.concatenate(entries)
        self._width = width = int(np.abs(equation - unknown).max())
        self._shape = (len(rows), 3 * width + 1)
        self._slots = unknown * self._shape[1] + 2 * width + equation - unknown

    def solve(self, matrix: Floats, target: Floats) -> Floats:
        cells = self._shape[0] * self._shape[1]
        bands = np.bincount(self._slots, matrix.ravel()[self._entries], cells).reshape(self._shape)
        *_, solution, singular = lapack.dgbsv(
            self._width, self._width, bands.T, target, overwrite_ab=True
        )
        return solution * np.nan if singular else solution
