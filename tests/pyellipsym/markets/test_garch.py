import numpy as np
import pandas as pd
import polars as pl
import pytest
from arch.univariate.base import ARCHModel
from numpy.testing import assert_allclose
from scipy import optimize, signal

import pyellipsym as pe


def test_it_recovers_the_shocks_of_a_garch_process():
    shocks = np.random.default_rng(0).normal(size=4000)
    variance, values = 1.0, []
    for shock in shocks:
        values.append(shock * variance**0.5)
        variance = 0.02 + 0.15 * values[-1] ** 2 + 0.83 * variance
    assert np.corrcoef(values, shocks)[0, 1] < 0.95
    assert np.corrcoef(pe.garch_filter(np.add(values, 3)), shocks)[0, 1] > 0.998


@pytest.mark.parametrize("factor", [1e-6, 100, 1e9])
def test_units_do_not_matter(dated, factor):
    assert_allclose(pe.garch_filter(dated * factor), pe.garch_filter(dated), atol=1e-4)


def test_the_container_index_and_labels_are_kept(dated):
    residuals = pe.garch_filter(dated)
    pd.testing.assert_index_equal(residuals.index, dated.index)
    pd.testing.assert_series_equal(pe.garch_filter(dated["SMI"]), residuals["SMI"])
    order = np.random.default_rng(0).permutation(len(dated))  # a reversal is its own inverse
    pd.testing.assert_frame_equal(pe.garch_filter(dated.iloc[order]), residuals.iloc[order])
    pd.testing.assert_frame_equal(pe.garch_filter(dated.reset_index()), residuals.reset_index())
    in_polars = pe.garch_filter(pl.from_pandas(dated.reset_index()))
    assert_allclose(in_polars.drop("index").to_numpy(), residuals)


def test_a_fit_that_does_not_converge_is_reported(dated, monkeypatch, warns):
    fit, one_step = ARCHModel.fit, {"options": {"maxiter": 1}}
    monkeypatch.setattr(ARCHModel, "fit", lambda model, **given: fit(model, **given | one_step))
    with warns("garch-not-converged", "'DAX'"):
        pe.garch_filter(dated[["DAX"]])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda X: X.diff(), "missing value in row 2000-01-04, column 'DAX'"),
        (lambda X: X.assign(SMI=0.1), "'SMI' is constant"),
        (lambda X: X[:10], "at least 30 rows"),
    ],
)
def test_errors(dated, change, cause):
    with pytest.raises(pe.DataError, match=cause):
        pe.garch_filter(change(dated))


def test_the_model_is_a_gaussian_garch_1_1_with_a_constant_mean():
    """The likelihood is maximised here without arch, from arch's starting variance."""
    x = 100 * pe.datasets.eustock()[:, 0]
    weights = 0.94 ** np.arange(75)
    start = weights @ (x[:75] - x.mean()) ** 2 / weights.sum()

    def variances(mean, omega, alpha, beta):
        shocks = np.append(start, (x[:-1] - mean) ** 2)
        return signal.lfilter([1], [1, -beta], omega + alpha * shocks, zi=[beta * start])[0]

    def cost(theta):
        return np.sum(np.log(variances(*theta)) + (x - theta[0]) ** 2 / variances(*theta))

    bounds = [(-1, 1), (1e-4, 1), (0, 1), (0, 1)]
    best = optimize.minimize(cost, [0, 0.05, 0.05, 0.9], bounds=bounds, tol=1e-12).x
    assert_allclose(pe.garch_filter(x), (x - best[0]) / np.sqrt(variances(*best)), atol=2e-3)


@pytest.mark.live
def test_the_start_of_fgarch_gives_its_residuals(rscript, tmp_path):
    X = pe.datasets.eustock()[:, :3].copy()
    X[:, 2] *= np.exp(np.linspace(0, 3, len(X)) ** 2 / 3)  # so that α + β > 1
    np.savetxt(tmp_path / "X.txt", X)
    printed = rscript("""
        fit <- function(x) fGarch::garchFit(~ garch(1, 1), x, trace = FALSE)
        for (x in read.table("X.txt")) cat(with(list(f = fit(x)), f@residuals / f@sigma.t), "")
    """)
    theirs = np.array(printed.split(), dtype=float).reshape(3, -1).T
    assert np.abs(pe.garch_filter(X, start="fGarch") - theirs).max() < 0.005
    assert np.abs(pe.garch_filter(X[:, :2]) - theirs[:, :2]).max() > 0.05


@pytest.mark.live
def test_fgarchs_bound_on_the_mean_is_followed(rscript, tmp_path):
    x = pe.datasets.eustock()[:500, 0]  # its mean is almost 0, and the best fit's is not
    np.savetxt(tmp_path / "x.txt", x)
    printed = rscript("""
        fit <- fGarch::garchFit(~ garch(1, 1), scan("x.txt", quiet = TRUE), trace = FALSE)
        cat(fit@residuals / fit@sigma.t)
    """)
    theirs = np.array(printed.split(), dtype=float)
    assert np.abs(pe.garch_filter(x, start="fGarch") - theirs).max() < 0.005
