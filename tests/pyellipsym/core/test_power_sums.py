import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyellipsym._core import power_sums
from pyellipsym._core.whitening import polar

SHAPES = [(3, 2, 5), (4, 3, 251), (2, 5, 700), (1, 12, 90), (1, 2, 3001)]


def directions(shape):
    rows = np.random.default_rng(0).normal(0.1, size=shape)
    rows[0, :, :2] = 0
    return polar(rows)[1]


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("route", [power_sums.by_moments, power_sums.by_products])
def test_power_sums_equal_the_double_sum(shape, route):
    u = directions(shape)
    products = u.mT @ u
    expected = [(products != 0).sum(axis=(1, 2))] + [
        (products**k).sum(axis=(1, 2)) for k in (1, 2, 3, 4)
    ]
    assert_allclose(route(u), np.transpose(expected), rtol=1e-10)
    assert_allclose(power_sums.fourth_power_sum(u), expected[4], rtol=1e-10)
