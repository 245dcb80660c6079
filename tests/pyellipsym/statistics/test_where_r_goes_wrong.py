import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

AROUND_A_ROW = np.array([[0, 0], [1, 2], [-3, 1], [2, -3], [4, 1], [-1, -2], [5, 6], [-8, -5]])


def test_early_stop_gives_the_number_of_r_with_a_warning(sepals, golden_table):
    for X, as_in_r, fixed in [
        (sepals * [1e4, 1], 2.616, 2.438),
        (golden_table("beaver1"), 3.826, 3.682),
    ]:
        with pytest.warns(pe.ConvergenceWarning, match="converge=True"):
            assert pe.SkewOptimal(X).statistic == pytest.approx(as_in_r, abs=5e-4)
        assert pe.SkewOptimal(X, converge=True).statistic == pytest.approx(fixed, abs=5e-4)


def test_converge_makes_skew_optimal_ignore_units(returns):
    plain, scaled = (pe.SkewOptimal(returns * s, converge=True) for s in (1, [1e8, 1, 1e-8]))
    assert scaled.statistic == pytest.approx(plain.statistic, rel=1e-8)


def test_pseudo_gaussian_is_accurate_across_scales(returns):
    """As scales part, the symmetric root tends to a limit."""
    far, farther = (pe.PseudoGaussian(returns * [1, s, 1 / s], converge=True) for s in (1e6, 1e8))
    assert farther.statistic == pytest.approx(far.statistic, rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*is exactly 0")
def test_slow_convergence_is_an_error_that_converge_mends():
    X = np.random.default_rng(0).normal(size=(100, 2))
    X[:49, 1] = 0
    with pytest.raises(pe.ConvergenceError, match=r"100 steps.*converge=True"):
        pe.SkewOptimal(X, location=0)
    assert 0 < pe.SkewOptimal(X, location=0, converge=True).p_value < 1


@pytest.mark.filterwarnings("ignore:.*is exactly 0")
def test_a_scatter_with_no_fixed_point_is_reported():
    X = np.random.default_rng(0).normal(size=(100, 2))
    X[:80, 1] = 0
    with pytest.warns(pe.ConvergenceWarning, match="no fixed point"):
        pe.SkewOptimal(X, location=0)
    with pytest.raises(pe.ConvergenceError, match="no fixed point"):
        pe.SkewOptimal(X, location=0, converge=True)


@pytest.mark.parametrize(
    "test",
    [
        lambda X: pe.KoltchinskiiSakhanenko(X, rng=1),
        lambda X: pe.MPQ(X, epsilon=0),
        pe.PseudoGaussian,
        pe.SkewOptimal,
        lambda X: pe.SkewOptimal(X, f="logistic"),
        lambda X: pe.SkewOptimal(X, f="powerExp"),
    ],
)
def test_a_row_at_the_centre_gives_a_finite_answer_and_a_warning(test):
    statistics = []
    for X in (AROUND_A_ROW, AROUND_A_ROW * 0.1 + 0.7):
        with pytest.warns(pe.DataWarning, match="1 row exactly at the centre"):
            statistics.append(test(X).statistic)
    assert statistics[0] == pytest.approx(statistics[1], rel=1e-9)


def test_a_row_at_the_centre_adds_nothing():
    with pytest.warns(pe.DataWarning):
        whole = pe.KoltchinskiiSakhanenko(AROUND_A_ROW, R=1).statistic
    without = pe.KoltchinskiiSakhanenko(AROUND_A_ROW[1:], R=1).statistic
    assert whole * 8**0.5 == pytest.approx(without * 7**0.5)


@pytest.mark.parametrize(
    ("test", "arguments", "cause"),
    [
        (pe.KoltchinskiiSakhanenko, {"R": 0}, "R must be a whole number of at least 1"),
        (pe.KoltchinskiiSakhanenko, {"R": pe.NA}, "R must be"),
        (pe.KoltchinskiiSakhanenko, {"R": 1e12}, "limit of 10,000,000"),
        (pe.KoltchinskiiSakhanenko, {"R": "100"}, "R must be"),
        (pe.KoltchinskiiSakhanenko, {"rng": "seed"}, "rng must be"),
        *((pe.KoltchinskiiSakhanenko, {"nJobs": jobs}, "nJobs must be") for jobs in (0, -2, 1.5)),
        *((pe.HufferPark, {"c": c}, "c must be a whole number") for c in (0, 2.5, True, np.inf)),
        (pe.HufferPark, {"c": 10**6}, "limit of 1,000,000 cells"),
        (pe.HufferPark, {"c": 2, "R": 5, "sector": "perm"}, "sector must be 'orthants'"),
        (pe.HufferPark, {"c": 2, "R": 5, "sector": "bivariateangles"}, "needs g"),
        (pe.HufferPark, {"c": 2, "R": 5, "sector": "bivariateangles", "g": 0}, "g must be"),
        *(
            (pe.MPQ, {"epsilon": e}, "epsilon must be at least 0 and below 1")
            for e in (1, -1, None)
        ),
        *((pe.SkewOptimal, {"f": "powerExp", "param": p}, "positive and not 1") for p in (0, 1)),
        (pe.SkewOptimal, {"param": 0}, "param must be the degrees of freedom"),
        (pe.SkewOptimal, {"f": "normal"}, "f must be 't', 'logistic' or 'powerExp'"),
        (pe.SkewOptimal, {"converge": "no"}, "True or False"),
        (pe.PseudoGaussian, {"location": [1, 2, 3]}, "location must have 1 value or 2"),
        (pe.PseudoGaussian, {"location": [1, np.inf]}, "location must be finite"),
        (pe.PseudoGaussian, {"location": "mean"}, "location must be"),
        (pe.PseudoGaussian, {"location": 1e12}, "too far"),
        (pe.Schott, {"calibrate": -1}, "calibrate must be"),
    ],
)
def test_bad_arguments_are_named(sepals, test, arguments, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        test(sepals, **arguments)


@pytest.mark.parametrize("sector", ["orthants", "permutations"])
def test_too_many_cells_are_refused(sector):
    X = np.random.default_rng(0).normal(size=(100, 50))
    with pytest.raises(pe.DataError, match="Use fewer columns"):
        pe.HufferPark(X, 3, R=10, sector=sector)


def test_huffer_park_warns_of_jobs_only_when_they_are_set(sepals):
    with pytest.warns(pe.ArgumentWarning, match="nJobs"):
        assert pe.HufferPark(sepals, 2, nJobs=2) == pe.HufferPark(sepals, 2)


@pytest.mark.parametrize("na", [pe.NA, None, np.nan, pd.NA])
def test_every_spelling_of_na_is_the_default(sepals, na):
    assert pe.HufferPark(sepals, 2.0, na, g=na) == pe.HufferPark(sepals, 2)
    assert pe.SkewOptimal(sepals, na, param=na) == pe.SkewOptimal(sepals)
    assert pe.PseudoGaussian(sepals, [6, na]) == pe.PseudoGaussian(sepals)


def test_a_location_silences_f_and_param(sepals):
    assert pe.SkewOptimal(sepals, 4, "anything", -1) == pe.SkewOptimal(sepals, [4, 4])


def test_a_nearly_gaussian_density_keeps_its_accuracy(sepals):
    near, nearer = (pe.SkewOptimal(sepals, param=nu).statistic for nu in (1e8, 1e30))
    assert nearer == pytest.approx(near, rel=1e-6)


def test_a_location_at_the_mean_gives_zero(sepals):
    result = pe.SkewOptimal(sepals, location=sepals.mean(axis=0))
    assert (result.statistic, result.p_value) == (0, 1)
