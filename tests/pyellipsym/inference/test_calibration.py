import numpy as np
import pytest
import simulate
from numpy.testing import assert_allclose

import pyellipsym as pe
from pyellipsym._inference import replicates
from pyellipsym._inference.calibration import fit_radii
from pyellipsym._inference.p_values import Resampling
from pyellipsym._inference.replicates import Replicates, bootstrap_source
from pyellipsym._inference.sample import as_sample
from pyellipsym._numerics.power_sums import working_precision
from pyellipsym._numerics.unrounding import unrounded
from pyellipsym._numerics.whitening import polar, whiten
from pyellipsym._statistics import koltchinskii_sakhanenko, mpq, schott
from pyellipsym._statistics.tyler_based import TylerTest
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from r_compat import runif
from r_compat.support import Stream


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


@pytest.mark.filterwarnings("ignore:.*is exactly 0")
def test_a_collapsed_shape_is_reported():
    X = np.random.default_rng(0).normal(size=(100, 2))
    X[:80, 1] = 0
    with pytest.warns(pe.DataWarning, match="no robust shape"):
        pe.MPQ(X, calibrate=19)


def rates(law, n, d, samples):
    return {row.test: row for row in simulate.size_cell(law, n, d, samples)}


def test_calibration_holds_the_level_where_r_does_not():
    found = rates("t₃", 100, 3, samples=1200)
    assert found["KS"].rejected > 0.09
    assert found.pop(simulate.LIMITING_LAW).rejected > 0.15
    assert_allclose([row.calibrated for row in found.values()], 0.05, atol=0.03)
    assert max(row.rejected_silently for row in found.values()) <= 0.1


@pytest.mark.parametrize(("law", "n", "d"), [("holidays", 260, 3), ("resampled", 60, 6)])
def test_calibration_holds_with_repeated_rows(law, n, d):
    found = rates(law, n, d, samples=200)
    assert found["KS"].rejected > 0.15
    assert max(found[test].calibrated for test in simulate.SHORT_NAMES) <= 0.09
    assert max(row.rejected_silently for row in found.values()) <= 0.1


def replicates_of(X):
    sample = as_sample(X, "X")
    resampling = Resampling(kind="calibrated", count=1, rng=1, progress=False)
    return resampling.replicates(sample, resampling.take_source())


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
    blurred, _ = fit_radii(as_sample(X, "X").whitened, estimate_centre=True)
    assert np.log(replicates_of(X).radii).std() < 0.9 * np.log(blurred).std()


def test_a_workflow_draws_and_fits_once_for_all_its_tests(returns, monkeypatch):
    alone = [pe.run_all(returns, tests=test, calibrate=40, rng=1)[test] for test in DEFAULT_TESTS]
    calls = []
    for owner, name in ((Replicates, "draw"), (replicates, "whiten"), (TylerTest, "_standardised")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=real, n=name: calls.append(n) or f(*a))
    assert list(pe.run_all(returns, calibrate=40, rng=1).values()) == alone
    assert sorted(calls) == ["_standardised", "draw", "whiten"]


def test_tests_about_another_centre_do_not_share_replicates(sepals):
    tests = ["MPQ", ("SkewOptimal", {"location": [6, 2.8], "rng": 4})]
    together = pe.run_all(sepals, tests=tests, calibrate=199, rng=4)["SkewOptimal"]
    assert together == pe.SkewOptimal(sepals, [6, 2.8], calibrate=199, rng=4)
    here, there = (
        Resampling(kind="calibrated", count=9, rng=4, progress=None, location=x)
        for x in (None, np.ones(2))
    )
    assert here.sharing_key() != there.sharing_key()


def test_each_calibrated_call_takes_one_uniform(sepals):
    pe.set_seed(1)
    expected = runif(7)[-1]
    pe.set_seed(1)
    pe.run_all(sepals, calibrate=9)
    assert runif(1)[0] == expected


@pytest.mark.parametrize(("n", "d", "df"), [(100, 6, 1), (250, 30, 3), (3000, 8, 50)])
def test_single_precision_moves_no_statistic_by_a_hundredth_of_its_spread(n, d, df):
    rng = np.random.default_rng(0)
    stack = whiten(polar(rng.normal(size=(12, d, n)))[1] * np.sqrt(rng.f(d, df, n)))
    for statistic in (
        koltchinskii_sakhanenko.statistic,
        schott.statistic,
        lambda y: mpq.statistic(y, 0.05),
    ):
        exact = statistic(stack)
        with working_precision(np.float32):
            assert 0 < np.abs(statistic(stack) - exact).max() < 0.01 * exact.std()


def test_the_replicates_of_r_stay_in_double_precision():
    def precision(source):
        return Replicates(np.ones(200), np.eye(8), True, source).draw(range(1)).precision

    assert precision(bootstrap_source(Stream(1), 1)) is np.float64
    assert precision(bootstrap_source(1, 1)) is np.float32


@pytest.mark.parametrize("test", [pe.PseudoGaussian, pe.SkewOptimal])
def test_the_level_holds_with_a_location(test):
    rng = np.random.default_rng(1)
    samples = rng.normal(size=(400, 60, 2)) / np.sqrt(rng.chisquare(3, (400, 60, 1)))
    p_values = [test(X @ [[1, 2], [0, 3]] + 7, 7, calibrate=39, rng=rng).p_value for X in samples]
    assert np.mean(np.less_equal(p_values, 0.1)) == pytest.approx(0.1, abs=0.04)


def test_unrounding_gives_back_the_shape_that_even_noise_would_blur():
    exact = np.random.default_rng(0).standard_normal((4000, 2)) @ [[1, 0.97], [0, 0.243]]
    given = exact.round().T
    restored = unrounded(given, np.ones(2))
    assert np.abs(restored - given).max() <= 0.5
    assert np.corrcoef(restored)[0, 1] > 0.93  # even noise gives 0.83
