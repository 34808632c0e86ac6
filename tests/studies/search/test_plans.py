"""The search's logic, against curves whose truth and noise are known."""

import math
import random

import pytest

from lqf_core.studies.long_run.intervals import Estimate
from lqf_core.studies.search import plans
from lqf_core.studies.search.curve import Curve
from lqf_core.studies.search.verdicts import verdict

PILOT, PRECISION = 0.08, 0.01  # half-widths, relative to the value
FULL = (PILOT / PRECISION) ** 2


class Known:
    """Each stage quadruples the work, and adds independent noise to a running mean."""

    def __init__(self, d, truth, rng, place=0, pilot=PILOT):
        self.x, self.cost, self.truth, self._rng, self._pilot = d, (d, place), truth, rng, pilot
        self.work, self._noise = 0.0, dict.fromkeys(truth, 0.0)

    @property
    def ended(self):
        return self.work >= (1 if math.inf in self.truth.values() else FULL)

    @property
    def work_left(self):
        return FULL - self.work if self.work else 1

    def stage(self):
        assert not self.ended
        more = 3 * self.work or 1
        self.work += more
        for column in self._noise:
            self._noise[column] += self._rng.gauss(0, math.sqrt(more)) * self._pilot / 1.96

    def estimate(self, column):
        if not self.work or math.inf in self.truth.values():
            return None
        value = self.truth[column] * (1 + self._noise[column] / self.work)
        half = value * self._pilot / math.sqrt(self.work)
        return Estimate(value, value - half, value + half, half / 1.96)


def curve(shape, most=2000, guess=1, seed=0, **known):
    rng = random.Random(seed)

    def make(d):
        truth = shape(d)
        return Known(d, truth if isinstance(truth, dict) else {"wait": truth}, rng, **known)

    return Curve(range(1, most + 1), make, lambda: guess)


def follow(plan):
    for _ in range(1000):
        try:
            next(plan).stage()
        except StopIteration as end:
            return end.value
    raise AssertionError("The plan does not end.")


def falling(d):
    return 0.02 + 10 / d


def after_a_wall(d):
    return 30 / (d - 120) + 0.1 if d > 120 else math.inf


def valley(d):
    return 20 / d + 60 / (150 - d) if d < 150 else math.inf


def saturating_valley(d):
    return min(valley(d), 6.0)


def rising(d):
    return 1 + math.log(d)


SHAPES = [falling, after_a_wall, valley, saturating_valley, rising]


def least(shape, target, most=2000):
    return next((d for d in range(1, most + 1) if shape(d) <= target), None)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("guess", [1, 7, 60, 140, 2000])
def test_without_noise_the_least_d_is_exact_from_any_guess(shape, guess):
    floor = min(map(shape, range(1, 2001)))
    for target in (floor * factor for factor in (0.5, 0.99, 1.003, 1.05, 1.5, 4)):
        line = curve(shape, guess=guess, pilot=0)
        found = follow(plans.cheapest([line], {"wait": target}))
        assert (found[0].x if found else None) == least(shape, target)
        assert len(line.tried) <= 30


@pytest.mark.parametrize("shape", SHAPES)
def test_with_noise_the_answer_is_right_to_the_precision(shape):
    floor, rng = min(map(shape, range(1, 2001))), random.Random(1)
    for seed in range(30):
        target = floor * math.exp(rng.uniform(0.03, 1.5))
        line = curve(shape, guess=2 ** rng.uniform(0, 10), seed=seed)
        (found,) = follow(plans.cheapest([line], {"wait": target}))
        # Four standard errors are twice the precision.
        assert least(shape, target * (1 + 2 * PRECISION)) <= found.x
        assert found.x <= least(shape, target * (1 - 2 * PRECISION))
        assert found.x == 1 or found.x - 1 in line.tried


def test_a_d_that_is_clearly_good_or_bad_gets_one_stage():
    line = curve(falling, guess=300)
    follow(plans.cheapest([line], {"wait": 1.0}))
    far = [each for each in line.points if abs(math.log(falling(each.x))) > 0.3]
    assert {each.work for each in far} == {1}
    assert sum(each.work for each in line.points) < 2.5 * FULL


def test_a_narrow_window_between_two_targets_is_found():
    def shape(d):
        return {"loss": 0.2 * math.exp(-d / 6), "wait": valley(d) * (1 + d / 30)}

    targets = {"loss": shape(43)["loss"] * 1.05, "wait": shape(47)["wait"]}
    for guess in (1, 32, 64, 149):
        (found,) = follow(plans.cheapest([curve(shape, guess=guess)], targets))
        assert found.x == 43


