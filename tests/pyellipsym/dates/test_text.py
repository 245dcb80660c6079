import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._dates.text import parse_dates
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.reader import read_file


@pytest.fixture
def dates(tmp_path):
    def run(*cells, day_first=None):
        (tmp_path / "f").write_text("date;a;b\n" + "".join(f"{cell};5;2\n" for cell in cells))
        contents = read_file(str(tmp_path / "f"), ReadOptions(), [])
        return list(contents.dates(day_first).strftime("%Y-%m-%d"))

    return run


@pytest.mark.parametrize(
    "cells",
    [
        ("2008-02-01", "2008-02-13"),
        ("2008/2/1", "2008/2/13"),
        ("20080201", "20080213"),
        ("01.02.2008", "13.02.2008"),
        ("2/1/08", "2/13/08"),
        ("2/1/2008 4:00 PM", "2/13/2008 9:30 AM"),
        ("1-Feb-2008", "13-Feb-08"),
        ("Feb 1, 2008", "February 13, 2008"),
        ("2008-02-01 00:00:00-05:00", "2008-02-13 00:00:00-04:00"),
        ("2008-02-01T23:30:00.000+01:00", "2008-02-13T00:10:00.000+02:00"),
        ("080201", "080213"),
        ("2008年2月1日", "2008年02月13日(水) 9時30分"),
        ("2008년 2월 1일", "2008년 2월 13일 09:30:05"),
        ("2008. 2. 1.", "2008. 02. 13."),
        ("2008y02m01d", "2008y2m13d"),
        ("1201824000", "1202860800.5"),
        ("1201824000000", "1202860800000"),
        ("39479", "39491.5"),
    ],
)
def test_spellings(dates, cells):
    assert dates(*cells) == ["2008-02-01", "2008-02-13"]


@pytest.mark.parametrize(
    "cells",
    [
        ("199001", "199004"),
        ("1990Q1", "1990-Q2"),
        ("Q1 1990", "Q2 1990"),
        ("1990M1", "1990M04"),
        ("1990年1月", "1990年4月"),
    ],
)
def test_a_period_is_its_first_day(dates, cells):
    assert dates(*cells) == ["1990-01-01", "1990-04-01"]


@pytest.mark.parametrize("form", ["%m/%d/%y", "%d-%b-%y", "%b-%y", "%y%m%d", "%b %d, %y"])
@pytest.mark.parametrize("years", [(1959, 2024), (1950, 1968), (1890, 2020), (2001, 2026)])
@pytest.mark.parametrize("order", [1, -1])
def test_two_digit_years_follow_the_order_of_the_file(dates, form, years, order):
    days = pd.date_range(*map(str, years), freq="6MS")[::order]
    assert dates(*days.strftime(form), day_first=False) == list(days.strftime("%F"))


def test_two_digit_years_in_no_order_take_the_shortest_span(dates):
    assert dates("13/01/68", "13/01/01", "13/01/59") == ["1968-01-13", "2001-01-13", "1959-01-13"]


def test_an_hour_that_the_clock_repeats_is_no_repeated_date(dates):
    assert dates("2020-10-25 02:30+02:00", "2020-10-25 02:30+01:00") == ["2020-10-25"] * 2


def test_day_and_month_are_not_guessed(dates):
    with pytest.raises(pe.DataError, match=r"'01/02/2008' is ambiguous.*dayfirst"):
        dates("01/01/2008", "01/02/2008")
    assert dates("01/02/2008", day_first=True) == ["2008-02-01"]
    assert dates("01/02/2008", day_first=False) == ["2008-01-02"]


@pytest.mark.parametrize("cell", ["2008-02-30", "02/13/2008", "", "soon", "2008-02-13"])
def test_a_bad_or_repeated_date_names_its_line(dates, cell):
    with pytest.raises(pe.DataError, match="line 4, column 'date'"):
        dates("13/02/2008", "14/02/2008", cell)


def test_offsets_order_the_rows_of_a_repeated_hour():
    earlier, later = parse_dates(["2020-10-25 02:45+02:00", "2020-10-25 02:15+01:00"])
    assert earlier < later


HOURS = pd.date_range("2024-03-04 09:30", periods=30, freq="5h")


@pytest.mark.parametrize(
    "keys",
    [
        {"Date": HOURS.date, "Time": HOURS.time},
        {"Time": HOURS.strftime("%I:%M %p"), "Day": HOURS.strftime("%d %b %Y")},
        {"<DATE>": HOURS.strftime("%Y%m%d"), "<TIME>": HOURS.strftime("%H%M%S").astype(int)},
        {"year": HOURS.year, "month": HOURS.month, "day": HOURS.day, "at": HOURS.time},
        {"time": HOURS.as_unit("s").asi8},
        {"t": HOURS.as_unit("ms").asi8},
    ],
    ids=lambda keys: "+".join(keys),
)
def test_dates_in_parts_or_unix_time_are_the_same_in_every_source(tmp_path, keys):
    values = np.random.default_rng(0).normal(size=(30, 2))
    frame = pd.DataFrame(values, columns=["a", "b"]).assign(**keys)[::-1]
    for name, write in [("f", frame.to_csv), ("g", frame.to_parquet), ("h.xlsx", frame.to_excel)]:
        write(tmp_path / name, index=False)
        contents = read_file(str(tmp_path / name), ReadOptions(), [])
        assert list(contents.dates(None)) == list(HOURS[::-1])
        assert contents.table.labels == ["a", "b"]
    assert pe.rolling(frame, 20, 10, tests="Schott")["start"].tolist() == [HOURS[0], HOURS[10]]


def test_a_study_without_dates_says_how_it_takes_the_rows(command, root):
    words = ("-t", "Schott", "--window", 50)
    assert "oldest first" in command("rolling", root / "tests/inputs/dup.csv", *words).err
    assert "oldest first" not in command("rolling", root / "tests/inputs/unix.csv", *words).err
