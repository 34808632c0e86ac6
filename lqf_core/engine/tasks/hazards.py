"""A choice as one table: H[m] is −log of the chance that it misses m given buffers.

So one exponential number settles a decision. It finds a task if the number is under H[m_1], and the
length that it finds is the last k with the number under H[m_k].
"""

import numpy as np

from ...model.policies import Choice

_CERTAIN = 1e300  # for infinity, which cannot be multiplied by 0


def hazard_table(n: int, choice: Choice) -> np.ndarray:
    table = np.zeros(n + 1)
    with np.errstate(divide="ignore"):
        if choice.replace:
            table[1:] = -np.log1p(np.arange(1, n + 1) / -n) * choice.samples
        else:
            shares = np.minimum(1, choice.samples / np.arange(n, 0, -1))
            np.cumsum(-np.log1p(-shares), out=table[1:])
        table[1:] -= np.log1p(-choice.scan)
    return np.minimum(table, _CERTAIN, out=table)
