import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


def noise(index):
    values = np.random.default_rng(0).normal(size=(len(index), 2))
    return pd.DataFrame(values, index, ["a", "b"])


def windows(X, *lengths):
    return pe.rolling(X, *lengths, tests="Schott")[["start", "end", "n", "statistic"]]


@pytest.mark.parametrize(
    ("anchored", "plain"),
    [
        (("6m", pd.offsets.MonthEnd()), ("6m", "1m")),
        ((pd.offsets.YearEnd(), pd.offsets.BQuarterBegin()), ("1y", "3m")),
        ((pd.offsets.Week(9, weekday=4), pd.offsets.Week(weekday=2)), ("9w", "1w")),
    ],
)
def test_an_anchored_offset_is_its_length(dated, anchored, plain):
    assert windows(dated, *anchored).equals(windows(dated, *plain))


def test_other_offsets_repeat_no_window(dated):
    assert set(windows(dated, pd.offsets.BDay(60), pd.offsets.BDay(20))["n"]) == {60}
    assert windows(dated, "3m", pd.offsets.SemiMonthEnd())["start"].is_unique


@pytest.fixture(scope="module")
def minute_bars():
    """Ten weekdays from Monday 4 March 2024, from 9:30 to 15:59."""
    minutes = pd.date_range("2024-03-04", "2024-03-16", freq="min")
    return noise(minutes[minutes.day_of_week < 5]).between_time("9:30", "15:59")


@pytest.mark.parametrize(
    ("lengths", "sizes"),
    [
        (("1d",), [390]),
        (("1d", "1d"), [390]),
        (("30min",), [30] * 13),
        (("2h",), [30, 120, 120, 120]),
    ],
)
def test_minute_bars(minute_bars, lengths, sizes):
    assert windows(minute_bars, *lengths)["n"].tolist() == sizes * 10


def test_a_session_that_was_cut_short_is_no_whole_day(minute_bars):
    assert len(windows(minute_bars[:-100], "1d")) == 9


@pytest.mark.parametrize(
    ("window", "why"), [("30m", "means 30 months.*'30min'"), ("2d", "first of a month")]
)
def test_when_no_window_fits_the_message_says_why(minute_bars, window, why):
    with pytest.raises(pe.DataError, match=why):
        pe.rolling(minute_bars, window)