def test_a_survey_finds_a_second_valley_that_the_slope_leads_away_from():
    def shape(d):
        return min(0.8 + abs(math.log(d / 4)), falling(d) * 20)

    line = curve(shape, guess=300)
    assert follow(plans.cheapest([line], {"wait": 1.0}))[0].x > 300
    follow(plans.survey([line], 300, math.inf))
    assert follow(plans.cheapest([line], {"wait": 1.0}))[0].x == 4


def test_a_survey_passes_over_what_is_slow():
    line = curve(falling)
    follow(plans.survey([line], 300, max_work=0.5))
    assert not line.tried


def test_a_policy_is_not_searched_beyond_the_reads_of_a_better_one():
    good, poor = curve(falling, guess=8), curve(lambda d: 10 * falling(d), guess=8, place=1)
    (found,) = follow(plans.cheapest([good, poor], {"wait": 1.07}))
    assert found is good.tried[10]
    assert max(poor.tried) == 10


def test_what_is_ruled_out_never_holds_the_answer():
    line, targets, claims = curve(valley, guess=140, pilot=0), {"wait": 1.2}, []
    for candidate in plans.cheapest([line], targets):
        claims.append(line.ruled_out(targets))
        candidate.stage()
    assert max(claims) <= line.ruled_out(targets) == least(valley, 1.2) - 1


def test_a_target_on_the_curve_is_too_close_to_call():
    flags = []
    for seed in range(200):
        line, targets = curve(falling, guess=10, seed=seed), {"wait": falling(10)}
        follow(plans.cheapest([line], targets))
        flags.append(verdict(line.tried[10], targets) is None)
        assert all(verdict(each, targets) is not None for each in line.points if each.x != 10)
    assert abs(sum(flags) - 190) <= 4 * math.sqrt(200 * 0.95 * 0.05)


@pytest.mark.parametrize("shape", [valley, saturating_valley, rising])
def test_the_floor_of_a_valley_is_found(shape):
    floor = min(map(shape, range(1, 2001)))
    for seed in range(20):
        line = curve(shape, seed=seed)
        follow(plans.survey([line], 200, math.inf))
        chosen = follow(plans.lowest([line], "wait", {}))[0]
        assert shape(chosen.x) <= floor * (1 + 4 * PRECISION)


def test_the_lowest_keeps_within_its_targets():
    line = curve(lambda d: {"wait": valley(d), "loss": math.exp(-d / 10)})
    follow(plans.survey([line], 200, math.inf))
    chosen = follow(plans.lowest([line], "wait", {"loss": math.exp(-9)}))[0]
    assert 90 <= chosen.x <= 90 * 1.2


def test_the_simpler_wins_a_tie_and_only_a_tie():
    def winners(gain):
        for seed in range(100):
            rng = random.Random(seed)
            pair = [Known(1, {"wait": 1.0}, rng), Known(1, {"wait": 1 - gain}, rng, place=1)]
            follow(plans.race(pair, "wait"))
            yield plans.leaders(pair, "wait")[0].cost[1]

    assert sum(winners(0.0)) <= 2.5 + 4 * math.sqrt(100 * 0.025)
    assert all(winners(0.05))


@pytest.mark.parametrize(("load", "target"), [(0.8, 5.2), (0.8, 10), (0.3, 4), (0.5, 200)])
def test_headroom_is_right_to_two_percent(load, target):
    """An M/M/1 wait is 1/(1 − load)."""
    for seed in range(20):
        rng = random.Random(seed)

        def grown(factor, rng=rng):
            return Known(
                1, {"wait": 1 / (1 - load * factor) if load * factor < 1 else math.inf}, rng
            )

        follow(plans.refine(base := grown(1), {"wait": target}, math.inf))
        factor = follow(plans.headroom(base, grown, {"wait": target}, 10))
        assert factor == pytest.approx((1 - 1 / target) / load, rel=0.021)


def test_headroom_stops_where_it_is_told_to():
    def grown(factor):
        return Known(1, {"wait": 1.0}, random.Random(0))

    (base := grown(1)).stage()
    assert follow(plans.headroom(base, grown, {"wait": 2}, 10)) == 10


@pytest.mark.parametrize("start", [9, 50, 2000])
def test_the_fewest_that_work_is_found_by_bisection_from_any_start(start):
    for needed in (1, 9, 10, 37, 1107, 2000, 2001):
        tried = []

        def works(count, needed=needed, tried=tried):
            tried.append(count)
            yield from ()
            return count >= needed

        found = follow(plans.fewest(works, range(9, 2001), start))
        assert found == (max(9, needed) if needed <= 2000 else None)
        assert len(set(tried)) == len(tried) <= 2 * math.ceil(math.log2(2000))
        assert 9 <= min(tried) <= max(tried) <= 2000


def test_the_lowest_is_sought_only_within_a_target_on_the_same_column():
    line = curve(valley, guess=2, pilot=0)
    (chosen,) = follow(plans.lowest([line], "wait", {"wait": 1.02}))
    assert valley(chosen.x) <= 1.02
