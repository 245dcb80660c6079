import numpy as np
import pytest

from pyellipsym._core import tyler
from pyellipsym._core.sample import Sample


def fitted(d, *, zero_row=False):
    X = np.random.default_rng(d).standard_t(3, (80, d)) * np.arange(1, d + 1)
    sample = Sample.of(X.T)
    rows = sample.whitened.copy()
    rows[:, 0] *= not zero_row
    return rows, tyler.fit_as_r_does(
        rows, np.linalg.inv(rows @ rows.T), sample.whitener, sample.unit
    )


@pytest.mark.parametrize("zero_row", [False, True])
@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_quick_steps_stop_where_the_general_ones_do(monkeypatch, d, zero_row):
    _, quick = fitted(d, zero_row=zero_row)
    monkeypatch.setattr(tyler, "has_few_products", lambda _: False)
    _, general = fitted(d, zero_row=zero_row)
    assert (quick.converged, general.converged) == (True, True)
    np.testing.assert_allclose(quick.precision, general.precision, rtol=1e-10)


def test_the_defect_is_the_distance_of_the_directions_moments_from_the_identity():
    rows = np.random.default_rng(0).standard_normal((3, 50))
    u = rows / np.linalg.norm(rows, axis=0)
    assert tyler.defect(rows) == pytest.approx(np.linalg.norm(3 * u @ u.T / 50 - np.eye(3)))
