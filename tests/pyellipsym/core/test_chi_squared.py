import mpmath
import numpy as np
import pytest
from scipy import integrate

from pyellipsym._core.chi_squared import weighted_chi_squared_tail
from pyellipsym._core.statistics.huffer_park import limiting_terms


def tail_by_laplace_inversion(x, terms):
    def transform(s):
        return (1 - mpmath.fprod((1 + 2 * w * s) ** (-mpmath.mpf(df) / 2) for w, df in terms)) / s

    with mpmath.workdps(80):
        return float(mpmath.invertlaplace(transform, x))


@pytest.mark.slow
@pytest.mark.parametrize(("d", "c"), [(2, 1), (2, 2), (3, 1), (3, 3), (4, 5)])
@pytest.mark.parametrize("times_the_mean", [0.01, 0.5, 1, 2, 4])
def test_tail_agrees_with_laplace_inversion(d, c, times_the_mean):
    terms = limiting_terms(d, c)
    x = times_the_mean * sum(w * df for w, df in terms)
    expected = tail_by_laplace_inversion(x, terms)
    assert weighted_chi_squared_tail(x, terms) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(("d", "c"), [(10, 3), (18, 3), (2, 10000)])
@pytest.mark.parametrize("z", [-2, 0, 3])
def test_tail_with_many_cells_agrees_with_imhofs_integral(d, c, z):
    terms = limiting_terms(d, c)
    w, df = np.transpose(terms)
    spread = np.sqrt(2 * w**2 @ df)
    x = w @ df + z * spread

    def integrand(u):
        return (
            np.sin((df @ np.arctan(w * u) - x * u) / 2)
            / u
            / np.exp(df @ np.log1p((w * u) ** 2) / 4)
        )

    expected = 0.5 + integrate.quad(integrand, 0, 20 / spread, epsabs=1e-11)[0] / np.pi
    assert weighted_chi_squared_tail(x, terms) == pytest.approx(expected, abs=1e-9)


def test_the_ends_of_the_range():
    assert weighted_chi_squared_tail(0, limiting_terms(2, 1)) == 1
    assert weighted_chi_squared_tail(1e12, limiting_terms(3, 3)) == 0
