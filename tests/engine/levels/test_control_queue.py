import numpy as np
import pytest

from lqf_core import Scenario, Simulation
from lqf_core.engine.levels.control_queue import ControlQueue


@pytest.mark.parametrize("n", [5, 40_000])
def test_it_is_the_total_of_a_server_that_never_misses(n):
    scenario = Scenario(n, lam=0.9, policy="lqf")
    path = Simulation(scenario, 3, replication=2, engine="levels")
    totals = [0, *(round(path.step().queue * n) for _ in range(2499))]
    control = ControlQueue(scenario, 3, 2, 400)
    for first, last in ((0, 700), (700, 2500)):
        shares = control.shares_until(last)
        expected = np.bincount(totals[first:last], minlength=len(shares))
        assert shares * (last - first) == pytest.approx(expected)
