import numpy as np
import pytest

import pyellipsym as pe


def test_early_stop_gives_the_number_of_r_with_a_warning(sepals, golden_table, warns):
    for X, as_in_r, fixed in [
        (sepals * [1e4, 1], 2.616, 2.438),
        (golden_table("beaver1"), 3.826, 3.682),
    ]:
        with warns("tyler-stopped-early", "converge=True"):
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
def test_a_scatter_with_no_fixed_point_is_reported(warns):
    X = np.random.default_rng(0).normal(size=(100, 2))
    X[:80, 1] = 0
    with warns("tyler-no-solution"):
        pe.SkewOptimal(X, location=0)
    with pytest.raises(pe.ConvergenceError, match="has no solution"):
        pe.SkewOptimal(X, location=0, converge=True)


def test_a_location_at_the_mean_gives_zero(sepals):
    result = pe.SkewOptimal(sepals, location=sepals.mean(axis=0))
    assert (result.statistic, result.p_value) == (0, 1)
