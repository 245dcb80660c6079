import numpy as np
from numpy.testing import assert_allclose

from pyellipsym._core.canonical_order import canonical_order
from pyellipsym._core.unrounding import unrounded


def test_unrounding_gives_back_the_shape_that_even_noise_would_blur():
    exact = np.random.default_rng(0).standard_normal((4000, 2)) @ [[1, 0.97], [0, 0.243]]
    given = exact.round().T
    restored = unrounded(given, np.ones(2))
    assert np.abs(restored - given).max() <= 0.5
    assert np.corrcoef(restored)[0, 1] > 0.93  # even noise gives 0.83


def test_a_row_gets_the_same_digits_in_any_order_and_units():
    rng = np.random.default_rng(0)
    given = np.unique((3 * rng.standard_normal((3, 40))).round(), axis=1)
    rows, units = rng.permutation(given.shape[1]), np.array([[-2.5], [1e6], [0.1]])
    other = unrounded((given[::-1] * units + 7)[:, rows], np.abs(units[:, 0]))
    assert_allclose(((other - 7) / units)[::-1], unrounded(given, np.ones(3))[:, rows], atol=1e-6)


def test_two_samples_do_not_share_their_noise():
    samples = np.random.default_rng(0).normal(0, 3, (2, 2, 500)).round()
    moves = [canonical_order(X).apply(unrounded(X, np.ones(2)) - X).ravel() for X in samples]
    assert abs(np.corrcoef(moves)[0, 1]) < 0.15
