import pytest

from lqf_tui.panels.live.throttle import Throttle


@pytest.mark.parametrize(("size", "least_drawn"), [(300, 200), (1100, 200), (4000, 55), (9000, 25)])
def test_frames_are_dropped_only_as_far_as_the_link_needs(size, least_drawn):
    throttle, sent, renewals = Throttle(10), 0, 0
    for frame in range(200):
        picture, numbers = throttle.due("the same", True, frame / 10, sent)
        sent, renewals = sent + size * picture, renewals + numbers
    assert least_drawn * size <= sent <= 15_000 * 20
    assert 20 <= renewals <= 70


def test_a_key_or_a_pause_draws_everything_however_much_is_owed():
    throttle = Throttle(10)
    throttle.due("one view", True, 0.0, 0)
    assert not any(throttle.due("one view", True, 0.1, 10**6))
    assert all(throttle.due("another", True, 0.2, 10**6))
    assert all(throttle.due("another", False, 0.3, 10**6))
