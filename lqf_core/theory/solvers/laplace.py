"""A function from its Laplace transform, by the trapezoid rule on a hyperbola.

The method is that of Weideman and Trefethen. One set of points serves a whole range of times.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..prediction import Floats

Complexes = NDArray[np.complex128]

_LEAN = 0.55  # the angle between the hyperbola's arms and the imaginary axis


def contour(times: Floats, order: float) -> tuple[Complexes, Complexes]:
    """Points s and a matrix M such that f(times) = Re(M @ transform(s)), to about 10⁻⁷.

    The transform's poles must be real and negative. `order` is their typical multiplicity.
    """
    scale, step = 1.5 / times.max(), 2 * math.pi * _LEAN / (16 + 0.9 * order)
    end = math.acosh((1 + (16 + order) / (scale * times.min())) / math.sin(_LEAN))
    angles = 1j * np.arange(step / 2, end + step, step) - _LEAN
    points = scale * (1 + np.sin(angles))
    return points, np.exp(np.outer(times, points)) * (scale * step / math.pi * np.cos(angles))
