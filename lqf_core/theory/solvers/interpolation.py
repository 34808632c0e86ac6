"""Monotone cubic interpolation. scipy has it too, in a package that is slow to import."""

import numpy as np

from ..prediction import Floats


def interpolate(knots: Floats, values: Floats, times: Floats) -> Floats:
    """Rows of `values`, one per increasing knot, at `times` between them. It never overshoots."""
    if len(knots) == 1:
        return values.repeat(len(times), axis=0)
    spans = np.diff(knots)[:, None]
    secants = np.diff(values, axis=0) / spans
    before, after = secants[:-1], secants[1:]
    parabola = (before * spans[1:] + after * spans[:-1]) / (spans[1:] + spans[:-1])
    limit = 3 * np.minimum(np.abs(before), np.abs(after)) * (np.sign(before) == np.sign(after))
    slopes = np.concatenate([secants[:1], np.clip(parabola, -limit, limit), secants[-1:]])
    if len(knots) > 2:
        for end, inner in ((0, 1), (-1, -2)):
            bounds = np.sort([0 * secants[end], 3 * secants[end]], axis=0)
            slopes[end] = np.clip(2 * secants[end] - slopes[inner], *bounds)

    i = np.clip(np.searchsorted(knots, times) - 1, 0, len(knots) - 2)
    s = (times - knots[i])[:, None] / spans[i]
    bend = (1 - s) * (slopes[i] - secants[i]) - s * (slopes[i + 1] - secants[i])
    return (1 - s) * values[i] + s * values[i + 1] + spans[i] * s * (1 - s) * bend
