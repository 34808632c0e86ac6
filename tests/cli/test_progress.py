import numpy as np
import pytest

from lqf_core import Progress, Study
from lqf_core.cli.progress import TimeLeft

TIMES = np.arange(1, 600) / 10


def forecasts(done, paced=True):
    left = TimeLeft()
    return [left.estimate(t, done(t), paced) for t in TIMES.tolist()]


def test_an_even_pace_gives_the_true_time_left_whatever_the_compiling_took():
    found = forecasts(lambda t: max(0, t - 10) / 50)
    assert set(found[:110]) == {None}
    assert found[130:] == pytest.approx(60 - TIMES[130:])


def test_no_time_is_foretold_from_a_guess_or_from_work_that_keeps_slowing():
    assert set(forecasts(lambda t: t / 60, paced=False)) == {None}
    assert set(forecasts(lambda t: t / (t + 1))) == {None}


def test_a_stall_withdraws_the_forecast():
    found = forecasts(lambda t: min(t, 10) / 60)
    assert found[99] == pytest.approx(50)
    assert set(found[120:]) == {None}


def test_progress_never_goes_backwards():
    def steps():
        for done in (0.1, 0.6, 0.3, 0.7, 1.0):
            yield Progress(done, lambda: None)

    seen = [(each.done, each.paced) for each in Study(steps)]
    assert seen == [(0.1, True), (0.6, True), (0.6, False), (0.7, True), (1.0, True)]
