import math

import numpy as np
import pytest
from scipy.stats import binom, norm

from lqf_core.model.scenario import Scenario
from lqf_core.theory import predict
from lqf_core.theory.distance import ks_distance, ks_noise


@pytest.mark.parametrize(
    ("counts", "frequencies"), [([0, 1, 2], [5, 1, 1]), ([2, 17], [1, 1]), ([19], [3]), ([0], [1])]
)
def test_distance_is_the_largest_gap_on_the_whole_lattice(counts, frequencies):
    prediction = predict(Scenario(20, 4, 0.7), "diffusion", [math.inf], 1)
    lattice = np.arange(-20, 60)
    predicted = norm.cdf((lattice + 0.5) / 20, prediction.mean[0, 0], prediction.sd[0, 0])
    observed = (np.repeat(counts, frequencies) <= lattice[:, None]).mean(axis=1)
    expected = np.abs(predicted - observed).max()
    assert ks_distance(prediction, 0, 1, counts, frequencies) == pytest.approx(expected)


def test_no_distance_without_a_law_or_without_data():
    assert ks_distance(predict(Scenario(policy="lqf"), "meanfield", [1], 1), 0, 1, [0], [1]) is None
    assert ks_distance(predict(Scenario(), "diffusion", [1], 1), 0, 1, [], []) is None


@pytest.mark.parametrize("n", [1, 20, 10_000])
def test_noise_is_the_mean_distance_of_samples_from_their_own_law(n):
    samples, trials = 2000, 300
    rng, lattice = np.random.default_rng(1), np.arange(n + 1)
    histograms = [
        np.bincount(rng.binomial(n, 0.3, samples), minlength=n + 1) for _ in range(trials)
    ]
    gaps = np.abs(np.cumsum(histograms, axis=1) / samples - binom.cdf(lattice, n, 0.3)).max(axis=1)
    error = gaps.std() * math.sqrt(1 / trials + 1 / 1000)
    assert ks_noise(histograms[0]) == pytest.approx(gaps.mean(), abs=4 * error)


def test_noise_of_distinct_values_is_kolmogorovs_mean():
    expected = math.sqrt(math.pi / 2) * math.log(2) / math.sqrt(100_000)
    assert ks_noise(np.ones(100_000)) == pytest.approx(expected, rel=0.04)


def test_a_constant_has_no_noise():
    assert ks_noise([40]) == 0
