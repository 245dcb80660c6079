import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pyellipsym._numerics import harmonics, power_sums, running_harmonics
from pyellipsym._numerics.whitening import polar

SHAPES = [(3, 2, 5), (4, 3, 251), (2, 5, 700), (1, 12, 90), (1, 2, 3001)]


def directions(shape):
    rows = np.random.default_rng(0).normal(0.1, size=shape)
    rows[0, :, :2] = 0
    return polar(rows)[1]


@pytest.mark.parametrize("d", [3, 4, 10, 50])
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_kernel_is_the_gegenbauer_polynomial(d, degree):
    t, order = np.linspace(-1, 1, 9), d / 2 - 1
    expected = (1 + degree / order) * special.eval_gegenbauer(degree, order, t)
    found = np.polynomial.polynomial.polyval(t, harmonics.kernel_coefficients(d, (degree,)))
    assert_allclose(found, expected, rtol=1e-11, atol=1e-9)


def test_on_the_circle_harmonics_are_sines_and_cosines():
    angles = np.random.default_rng(0).uniform(0, 7, 100)
    sums = np.exp(1j * np.outer([1, 2, 3, 4], angles)).cumsum(axis=1)
    found = running_harmonics.largest_running_norm(np.array([[np.cos(angles), np.sin(angles)]]))
    assert found[0] == pytest.approx((2 * abs(sums) ** 2).sum(axis=0).max())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("budget", [2**10, 2**19])
def test_the_routes_of_the_running_sum_agree(monkeypatch, shape, budget):
    monkeypatch.setattr(running_harmonics, "_FEATURE_VALUES", budget)
    monkeypatch.setattr(running_harmonics, "_MOMENT_VALUES", budget)
    u = directions(shape)
    for route in (running_harmonics.by_kernel, running_harmonics.by_blocks):
        assert_allclose(route(u), running_harmonics.by_features(u), rtol=1e-10)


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
