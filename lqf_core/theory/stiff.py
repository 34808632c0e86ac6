"""A stiff differential equation, solved once and then readable at any time."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import LSODA

from .prediction import Floats, Unavailable

_TOLERANCE = 1e-7
# Chebyshev points on a step, and the map from values there to polynomial coefficients.
_NODES = np.sin(np.linspace(0, np.pi / 2, 5)) ** 2
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES))
# Before scipy 1.17, LSODA keeps its state in globals.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A polynomial on each of the solver's steps."""

    knots: Floats
    coefficients: Floats  # [step, falling power, output]

    def __call__(self, times: Floats) -> Floats:
        step = np.clip(np.searchsorted(self.knots, times) - 1, 0, len(self.knots) - 2)
        share = ((times - self.knots[step]) / np.diff(self.knots)[step])[:, None]
        values = self.coefficients[step, 0]
        for power in range(1, len(_NODES)):
            values = values * share + self.coefficients[step, power]
        return values


def integrate(
    drift: Callable[[Floats], Floats],
    bands: Callable[[Floats], Floats],
    start: Floats,
    sizes: Floats,
    horizon: float,
    outputs: Callable[[Floats], Floats],
    most_steps: int,
) -> Trajectory:
    """`outputs` of the solution of y' = drift(y) on [0, horizon].

    `bands` is the Jacobian, or its stiff part, as `scipy.linalg.solve_banded` takes it. `sizes` are
    the typical sizes of the components. `outputs` maps states, one per row, to what is kept.
    """
    width = len(bands(start)) // 2
    knots, pieces = [0.0], []
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        solver = LSODA(
            lambda _, y: drift(y),
            0.0,
            start,
            horizon,
            first_step=min(horizon, 1e-6 / (1 + np.abs(bands(start)).max())),
            rtol=_TOLERANCE,
            atol=sizes * _TOLERANCE / 10,
            jac=lambda _, y: bands(y),
            lband=width,
            uband=width,
        )
        for _ in range(most_steps):
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                break
            if solver.t > knots[-1]:
                inside = knots[-1] + (solver.t - knots[-1]) * _NODES
                pieces.append(outputs(solver.dense_output()(inside).T))
                knots.append(solver.t)
            if solver.status == "finished":
                values = np.array(pieces)
                values[0, 0] = outputs(start[None])[0]
                coefficients = _TO_COEFFICIENTS @ (values - values[:, :1])
                coefficients[:, -1] = values[:, 0]
                return Trajectory(np.array(knots), coefficients)
    raise Unavailable("The mean-field equations change too abruptly here to be solved quickly.")
