"""`levels` with a limit, against exact chains and closed forms."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from lqf_core import Scenario
from lqf_core.engine.levels.batch import sample_lanes
from lqf_core.engine.parallel.batch import sample
from lqf_core.engine.path import ARRIVAL, DROPPED, SERVICE, no_tick
from lqf_core.engine.simulation import new_path
from tests.stats import frequencies_fit, mean_fits


def advanced(scenario, t, seed=1, replication=0):
    path = new_path(scenario, "levels", seed, replication)
    path.observe(np.array([float(t)]), np.zeros((1, 1), np.int64), no_tick)
    return path


def exact_chain(n, d, lam, limit, policy, t):
    """The law of the total at time t, and the mean drops by then, from every buffer's length."""
    states = list(itertools.product(range(limit + 1), repeat=n))
    rates = np.zeros((len(states) + 1,) * 2)  # the last column gathers the drops
    for at, lengths in enumerate(states):
        for drawn in itertools.product(range(n), repeat=d):
            if policy == "jsq-d":
                joined, served = min(drawn, key=lengths.__getitem__), drawn[0]
            else:
                joined, served = drawn[0], max(drawn, key=lengths.__getitem__)
            for buffer, change, rate in ((joined, 1, lam * n / n**d), (served, -1, n / n**d)):
                after = (*lengths[:buffer], lengths[buffer] + change, *lengths[buffer + 1 :])
                if after[buffer] > limit:
                    rates[at, -1] += rate
                elif after[buffer] >= 0:
                    rates[at, states.index(after)] += rate
                    rates[at, at] -= rate
    *law, drops = expm(rates * t)[0]
    return np.bincount([sum(lengths) for lengths in states], law), drops


@pytest.mark.parametrize(
    ("policy", "lam", "limit"), [("lqf-d", 0.9, 2), ("lqf-d", 1.5, 3), ("jsq-d", 1.0, 1)]
)
def test_a_limit_gives_the_exact_small_chain(policy, lam, limit):
    scenario = Scenario(3, 2, lam, policy=policy, limit=limit)
    totals = sample(scenario, 1, range(40_000), [4], 0, "levels")[:, 0, 0]
    drops = [advanced(scenario, 4, replication=r).dropped for r in range(3000)]
    law, mean_drops = exact_chain(3, 2, lam, limit, policy, 4)
    assert frequencies_fit(np.bincount(totals), law)
    assert mean_fits(drops, mean_drops)
    law, mean_drops = exact_chain(3, 1, lam, limit, policy, 4)
    assert not frequencies_fit(np.bincount(totals), law)
    assert not mean_fits(drops, mean_drops)


@pytest.mark.parametrize(("lam", "limit"), [(0.7, 1), (0.9, 4), (1.0, 15), (1.0, 16), (1.05, 20)])
def test_one_sample_loses_what_an_mm1b_queue_does(lam, limit):
    scenario, losses = Scenario(5, 1, lam, limit=limit), []
    for replication in range(24):
        path = advanced(scenario, 500, replication=replication)
        arrivals, dropped = path.arrivals, path.dropped
        path.observe(np.array([4e4]), np.zeros((1, 1), np.int64), no_tick)
        losses.append((path.dropped - dropped) / (path.arrivals - arrivals))
    assert mean_fits(losses, lam**limit / sum(lam**k for k in range(limit + 1)))
    assert not mean_fits(losses, lam ** (limit - 1) / sum(lam**k for k in range(limit)))


@given(
    st.sampled_from([1, 7, 40_000]),
    st.integers(1, 4),
    st.floats(0.5, 5),
    st.sampled_from([1, 2, 14, 15, 16, 17, 40]),
    st.integers(0, 2**63 - 1),
)
def test_a_limited_path_is_the_same_logged_advanced_or_in_a_batch(n, d, lam, limit, seed):
    scenario = Scenario(n, d, lam, limit=limit, policy="jsq-d", start=[1] * (limit - 1))
    logged, log = new_path(scenario, "levels", seed, 0), np.zeros((3000, 4))
    logged.trace(np.inf, log)
    kinds, lengths = log[:, 1], log[:, 2]
    assert (lengths[kinds == DROPPED] == limit).all()
    assert (lengths[kinds == ARRIVAL] < limit).all()
    held = sum(scenario.start_counts) + logged.arrivals - logged.dropped - sum(kinds == SERVICE)
    assert held == log[-1, 3] == logged.tail_counts.sum()

    path = advanced(scenario, logged.time, seed)
    assert (path.arrivals, path.dropped) == (logged.arrivals, sum(kinds == DROPPED))
    in_batch = sample(scenario, seed, range(12), [logged.time], limit + 1, "levels")[0, 0, :-1]
    assert np.trim_zeros(in_batch).tolist() == path.tail_counts.tolist()
    assert path.tail_counts.tolist() == logged.tail_counts.tolist()


@pytest.mark.parametrize("t", [20, 2000])
def test_without_a_limit_an_overload_piles_up_at_the_excess_rate(t):
    scenario = Scenario(10, 3, 1.5, policy="lqf", start=[1] * 20)
    totals = sample(scenario, 1, range(64), [t], 0, "levels")[:, 0, 0]
    assert mean_fits(totals, 200 + 10 * 0.5 * t)
    assert not mean_fits(totals, 200 + 10 * 0.65 * t)
    assert totals[5] == advanced(scenario, t, replication=5).tail_counts.sum()


@pytest.mark.parametrize(
    ("n", "lam", "limit"), [(7, 0.9, None), (7, 1.2, 1), (7, 1.2, 20), (40_000, 3, 1), (2, 3, 300)]
)
def test_a_batch_counts_each_paths_arrivals_and_drops(n, lam, limit):
    scenario = Scenario(n, 2, lam, limit=limit)
    times = np.array([0, 1, 40, 40, 1000, 5000]) / scenario.event_rate
    out, flows = np.zeros((40, 6, 1), np.int64), np.zeros((40, 6, 2), np.int64)
    sample_lanes(scenario, 1, 0, times, out, no_tick, flows)
    assert flows[..., 1].any() == bool(limit)
    for replication in (0, 31, 32, 39):
        paths = [advanced(scenario, t, replication=replication) for t in times]
        assert flows[replication].tolist() == [[path.arrivals, path.dropped] for path in paths]
