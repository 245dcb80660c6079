import numpy as np

from pyellipsym._numerics.unrounding import unrounded


def test_unrounding_gives_back_the_shape_that_even_noise_would_blur():
    exact = np.random.default_rng(0).standard_normal((4000, 2)) @ [[1, 0.97], [0, 0.243]]
    given = exact.round().T
    restored = unrounded(given, np.ones(2))
    assert np.abs(restored - given).max() <= 0.5
    assert np.corrcoef(restored)[0, 1] > 0.93  # even noise gives 0.83
