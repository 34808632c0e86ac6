import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lqf_core import Scenario, Simulation
from lqf_core.engine.levels import event_table as tables
from lqf_core.engine.levels.event_draws import BLOCK, new_draws
from lqf_core.engine.levels.widths import LANES
from lqf_core.engine.parallel.tally import Histogram, Moments
from lqf_core.engine.random.alias import CUT_BITS, alias_table
from lqf_core.engine.random.gaps import encode
from lqf_core.engine.random.rank_law import describe_spans
from lqf_core.engine.simulation import events_until
from lqf_core.model.service import parse_service
from tests.engine.kernels import draw_events, draw_gaps, exponential_at, word_at
from tests.stats import ALPHA, frequencies_fit, mean_fits, sd_fits


def test_the_generator_gives_the_published_outputs_of_splitmix64():
    assert [word_at(np.uint64(1234567), index) for index in range(5)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


@given(st.lists(st.just(0.0) | st.floats(1e-12, 1e3), min_size=1, max_size=600).filter(any))
def test_an_alias_table_holds_exactly_its_weights(weights):
    cuts, aliases = alias_table(np.array(weights))
    kept = cuts / 2**CUT_BITS
    chances = (kept + np.bincount(aliases.astype(int), 1 - kept, len(cuts))) / len(cuts)
    assert np.abs(chances[: len(weights)] - np.array(weights) / sum(weights)).max() < 1e-13
    assert not chances[len(weights) :].any()


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize(("n", "d"), [(8, 3), (8, 8), (1000, 40), (10**9, 90), (10**9, 3000)])
def test_rank_chances_match_exact_fractions(n, d, replace):
    def misses(count):
        if replace:
            return Fraction(n - count, n) ** d
        return Fraction(math.comb(n - count, d), math.comb(n, d))

    starts, out = np.array([0, 1, min(n // d, n - 2), n // 2]), np.empty((3, 4))
    describe_spans(n, np.array([d, 1, replace]), starts, 2, out)
    for at, start in enumerate(starts.tolist()):
        assert out[1, at] == pytest.approx(float(misses(start) - misses(start + 1)), 1e-11, 1e-300)
        assert out[2, at] == pytest.approx(float(misses(start) - misses(start + 2)), abs=1e-13)


def drawn(table, blocks):
    keys = np.random.default_rng(1).integers(0, 2**64, LANES, np.uint64)
    out = np.zeros((blocks, BLOCK), np.int64)
    draw_events(table, keys, new_draws(), out)
    return out.ravel()


@pytest.mark.parametrize("wedge", [1e-6, 1.0])  # with the second, many events come from a wedge
@pytest.mark.parametrize(("policy", "n"), [("lqf-d", 300), ("lqf-d", 50_001), ("jsq-d", 10**9)])
def test_drawn_events_follow_the_law_of_the_rank(policy, n, wedge, monkeypatch):
    monkeypatch.setattr(tables, "_WEDGE", wedge)
    scenario = Scenario(n, 9, 0.7, policy=policy)
    events = drawn(tables._build.__wrapped__(n, 0.7, *scenario.choices), 600)
    edges = np.linspace(0, n, 301).astype(np.int64)
    observed = [np.histogram(events[events % 2 == kind] // 2, edges)[0] for kind in (0, 1)]

    def chances(d):
        x = edges / n
        service, arrival = (1 - (1 - x) ** d, x) if policy == "lqf-d" else (x, x**d)
        return np.concatenate([np.diff(service), 0.7 * np.diff(arrival)])

    assert events.max() < 2 * n
    assert frequencies_fit(np.concatenate(observed), chances(9))
    assert not frequencies_fit(np.concatenate(observed), chances(10))


def test_a_tie_in_the_first_16_bits_is_broken_by_the_rest_of_the_cut():
    # Every bucket's cut is a quarter of one coarse step, and its alias is outcome 0.
    entries, fine = np.zeros(256, np.uint32), np.full(256, 2**tables.FINE_BITS // 4, np.uint32)
    table = tables.event_table(Scenario(100, 2))._replace(entries=entries, fine_cuts=fine)
    events = drawn(table, 20_000)
    expected = len(events) / 2**16 / 4 * 255 / 256
    assert abs(np.count_nonzero(events) - expected) < 4 * math.sqrt(expected)


@pytest.mark.parametrize("engine", ["levels", "buffers"])
def test_the_clock_is_a_poisson_process(engine):
    scenario = Scenario(100, 2, 0.7)
    times = np.array(
        [event.t for event in events_until(Simulation(scenario, 1, engine=engine), 600)]
    )
    gaps = np.diff(times) * scenario.event_rate
    assert stats.kstest(gaps, "expon").pvalue > ALPHA
    assert stats.kstest(gaps * 1.03, "expon").pvalue < ALPHA
    assert mean_fits((gaps[1:] - 1) * (gaps[:-1] - 1), 0)
    counts = np.histogram(times, np.arange(601))[0]
    assert sd_fits(counts, math.sqrt(scenario.event_rate))


@given(st.integers(0, 2**64 - 1))
def test_the_vectorised_logarithm_is_the_librarys_to_rounding(bits):
    expected = -math.log(((bits >> 12) + 0.5) / 2**52)
    assert exponential_at(np.uint64(bits)) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "scv"),
    [
        ("exp", 1),
        ("det", 0),
        ("erlang:4", 0.25),
        ("hyperexp:5", 5),
        ("lognormal:0.5", 0.5),
        ("pareto:6", 1 / 24),
    ],
)
def test_service_laws_have_mean_one_and_their_variance(text, scv):
    law, (plain, biased) = parse_service(text), np.zeros((2, 400_000))
    draw_gaps(np.ones(1, np.uint64), *encode(law), 0, plain)
    draw_gaps(np.ones(1, np.uint64), *encode(law), 1, biased)
    assert law.scv == pytest.approx(scv)
    assert mean_fits(plain, 1)
    assert mean_fits(plain**2, 1 + scv)
    assert mean_fits(biased, 1 + scv)


@given(st.lists(st.integers(0, 10**12), min_size=3, max_size=50), st.integers(1, 2))
def test_tallies_merge_exactly_and_do_not_overflow(values, cut):
    counts = np.array([values, values]).T
    merged = Moments.of(counts[cut:]) + Moments.of(counts[:cut])
    assert merged.squares[0] == sum(value**2 for value in values)
    histogram = Histogram.of(counts[cut:]) + Histogram.of(counts[:cut])
    assert histogram == Histogram.of(counts)
    assert histogram.level(10) == histogram.queue(10) == merged.summary(0, 10)
    assert merged.summary(0, 10).sd == pytest.approx(np.std(values, ddof=1) / 10, 1e-6, 1e-3)
