import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import pyellipsym as pe
from r_compat import runif


def spans(X, *lengths):
    result = pe.rolling(X, *lengths, tests="Schott")
    return [(str(row.start)[:10], str(row.end)[:10], row.n) for row in result.itertuples()]


def test_the_default_windows_are_the_papers(dated):
    assert spans(dated) == [
        ("2000-01-01", "2000-12-31", 259),
        ("2000-02-01", "2001-01-31", 262),
        ("2000-03-01", "2001-02-28", 261),
        ("2000-04-01", "2001-03-31", 260),
    ]


def test_twenty_years_give_236_windows():
    days = pd.bdate_range("2000-01-04", "2020-07-31")
    assert (
        len(spans(pd.DataFrame(np.random.default_rng(0).normal(size=(len(days), 2)), days))) == 236
    )


def test_a_window_must_be_covered_at_both_ends(dated):
    assert [start for start, *_ in spans(dated["2000-01-20":].iloc[:-1])] == [
        "2000-02-01",
        "2000-03-01",
    ]


@pytest.mark.parametrize("frequency", ["MS", "ME"])
def test_monthly_data(returns, frequency):
    X = pd.DataFrame(returns[:48], pd.date_range("2000-01-01", periods=48, freq=frequency))
    assert spans(X, "3 years", "1y") == [
        ("2000-01-01", "2002-12-31", 36),
        ("2001-01-01", "2003-12-31", 36),
    ]


@pytest.mark.parametrize(
    ("window", "step", "second"),
    [
        ("6M", "1 quarter", ("2000-04-01", "2000-09-30", 130)),
        (pd.DateOffset(months=6), pd.DateOffset(months=3), ("2000-04-01", "2000-09-30", 130)),
        (datetime.timedelta(days=70), "2 weeks", ("2000-01-18", "2000-03-27", 50)),
        (50, 10, ("2000-01-18", "2000-03-27", 50)),
        (50, "1 month", ("2000-02-01", "2000-04-10", 50)),
        ("10w", 10, ("2000-01-18", "2000-03-27", 50)),
    ],
)
def test_calendar_lengths_and_row_counts(dated, window, step, second):
    assert spans(dated, window, step)[1] == second


def test_undated_data_takes_row_counts(returns):
    assert spans(returns, 200, 50) == [("0", "199", 200), ("50", "249", 200)]
    with pytest.raises(pe.ArgumentError, match=r"no dates.*row counts"):
        pe.rolling(returns)


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X.iloc[::-1],
        lambda X: X.reset_index(),
        lambda X: X.set_axis(X.index.strftime("%Y-%m-%d")),
        lambda X: X.set_axis(X.index.date),
        lambda X: X.to_period("D"),
        lambda X: X.tz_localize("America/New_York"),
        lambda X: X.set_axis(X.index + pd.Timedelta(hours=16)),
        lambda X: pl.from_pandas(X.reset_index()),
    ],
)
def test_dates_in_any_form(dated, change):
    assert spans(change(dated)) == spans(dated)
    found, expected = (pe.rolling(X, tests="MPQ")["statistic"] for X in (change(dated), dated))
    assert found.equals(expected)


def test_after_set_seed_it_is_the_plain_loop(dated):
    pe.set_seed(4)
    result, after = pe.rolling(dated, nJobs=2), runif(1)
    pe.set_seed(4)
    expected = []
    for start in pd.date_range("2000-01-01", periods=4, freq="MS"):
        X = dated[start : start + pd.DateOffset(years=1, days=-1)]
        tests = [
            pe.KoltchinskiiSakhanenko(X, R=100),
            pe.MPQ(X),
            pe.Schott(X),
            pe.HufferPark(X, c=3, R=100),
            pe.PseudoGaussian(X),
            pe.SkewOptimal(X),
        ]
        expected += [[each.statistic, each.p_value] for each in tests]
    assert list(result)[:6] == ["start", "end", "n", "test", "statistic", "p.value"]
    assert result[["statistic", "p.value"]].to_numpy().tolist() == expected
    assert runif(1) == after


def test_calibrate_reaches_the_tests(dated):
    p_values = pe.rolling(dated, calibrate=9, rng=1)["p.value"]
    assert set((p_values * 10).round(9)) <= set(range(1, 11))


def test_untestable_windows_get_their_reason_and_one_warning(dated):
    dated.loc["2000-01-10", "SMI"] = np.nan
    dated.loc["2000-07-01":"2000-09-30", "CAC"] = 0
    dated = dated.drop(dated["2000-10-01":"2000-12-31"].index)
    with pytest.warns(pe.DataWarning) as caught:
        result = pe.rolling(dated, "3m", "3m", tests={"SkewOptimal": {"param": 2}})
    (warning,) = (each for each in caught if "windows" in str(each.message))
    assert "3 of 5 windows could not be tested" in str(warning.message)
    assert "2 of 5 windows gave" in str(warning.message)
    assert result["p.value"].isna().tolist() == [True, False, True, True, False]
    for row, cause in [(0, "2000-01-10"), (2, "constant in column 'CAC'"), (3, "0 rows")]:
        assert cause in result["reason"][row]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda X: pe.rolling(pd.concat([X, X.iloc[[3]]])), "2000-01-07 more than once"),
        (lambda X: pe.rolling(X, "2 years"), "no window of 2 years fits"),
        (lambda X: pe.rolling(X, "soon"), "window must be"),
        (lambda X: pe.rolling(X, step="0 days"), "step must be a positive"),
        (lambda X: pe.rolling(X, step=pd.DateOffset(month=2)), "step must be a positive"),
        (lambda X: pe.rolling(X, 0), "window must be"),
        (lambda X: pe.rolling(X.assign(kind="x")), "'kind'"),
        (lambda X: pe.rolling(X, tests={"MPQ": {"epsilon": 1}}), "epsilon must be"),
    ],
)
def test_errors(dated, call, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        call(dated)


def test_each_window_has_random_numbers_of_its_own(sepals):
    thrice = np.tile(sepals, (3, 1))
    result = pe.rolling(thrice, 50, 50, tests="KoltchinskiiSakhanenko", R=2000, rng=1)
    assert (result["statistic"].nunique(), result["p.value"].nunique()) == (1, 3)


def test_doubtful_rows_are_marked_and_warned_of_once(dated):
    dated.iloc[-40::4] = 0
    with pytest.warns(pe.PValueWarning) as caught:
        result = pe.rolling(dated[60:], 100, 80, tests=["HufferPark", "SkewOptimal"], rng=1)
    assert [str(each.message).count("calibrate=True") for each in caught].count(1) == 1
    assert result["warning"].notna().tolist()[-2:] == [True, False]
    assert "repeated rows" in result["warning"].iloc[-2]
    assert pe.rolling(dated, tests="HufferPark", calibrate=9)["warning"].isna().all()
