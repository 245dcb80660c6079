import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import pyellipsym as pe

DAYS = pd.bdate_range("2022-03-01", periods=60)
PRICES = pd.DataFrame(
    (100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (60, 3)).cumsum(axis=0))).round(2),
    DAYS,
    ["AAA", "BBB", "CCC"],
)
PRICES.iloc[[7, 30], 0] = PRICES.iloc[[12], 1] = PRICES.iloc[[7, 20, 21, 44], 2] = np.nan
SHARED = PRICES.dropna()


def export(names=("Date",) * 3, formats=("%Y-%m-%d",) * 3, step=1, dates_first=True):
    parts = []
    for (label, prices), name, form in zip(PRICES.items(), names, formats, strict=True):
        prices = prices.dropna()[::step]
        pair = [
            pd.Series(prices.index.strftime(form), name=name),
            pd.Series(prices.values, name=label),
        ]
        parts += pair if dates_first else pair[::-1]
    return pd.concat(parts, axis=1).to_csv(index=False)


EXPORTS = {
    "one name": export(),
    "named by series": export(["AAA date", "BBB date", "CCC date"]),
    "named otherwise": export(["new_york", "london", "tokyo"]),
    "newest first": export(step=-1),
    "dates last": export(dates_first=False),
    "day first": export(formats=["%d/%m/%Y"] * 3),
    "own spellings": export(formats=["%Y-%m-%d", "%d %b %Y", "%Y%m%d"]),
    "closing times": export(formats=["%Y-%m-%d 16:00", "%Y-%m-%d 17:30", "%Y-%m-%d 15:00"]),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_a_files_series_are_joined_by_date(read, layout):
    rows, labels, notes = read(EXPORTS[layout])
    assert (rows, labels) == (SHARED.to_numpy().tolist(), ["AAA", "BBB", "CCC"])
    assert "joined by date, leaving out 6 dates" in notes


def test_chosen_columns_keep_their_own_dates(read):
    assert read(export(), columns="CCC,BBB")[0] == PRICES[["CCC", "BBB"]].dropna().values.tolist()


@pytest.mark.parametrize("holidays", ["drop", "carry"])
def test_the_command_gives_what_the_aligned_file_does(command, tmp_path, holidays):
    (tmp_path / "own.csv").write_text(export(step=-1))
    PRICES.to_csv(tmp_path / "aligned.csv")
    flags = "--prices", "--holidays", holidays, "--tests", "Schott", "--json"
    own, aligned = (command("test", tmp_path / name, *flags) for name in ("own.csv", "aligned.csv"))
    assert json.loads(own.out) == json.loads(aligned.out)


@pytest.mark.parametrize(
    "load",
    [
        pd.read_csv,
        lambda file: pd.read_csv(file, index_col=0, parse_dates=[0, 2, 4]),
        pl.read_csv,
        lambda file: pl.read_csv(file, try_parse_dates=True),
        lambda file: pa.Table.from_pandas(pd.read_csv(file)),
    ],
)
def test_a_frames_series_are_joined_by_date(load, warns):
    frame = load(io.StringIO(export(step=-1)))
    for holidays in ("drop", "carry"):
        found = pe.returns(frame, holidays=holidays)
        assert type(found) is type(frame)
        assert_allclose(found["CCC"], pe.returns(PRICES, holidays=holidays)["CCC"])
    with warns("unshared-dates", "6 dates"):
        assert_allclose(pe.returns(frame)["BBB"], pe.returns(SHARED)["BBB"])
    with pytest.warns(pe.DataWarning):
        assert pe.Schott(frame).statistic == pytest.approx(pe.Schott(SHARED).statistic)


ORDERS = pd.DataFrame(
    {
        "order_date": DAYS.strftime("%Y-%m-%d"),
        "weight": PRICES["BBB"].bfill().to_numpy(),
        "delivery_date": (DAYS + pd.Timedelta("7D")).strftime("%Y-%m-%d"),
        "price": PRICES["CCC"].bfill().to_numpy(),
    }
)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3]])
def test_an_order_date_and_a_delivery_date_are_named_and_not_joined(read, order):
    rows, _, notes = read(ORDERS.iloc[:, order].to_csv(index=False))
    assert rows == ORDERS[["weight", "price"]].to_numpy().tolist()
    assert "dated by order_date, and delivery_date disagrees with it, as in line 2" in notes
    for function in (pe.returns, pe.Schott):
        with pytest.raises(
            pe.DataError, match="'delivery_date' disagrees with column 'order_date'"
        ):
            function(ORDERS.iloc[:, order])


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d %b %Y", "%Y%m", "%Y-%m-%d 16:00"])
def test_dates_that_agree_draw_no_note(read, form):
    text = ORDERS.assign(delivery_date=DAYS.strftime(form)).to_csv(index=False)
    rows, _, notes = read(text)
    assert (len(rows), "disagrees" in notes, "joined" in notes) == (60, False, False)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (",2022-03-02,", ",2022-03-01,", "line 3, column 3: the date '2022-03-01' is repeated"),
        (",2022-03-02,", ",,", "line 3, column 'BBB' has a value but no date"),
        (",2022-03-02,", ",2022-13-02,", "line 3, column 3: '2022-13-02' is not a date"),
        (f",{PRICES.iloc[2, 1]},", ",,", "row '2022-03-03', column 'BBB' is missing a value"),
    ],
)
def test_a_fault_in_one_series_is_named(read, old, new, said):
    with pytest.raises(pe.DataError, match=said):
        read(export().replace(old, new, 1))


