"""`levels` under changes and swings: against exact laws, and the same path however it is run."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lqf_core import Scenario
from lqf_core.engine.levels.batch import sample_lanes
from lqf_core.engine.levels.path import LevelsPath
from lqf_core.engine.path import ARRIVAL, DROPPED, no_tick
from tests.stats import Z, frequencies_fit, mean_fits

CHANGES = "t=0 add=7; t=1 lam=1.6; t=2 d=9 add=400; t=2 lam=0; t=3 lam=0.4 add=3"
SWING = {"swing": 0.8, "period": 1.5}
TIMES = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 4])
SYSTEMS = [
    Scenario(50, 3, changes=CHANGES),
    Scenario(40_000, 3, changes=CHANGES, limit=2),
    Scenario(15, 2, policy="jsq-d", changes=CHANGES),
    Scenario(300, 3, changes=CHANGES, limit=3, **SWING),
]


def observed(path, times, levels=3):
    out, flows = np.zeros((len(times), levels + 1), np.int64), np.zeros((len(times), 2), np.int64)
    path.observe(np.array(times, float), out, no_tick, flows)
    return np.c_[out, flows]


def lanes(scenario, reps, times, levels=3):
    out, flows = (np.zeros((reps, len(times), width), np.int64) for width in (levels + 1, 2))
    sample_lanes(scenario, 1, 0, np.array(times, float), out, no_tick, flows)
    return np.concatenate([out, flows], axis=2)


@pytest.mark.parametrize("scenario", SYSTEMS)
def test_a_path_is_the_same_in_a_batch_alone_and_event_by_event(scenario):
    alone = observed(whole := LevelsPath(scenario, 1, 33), TIMES)
    assert (lanes(scenario, 34, TIMES)[33] == alone).all()
    assert (observed(LevelsPath(scenario, 1, 33), TIMES[-1:]) == alone[-1]).all()
    stepped, log = LevelsPath(scenario, 1, 33), np.zeros((whole.events + 1, 4))
    assert stepped.trace(4.0, log[:100]) + stepped.trace(4.0, log[100:]) == whole.events
    times, kinds, _, totals = log[:-1].T
    assert (np.diff(times) >= 0).all()
    assert (totals[times.searchsorted(TIMES, "right") - 1] == alone[:, 3]).all()
    assert np.isin(kinds, (ARRIVAL, DROPPED)).sum() == whole.arrivals == alone[-1, 4]
    assert (times == 2).sum() == 400


@pytest.mark.parametrize("swing", [{}, SWING])
def test_the_path_up_to_a_change_is_the_path_without_it(swing):
    plain = Scenario(200, 5, **swing)
    changed = plain.replace(changes="t=2 lam=1.3 d=2")
    without, with_it = (lanes(each, 33, TIMES) for each in (plain, changed))
    assert (without[:, :5] == with_it[:, :5]).all()
    assert (without[:, -1] != with_it[:, -1]).any(axis=1).all()


@pytest.mark.parametrize("swing", [{}, SWING])
def test_changes_made_on_the_way_give_the_path_of_their_scenario(swing):
    scenario = Scenario(200, 5, changes="t=3 lam=0.2", **swing)
    path = LevelsPath(scenario, 1, 0)
    for t, change in ((0, {"add": 5}), (1, {"lam": 1.2}), (1, {"add": 90}), (3.5, {"d": 2})):
        before = observed(path, [t])[0, 3]
        path.follow(scenario := scenario.with_change(t, **change))
        assert path.tail_counts.sum() == before + change.get("add", 0)
    again = LevelsPath(scenario, 1, 0)
    assert (observed(path, [5]) == observed(again, [5])).all()
    assert path.events == again.events


def law_of_two_buffers(scenario, t_end, most=30):
    """The law of the total tasks, from the forward equation on both queues' lengths."""
    first, second = np.indices((most, most))

    def arrive(p):
        return (np.roll(p, 1, 0) + np.roll(p, 1, 1)) / 2

    def drift(t, flat, began):
        p, missed = flat.reshape(most, most), 0.5 ** scenario.d_at(began)
        chosen = np.select([first > second, first < second], [1 - missed, missed], 0.5)
        one, other = p * chosen * (first > 0), p * (1 - chosen) * (second > 0)
        served = np.roll(one, -1, 0) + np.roll(other, -1, 1) - one - other
        swing = 1 + scenario.swing * math.sin(2 * math.pi * t / (scenario.period or 1))
        return 2 * (scenario.lam_at(began, swing=False) * swing * (arrive(p) - p) + served).ravel()

    p, began = 1.0 * (first + second == 0), 0.0
    for end, add in (*((change.t, change.add) for change in scenario.changes), (t_end, 0)):
        solved = solve_ivp(drift, (began, end), p.ravel(), args=(began,), rtol=1e-8, atol=1e-11)
        p, began = solved.y[:, -1].reshape(most, most), end
        for _ in range(add):
            p = arrive(p)
    return np.bincount((first + second).ravel(), p.ravel().clip(0))


@pytest.mark.parametrize(("swing", "reps"), [({}, 100_000), (SWING, 4000)])
def test_two_buffers_have_the_exact_law_and_not_that_of_another_load(swing, reps):
    changes = "t=1 lam=1.5 add=2; t=2.2 d=6 lam=0.6"
    scenario = Scenario(2, 1, 0.5, changes=changes, **swing)
    totals = np.bincount(lanes(scenario, reps, [3.5])[:, 0, 3], minlength=59)
    assert frequencies_fit(totals, law_of_two_buffers(scenario, 3.5))
    wrong = {"period": 3} if swing else {"changes": changes.replace("d=6", "d=2")}
    assert not frequencies_fit(totals, law_of_two_buffers(scenario.replace(**wrong), 3.5))


def test_arrivals_follow_the_swing_within_each_period():
    scenario, times = Scenario(10**5, 5, 0.5, **SWING), np.linspace(0, 3, 25)
    counts = np.diff(observed(LevelsPath(scenario, 1, 0), times)[:, 4])
    turn = 2 * math.pi / 1.5
    expected = 0.5e5 * np.diff(times - 0.8 * np.cos(turn * times) / turn)
    assert (abs(counts - expected) < Z * np.sqrt(expected)).all()


def test_added_tasks_are_placed_as_arrivals_are():
    filled = lanes(Scenario(100, 5, changes="t=0 add=100"), 2000, [0])[:, 0, 0]
    assert mean_fits(filled, 100 * (1 - 0.99**100))
    joined = Scenario(100, 100, policy="jsq-d", without_replacement=True, changes="t=0 add=250")
    assert (lanes(joined, 32, [0])[:, 0, :3] == (100, 100, 50)).all()
