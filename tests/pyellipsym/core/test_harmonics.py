import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pyellipsym._core import harmonics, running_harmonics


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
    found = running_harmonics.largest_squared_norm(np.array([[np.cos(angles), np.sin(angles)]]))
    assert found[0] == pytest.approx((2 * abs(sums) ** 2).sum(axis=0).max())
