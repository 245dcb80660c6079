import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyellipsym as pe
from pyellipsym._numerics.elliptical_fit import fit_radii
from pyellipsym._numerics.whitening import polar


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
def test_calibration_replaces_an_explicit_r(sepals, test):
    with pytest.warns(pe.ArgumentWarning, match="R=50 is ignored.*calibrate=50"):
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


def test_a_collapsed_shape_is_reported():
    X = np.random.default_rng(0).normal(size=(100, 2))
    X[:80, 1] = 0
    with pytest.warns(pe.DataWarning, match="no robust shape"):
        pe.MPQ(X, calibrate=19)


def test_calibration_holds_the_level_where_r_does_not(script):
    rates = script("simulate").rejection_rates("t₃", 100, 3, samples=400, replicates=39)
    as_in_r, calibrated, limiting_law = rates[:6], rates[6:12], rates[12]
    assert as_in_r[0] > 0.09
    assert limiting_law > 0.15
    assert_allclose(calibrated, 0.05, atol=0.03)


@pytest.mark.parametrize("test", [pe.PseudoGaussian, pe.SkewOptimal])
def test_the_level_holds_with_a_location(test):
    rng = np.random.default_rng(1)
    samples = rng.normal(size=(400, 60, 2)) / np.sqrt(rng.chisquare(3, (400, 60, 1)))
    p_values = [test(X @ [[1, 2], [0, 3]] + 7, 7, calibrate=39, rng=rng).p_value for X in samples]
    assert np.mean(np.less_equal(p_values, 0.1)) == pytest.approx(0.1, abs=0.04)
