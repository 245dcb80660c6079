import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyellipsym as pe
from pyellipsym._cli import main

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


def noise(index):
    values = np.random.default_rng(0).normal(size=(len(index), 2))
    return pd.DataFrame(values, index, ["a", "b"])


def windows(X, *lengths):
    return pe.rolling(X, *lengths, tests="Schott")[["start", "end", "n", "statistic"]]


@pytest.mark.slow
@settings(max_examples=25)
@given(
    zone=st.sampled_from(
        [None, "UTC", "Europe/Berlin", "Africa/Cairo", "America/Sao_Paulo", "Asia/Tokyo"]
    ),
    first=st.sampled_from(["2010-03-20", "2010-04-25", "2017-10-08", "2018-02-10", "2020-10-20"]),
    every=st.sampled_from(["30min", "1h", "100min"]),
    lengths=st.sampled_from([("2d", "1d"), ("1 week", "3d"), (60, 45)]),
)
def test_every_form_of_a_dated_table_gives_the_same_windows(
    tmp_path_factory, zone, first, every, lengths
):
    times = pd.date_range(first, periods=700, freq=every, tz="UTC", name="date").tz_convert(zone)
    X = noise(times)
    frame, expected = X.reset_index(), windows(X, *lengths)
    if isinstance(lengths[0], str):
        clock = times.tz_localize(None)
        assert (
            expected["n"][1] == clock.to_series().between(*expected.loc[1, ["start", "end"]]).sum()
        )
    for form in (
        frame.sample(frac=1, random_state=0),
        frame.astype({"date": str}),
        pl.from_pandas(frame),
        pa.table(X),
        dict(frame.items()),
    ):
        pd.testing.assert_frame_equal(windows(form, *lengths), expected, check_dtype=False)
    folder = tmp_path_factory.mktemp("forms")
    X.to_csv(folder / "x.csv")
    X.to_parquet(folder / "x.parquet")
    for name in ("x.csv", "x.parquet"):
        words = ["--window", lengths[0], "--step", lengths[1], "--out", folder / "out.csv"]
        assert main(["rolling", str(folder / name), "-t", "Schott", *map(str, words)]) == 0
        found = pd.read_csv(folder / "out.csv", parse_dates=["start", "end"], date_format="ISO8601")
        pd.testing.assert_frame_equal(found[list(expected)], expected, check_dtype=False)


MONTHS = pd.date_range("1990-01-01", periods=36, freq="MS")


@pytest.mark.parametrize(
    "dates",
    [
        MONTHS.strftime("%Y%m").astype(int),
        MONTHS.strftime("%Y-%m"),
        MONTHS.strftime("%y%m%d").astype(int).rename("date"),
        (MONTHS - pd.Timestamp("1899-12-30")).days.rename("Date"),
    ],
)
def test_months_in_any_spelling_are_dates(dates):
    expected = windows(noise(MONTHS))
    for X in (noise(dates), noise(dates).reset_index()):
        pd.testing.assert_frame_equal(windows(X), expected, check_dtype=False)


def test_quarters_are_dates():
    found = windows(noise(pd.period_range("1990Q1", periods=24, freq="Q").astype(str)), "5y", "1y")
    assert found["n"].tolist() == [20, 20]


def test_the_filter_keeps_the_dates_of_arrow_tables_and_dicts(dated):
    frame = dated.reset_index()
    for X in (pa.table(frame), dict(frame.items())):
        pd.testing.assert_frame_equal(pe.garch_filter(X), pe.garch_filter(frame))


def two_symbols():
    rng, days = np.random.default_rng(0), pd.bdate_range("2023-01-02", periods=40, name="date")
    levels = {"AAA": 20, "BBB": 290}
    frames = {
        name: pd.DataFrame(
            level + rng.normal(0, 0.1, (40, 2)).cumsum(axis=0), days, ["close", "open"]
        )
        for name, level in levels.items()
    }
    return pd.concat(frames, names=["symbol"])


@pytest.mark.parametrize("function", [pe.returns, pe.garch_filter, pe.rolling])
@pytest.mark.parametrize(
    "arrange",
    [
        lambda X: X,
        lambda X: X["close"],
        lambda X: X.swaplevel().sort_index(),
        lambda X: X.rename(index=str, level="date"),
        lambda X: X.set_axis(
            pd.MultiIndex.from_product([["A", "B"], range(40)], names=["symbol", "k"])
        ),
    ],
)
def test_series_that_are_stacked_in_the_index_are_refused(function, arrange):
    with pytest.raises(pe.DataError, match=r"long form.*unstack\('symbol'\)"):
        function(arrange(two_symbols()))


def test_one_symbol_is_dated_by_its_level_of_the_index():
    one = two_symbols().loc[["AAA"]]
    pd.testing.assert_frame_equal(
        pe.returns(one[::-1]).loc["AAA"], pe.returns(one.loc["AAA"]), check_freq=False
    )


@pytest.mark.slow
@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("container", [lambda X: X, pl.from_pandas, pa.table])
def test_what_one_function_returns_the_next_accepts(container, as_text):
    days = pd.bdate_range("2020", periods=300, name="Date")
    indexed = pd.DataFrame(100 * np.exp(pe.datasets.eustock()[:300, :3].cumsum(axis=0)), days)
    indexed.columns = ["DAX", "SMI", "CAC"]
    frame = indexed.set_axis(days.astype(str) if as_text else days).reset_index()
    with warnings.catch_warnings(action="ignore"):
        ours, expected = (pe.garch_filter(pe.returns(X)) for X in (container(frame), indexed))
        for test in (pe.Schott, lambda X: pe.diagnose(X, R=19, rng=1)):
            assert test(ours).statistic == pytest.approx(test(expected).statistic)
        said = [" ".join(pe.diagnose(X, R=19, rng=1).sentences) for X in (ours, expected)]
        assert said[0].replace("'", "") == said[1].replace("'", "")  # a date as text has quotes
        assert len(pe.run_all(ours, R=5)) == 6
        assert len(pe.rolling(ours, tests="Schott")) == len(pe.rolling(expected, tests="Schott"))


def test_a_date_column_beside_a_dated_index_is_kept_as_it_is():
    X = two_symbols().loc["AAA"]
    found = pe.returns(X.assign(settled=X.index))
    pd.testing.assert_frame_equal(found, pe.returns(X).assign(settled=X.index[1:]))


def test_a_record_array_is_put_in_time_order():
    X = two_symbols().loc["AAA"]
    found = pe.returns(X.to_records()[::-1])
    assert found["close"].tolist() == pe.returns(X)["close"].tolist()
