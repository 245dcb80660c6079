import numpy as np
import pandas as pd
import pytest
from laws import LAWS
from numpy.testing import assert_allclose

import pyellipsym as pe
from pyellipsym._markets import dcc
from pyellipsym._progress import Progress

BAR = Progress(1, "steps", False)


def market(law, n=1000, d=4, seed=0):
    values = LAWS[law](np.random.default_rng(seed), n, d)
    return pd.DataFrame(values, pd.bdate_range("2001", periods=n), list("abcdefghij"[:d]))


def test_the_dynamic_filter_is_engles_recursion(monkeypatch):
    monkeypatch.setattr(dcc, "_VALUES_AT_ONCE", 16 * 70)
    z = market("constant volatility, drifting", 2000).to_numpy()
    moments = target = np.corrcoef(z.T)
    shock, past = dcc._fit(dcc._exact_deviance(z, target), BAR)
    assert (shock, past) == pytest.approx((0.03, 0.96), abs=0.02)
    found = np.concatenate([each for _, each in dcc._correlations(z, target, shock, past)])
    for row, correlation in zip(z[:200], found, strict=False):
        assert_allclose(correlation, moments / np.sqrt(np.outer(*[moments.diagonal()] * 2)))
        moments = (1 - shock - past) * target + shock * np.outer(row, row) + past * moments
    assert_allclose(np.corrcoef(dcc.remove_dynamic_correlation(z, BAR).T), target, atol=0.1)


@pytest.fixture(scope="module")
def wide():
    return LAWS["constant volatility, drifting"](np.random.default_rng(0), 1500, 35)


def test_pairs_recover_the_weights(wide):
    deviance = dcc._composite_deviance(wide, np.corrcoef(wide.T))
    assert dcc._fit(deviance, BAR) == pytest.approx((0.03, 0.96), abs=0.01)


def test_for_two_columns_the_composite_likelihood_is_the_exact_one(wide):
    pair, target = wide[:, :2], np.corrcoef(wide[:, :2].T)
    composite = dcc._composite_deviance(pair, target)(0.04, 0.9) * dcc._PARTNERS
    assert composite == pytest.approx(dcc._exact_deviance(pair, target)(0.04, 0.9))


def test_both_kinds_of_root_give_each_day_its_own_distance(wide):
    z, target = wide[:300], np.corrcoef(wide.T)
    daily = np.concatenate([each for _, each in dcc._correlations(z, target, 0.03, 0.96)])
    filtered = dcc._by_cholesky_factors(z, target, 0.03, 0.96, BAR)
    distances = np.vecdot(filtered, np.linalg.solve(target, filtered.T).T)
    assert_allclose(distances, np.vecdot(z, np.linalg.solve(daily, z[..., None])[..., 0]))


def test_many_columns_keep_their_meaning_in_any_order(wide):
    filtered = dcc.remove_dynamic_correlation(wide, BAR)
    assert np.corrcoef(filtered.T, wide.T).diagonal(35).min() > 0.85
    assert_allclose(
        dcc.remove_dynamic_correlation(wide[:, ::-1], BAR)[:, ::-1], filtered, atol=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("d", [3, 35])
def test_the_bar_runs_to_its_end(wide, d, monkeypatch, capsys):
    bars = []
    monkeypatch.setattr(Progress, "__exit__", lambda bar, *_: bars.append(bar._bar))
    pe.garch_filter(wide[:200, :d], correlation="dynamic", progress=True)
    assert [(bar.n, bar.total) for bar in bars] == [(d + dcc.STEPS,) * 2]
    assert "steps" in capsys.readouterr().err
    bars[0].close()
