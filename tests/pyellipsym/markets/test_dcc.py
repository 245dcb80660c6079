import numpy as np
import pandas as pd
import pytest
from laws import LAWS
from numpy.testing import assert_allclose

from pyellipsym._markets import dcc


def market(law, n=1000, d=4, seed=0):
    values = LAWS[law](np.random.default_rng(seed), n, d)
    return pd.DataFrame(values, pd.bdate_range("2001", periods=n), list("abcdefghij"[:d]))


def test_the_dynamic_filter_is_engles_recursion(monkeypatch):
    monkeypatch.setattr(dcc, "_VALUES_AT_ONCE", 16 * 70)
    z = market("constant volatility, drifting", 2000).to_numpy()
    moments = target = np.corrcoef(z.T)
    shock, past = dcc._fit(z, target)
    assert (shock, past) == pytest.approx((0.03, 0.96), abs=0.02)
    found = np.concatenate([each for _, each in dcc._correlations(z, target, shock, past)])
    for row, correlation in zip(z[:200], found, strict=False):
        assert_allclose(correlation, moments / np.sqrt(np.outer(*[moments.diagonal()] * 2)))
        moments = (1 - shock - past) * target + shock * np.outer(row, row) + past * moments
    assert_allclose(np.corrcoef(dcc.remove_dynamic_correlation(z).T), target, atol=0.1)
