import numpy as np
import pytest

from lqf_core.theory.chains.joint_chain import _laws_within_levels


def random_chain(widths, load):
    random = np.random.default_rng(1)

    def rates(rows, columns, total):
        return total * random.dirichlet(np.ones(columns), rows) * random.uniform(1, 2, (rows, 1))

    up = [rates(*pair, load) for pair in zip(widths, [*widths[1:], widths[-1]], strict=True)]
    down = [rates(*pair, 1) for pair in zip(widths, [1, *widths[:-1]], strict=True)]
    return up, down


@pytest.mark.parametrize("load", [0.5, 2])
def test_level_reduction_agrees_with_solving_the_whole_generator(load):
    widths = [1, 2, 4, 3, 5, 5, 2]
    up, down = random_chain(widths, load)
    levels = np.split(np.arange(sum(widths)), np.cumsum(widths)[:-1])
    generator = np.zeros((sum(widths),) * 2)
    for at in range(len(widths) - 1):
        generator[np.ix_(levels[at], levels[at + 1])] = up[at]
        generator[np.ix_(levels[at + 1], levels[at])] = down[at + 1]
    generator -= np.diag(generator.sum(axis=1))
    whole = np.linalg.svd(generator.T)[2][-1]
    for law, states in zip(_laws_within_levels(up, down), levels, strict=True):
        assert law == pytest.approx(whole[states] / whole[states].sum(), abs=1e-10)


@pytest.mark.parametrize("load", [1e-3, 1e3])
def test_levels_too_unlikely_for_a_float_still_have_their_law(load):
    """Each move lands in the second state of a level with chance 3/4, so that is its law."""
    landing = np.array([[0.25, 0.75]] * 2)
    up, down = [load * landing] * 500, [landing] * 500
    up[0], down[1] = load * landing[:1], np.ones((2, 1))
    assert np.allclose(_laws_within_levels(up, down)[1:], [0.25, 0.75], rtol=1e-10)
