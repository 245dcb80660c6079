import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from laws import LAWS
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import pyellipsym as pe


@pytest.fixture
def prices():
    days = pd.bdate_range("2021-01-04", periods=300, name="date")
    moves = LAWS["t₅"](np.random.default_rng(0), 300, 3) / 100
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), days, list("abc"))


def test_the_container_labels_and_dates_are_kept(prices):
    expected = np.log(prices).diff().iloc[1:]
    assert_frame_equal(pe.returns(prices.iloc[::-1]), expected, check_freq=False)
    assert_series_equal(pe.returns(prices["a"]), expected["a"], check_freq=False)
    assert_allclose(pe.returns(prices.to_numpy()), expected)
    assert_allclose(pe.returns(prices["a"].tolist()), expected["a"])
    for convert in (pl.from_pandas, pa.Table.from_pandas):
        given = convert(prices.reset_index())
        result = pe.returns(given)
        assert type(result) is type(given)
        assert_frame_equal(result.to_pandas().reset_index(drop=True), expected.reset_index())


def test_differences_take_negative_levels_and_logs_advise_them(prices):
    assert_allclose(pe.returns(prices - 100, kind="difference"), prices.diff().iloc[1:])
    with pytest.raises(pe.DataError, match=r'column .a.*kind="difference"'):
        pe.returns(prices - 101)


def test_blanks_need_a_choice_and_drop_is_offered_first(prices):
    prices.iloc[[5, 50], 1] = np.nan
    with pytest.raises(pe.DataError, match=r"2021-01-11, column 'b'.*drop.*carry"):
        pe.returns(prices)
    for holidays, settled in (("drop", prices.dropna()), ("carry", prices.ffill())):
        assert_allclose(pe.returns(prices, holidays=holidays), np.log(settled).diff().iloc[1:])


def test_nothing_is_carried_past_a_series_and_its_cost_is_told(prices, warns):
    prices.iloc[200:, 1] = np.nan
    with warns("costly-columns", r"200 of 300 .*'b' .* 300"):
        assert pe.returns(prices, holidays="carry").index[-1] == prices.index[199]


def test_carrying_over_weekends_draws_a_warning(prices):
    prices.loc[prices.index.day_of_week == 2, "c"] = np.nan
    with pytest.warns(pe.DataWarning, match=r"'c' \(20%\).*drop"):
        pe.returns(prices, holidays="carry")


def test_a_split_is_named_with_its_date_and_a_crash_is_not(prices):
    crashed = prices.copy()
    crashed.loc["2021-06-01":] /= 2
    pe.returns(crashed)
    prices.loc["2021-06-01":, "b"] /= 2
    with pytest.warns(
        pe.DataWarning, match=r"'b' jumps to 0.[45]\d* times its previous price in row 2021-06-01,"
    ):
        returns = pe.returns(prices)
    with pytest.warns(pe.DataWarning) as caught:
        pe.garch_filter(returns)
    assert "in row 2021-06-01," in str(caught[0].message)


def test_a_tail_that_thins_out_evenly_is_no_split(prices):
    moves = np.log(prices).diff().fillna(0)
    moves.iloc[20:200:20, 0] = np.geomspace(0.05, 0.4, 9)
    assert len(pe.returns(np.exp(moves.cumsum()))) == 299  # a warning would be an error


def test_row_numbers_are_not_taken_for_prices_in_silence():
    prices = pd.DataFrame(
        np.exp(pe.datasets.eustock()[:100, :2].cumsum(axis=0)), columns=["a", "b"]
    )
    prices.insert(0, "Unnamed: 0", range(1, 101))  # as pandas reads the output of write.csv
    with pytest.warns(pe.DataWarning, match=r"row numbers.*X.drop\(columns=\['Unnamed: 0'\]\)"):
        pe.returns(prices)