VISITS = ORDERS.set_axis(
    ["Baseline date", "Baseline SBP", "Follow-up date", "Follow-up SBP"], axis=1
)


@pytest.mark.parametrize(
    "frame",
    [
        VISITS,
        VISITS.set_axis(["Date", "a", "Date", "b"], axis=1).sample(frac=1, random_state=0),
        VISITS.set_axis(["Date", "a", "Date", "b"], axis=1).assign(
            who=[f"P{k}" for k in range(60)]
        ),
    ],
)
def test_the_visits_of_one_patient_stay_in_one_row(read, frame):
    rows, _, notes = read(frame.to_csv(index=False))
    assert (rows, "disagrees" in notes) == (frame.iloc[:, [1, 3]].to_numpy().tolist(), True)


def test_series_with_other_names_and_other_ends_are_joined(read):
    parts = [PRICES[name].dropna()[k : 50 + 2 * k] for k, name in enumerate(PRICES)]
    frame = pd.concat([each.rename_axis(each.name.lower()).reset_index() for each in parts], axis=1)
    expected = pd.concat(parts, axis=1, join="inner").sort_index()
    assert read(frame.to_csv(index=False))[0] == expected.to_numpy().tolist()


def test_a_midnight_that_is_written_in_utc_is_not_joined_to_the_day_before(read):
    parts = [
        PRICES[name].dropna().tz_localize(zone).tz_convert("UTC").rename_axis("Date").reset_index()
        for name, zone in (("AAA", "America/New_York"), ("BBB", "Asia/Tokyo"))
    ]
    with pytest.raises(pe.DataError, match=r"column 3.*time zone.*without times"):
        read(pd.concat(parts, axis=1).to_csv(index=False))


def test_markets_that_trade_every_day_are_joined_whatever_their_closing_time(read):
    closes = pd.date_range("2022-03-06 23:59", periods=41, name="Date")  # from a Sunday
    frame = PRICES.bfill()[:41].set_axis(closes)
    parts = [frame["AAA"][:36].reset_index(), frame["BBB"].drop(closes[9]).reset_index()]
    assert len(read(pd.concat(parts, axis=1).to_csv(index=False))[0]) == 35
