import numpy as np
import pytest
import simulate
from numpy.testing import assert_allclose

import pyellipsym as pe
from pyellipsym._core.calibration import calibration_rows, fit_radii, replicates_like
from pyellipsym._core.replicates import NumpySource
from pyellipsym._core.sample import Sample
from pyellipsym._core.whitening import polar
from r_compat import runif


def test_the_statistic_stays_and_the_method_tells(each_test, returns):
    result = each_test(returns, calibrate=True, rng=1)
    assert result.statistic == each_test(returns).statistic
    assert result.method.endswith(" with calibrated p-value (based on 999 replicates)")
    assert result.p_value * 1000 == pytest.approx(round(result.p_value * 1000))


def test_a_clear_departure_gets_the_smallest_p_value(each_test):
    X = np.random.default_rng(0).exponential(size=(2000, 2))
    assert each_test(X, calibrate=49, rng=1).p_value == 1 / 50


def test_ties_count_against_rejecting(sepals):
    one_cell = {"c": 1, "sector": "bivariateangles", "g": 1}
    assert pe.HufferPark(sepals, **one_cell, calibrate=19).p_value == 1


@pytest.mark.parametrize(
    "test", [pe.KoltchinskiiSakhanenko, lambda X, **k: pe.HufferPark(X, 2, **k)]
)
def test_calibration_replaces_an_explicit_r(sepals, test, warns):
    with warns("bootstrap-ignored", "R=50.*calibrate=50"):
        both = test(sepals, R=50, calibrate=99, rng=1)
    assert both == test(sepals, calibrate=99, rng=1)


def test_set_seed_makes_it_repeatable(sepals):
    p_values = []
    for seed in (1, 1, 2, 3, 4):
        pe.set_seed(seed)
        p_values.append(pe.MPQ(sepals, calibrate=True).p_value)
    assert p_values[0] == p_values[1]
    assert len(set(p_values)) > 1


def test_with_a_location_the_shape_is_tylers():
    rows = np.random.default_rng(0).standard_t(3, (3, 200)) + 0.3
    radii, root = fit_radii(rows, estimate_centre=False)
    norms, directions = polar(np.linalg.solve(root, rows))
    assert_allclose(norms, radii)
    assert_allclose(3 * directions @ directions.T / 200, np.eye(3), atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*is exactly 0")
def test_a_collapsed_shape_is_reported(warns):
    X = np.random.default_rng(0).normal(size=(100, 2))
    X[:80, 1] = 0
    with warns("no-robust-fit"):
        pe.MPQ(X, calibrate=19)


def rates(law, n, d, samples):
    return {row.test: row for row in simulate.size_cell(law, n, d, samples)}


@pytest.mark.slow
def test_calibration_holds_the_level_where_r_does_not():
    found = rates("t₃", 100, 3, samples=1200)
    assert found["KS"].rejected > 0.09
    assert found.pop(simulate.LIMITING_LAW).rejected > 0.15
    assert_allclose([row.calibrated for row in found.values()], 0.05, atol=0.03)
    assert max(row.rejected_silently for row in found.values()) <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("law", "n", "d"), [("holidays", 260, 3), ("resampled", 60, 6)])
def test_calibration_holds_with_repeated_rows(law, n, d):
    found = rates(law, n, d, samples=200)
    assert found["KS"].rejected > 0.15
    assert max(found[test].calibrated for test in simulate.SHORT_NAMES) <= 0.09
    assert max(row.rejected_silently for row in found.values()) <= 0.1


def replicates_of(X):
    sample = Sample.of(X.T)
    return replicates_like(calibration_rows(sample), NumpySource(1), sample.copy_of)[0]


def test_identical_rows_share_a_direction_unless_rounding_made_them():
    X = np.random.default_rng(0).normal(size=(300, 2))
    rounded = X.round(1)
    X[[5, 9]] = X[2]
    rows = replicates_of(X).draw(range(1)).spherical[0].T
    assert (rows[[5, 9]] == rows[2]).all()
    assert len(np.unique(rows, axis=0)) == 298
    assert len(np.unique(rounded, axis=0)) < 280
    assert replicates_of(rounded).copy_of is None


def test_the_blur_of_a_wide_fit_is_taken_out_of_the_radii():
    X = np.random.default_rng(0).normal(size=(50, 20))
    blurred, _ = fit_radii(Sample.of(X.T).whitened, estimate_centre=True)
    assert np.log(replicates_of(X).radii).std() < 0.9 * np.log(blurred).std()


def test_each_calibrated_call_takes_one_uniform(sepals):
    pe.set_seed(1)
    expected = runif(7)[-1]
    pe.set_seed(1)
    pe.run_all(sepals, calibrate=9)
    assert runif(1)[0] == expected


@pytest.mark.slow
@pytest.mark.parametrize("test", [pe.PseudoGaussian, pe.SkewOptimal])
def test_the_level_holds_with_a_location(test):
    rng = np.random.default_rng(1)
    samples = rng.normal(size=(400, 60, 2)) / np.sqrt(rng.chisquare(3, (400, 60, 1)))
    p_values = [test(X @ [[1, 2], [0, 3]] + 7, 7, calibrate=39, rng=rng).p_value for X in samples]
    assert np.mean(np.less_equal(p_values, 0.1)) == pytest.approx(0.1, abs=0.04)


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
@pytest.mark.parametrize("test", [pe.MPQ, pe.Schott, pe.SkewOptimal, pe.KoltchinskiiSakhanenko])
def test_ratings_get_one_p_value_in_any_order(root, test):
    X = np.loadtxt(root / "tests/inputs/ratings.csv", delimiter=",", skiprows=1)
    tables = X, X[:, ::-1], X[::-1], 6 - 2 * X[np.random.default_rng(0).permutation(len(X))]
    p_values = [test(each, calibrate=1999, rng=1).p_value for each in tables]
    assert np.ptp(p_values) < 0.05


def test_the_fitted_radii_do_not_depend_on_the_order_of_the_rows():
    X = np.random.default_rng(1).standard_t(5, (40, 10))
    assert_allclose(replicates_of(X[::-1]).radii[::-1], replicates_of(X).radii, rtol=1e-4)
