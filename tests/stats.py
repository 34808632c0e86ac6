"""Statistical checks whose tolerance comes from the standard error."""

import numpy as np
from scipy import stats

Z = 4.0  # a true model fails one check in 16000
ALPHA = 2 * stats.norm.sf(Z)


def mean_fits(values, expected, slack=0.0):
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    return abs(np.mean(values) - expected) <= Z * error + slack


def sd_fits(values, expected, slack=0.0):
    return mean_fits((values - np.mean(values)) ** 2, expected**2, 2 * expected * slack)


def frequencies_fit(observed, chances):
    """Pearson's test, with the rare cells pooled."""
    observed = np.asarray(observed, float)
    expected = np.asarray(chances, float) / np.sum(chances) * observed.sum()
    rare = expected < 10
    if rare.any():
        observed = np.append(observed[~rare], observed[rare].sum())
        expected = np.append(expected[~rare], max(expected[rare].sum(), 1e-9))
    return stats.chi2.sf(np.sum((observed - expected) ** 2 / expected), len(expected) - 1) > ALPHA


def estimate_fits(row, expected, slack=0.0):
    """For a row of `steady`. Its 32 paths give a t law, whose same tail starts at 4.6."""
    return abs(row["queue_mean"] - expected) <= 4.6 * row["queue_se"] + slack
