import numpy as np
import pytest

from lqf_core import Scenario
from lqf_core.engine.replay import is_deterministic, replay
from tests.engine.ledgers import bursty_trace

LOG = bursty_trace(2000, 12, durations=True)
TURNS = Scenario(lam=0.8, trace=LOG, policy="round-robin", servers=2, decision_time="20us")


@pytest.mark.parametrize("engine", ["tasks", "buffers"])
def test_each_wait_is_in_the_ledger_and_a_dropped_task_has_none(engine):
    waits, ledger = replay(TURNS.replace(policy="lqf-d", d=2, limit=3), 1, engine=engine)
    assert np.isnan(waits).sum() == ledger.dropped.sum() > 0
    assert np.nansum(waits) == pytest.approx(ledger.waited.sum())
    assert np.nanquantile(waits, 0.9) == pytest.approx(ledger.percentile(0.9), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, True), ({"policy": "lqf"}, False), ({"decision_time": None}, False)],
)
def test_a_replay_is_called_deterministic_if_seeds_do_not_matter(changes, expected):
    scenario = TURNS.replace(**changes)
    same = np.array_equal(replay(scenario, 1).waits, replay(scenario, 2).waits)
    assert is_deterministic(scenario) == same == expected
