import numpy as np
import pandas as pd
import pytest
from laws import LAWS

import pyellipsym as pe
from pyellipsym._messages.warning import collected_warnings


@pytest.fixture
def prices():
    days = pd.bdate_range("2021-01-04", periods=300, name="date")
    moves = LAWS["t₅"](np.random.default_rng(0), 300, 3) / 100
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), days, list("abc"))


def test_every_test_warns_of_a_stale_price(each_test, prices, warns):
    returns = pe.returns(prices).iloc[:250].copy()
    returns.iloc[::5, 0] = 0
    with warns("tied-values", "20% of column 'a'"):
        each_test(returns)


@pytest.mark.parametrize("law", ["holidays", "Poisson(1)", "t₃ to 0.5", "ratings with a ceiling"])
def test_holidays_counts_and_rounding_are_no_heap(law):
    X = LAWS[law](np.random.default_rng(0), 1000, 3)
    with collected_warnings() as caught:
        pe.Schott(X)
    assert not any("heap" in str(each) for each in caught)
