import pytest

import pyellipsym as pe
from pyellipsym._files.dates import read_dates
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.reader import read_contents
from pyellipsym._input.dates import parse_dates


@pytest.fixture
def dates(tmp_path):
    def run(*cells, day_first=None):
        (tmp_path / "f").write_text("date;a;b\n" + "".join(f"{cell};5;2\n" for cell in cells))
        contents = read_contents(str(tmp_path / "f"), ReadOptions())
        return list(read_dates(contents.dates[0], contents.sheet, day_first).strftime("%Y-%m-%d"))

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
        ("39479", "39491.5"),
    ],
)
def test_spellings(dates, cells):
    assert dates(*cells) == ["2008-02-01", "2008-02-13"]


@pytest.mark.parametrize(
    "cells",
    [("199001", "199004"), ("1990Q1", "1990-Q2"), ("Q1 1990", "Q2 1990"), ("1990M1", "1990M04")],
)
def test_a_period_is_its_first_day(dates, cells):
    assert dates(*cells) == ["1990-01-01", "1990-04-01"]


def test_two_digit_years_turn_at_69(dates):
    assert dates("13/01/68", "13/01/69") == ["2068-01-13", "1969-01-13"]
    assert dates("800102", "10102") == ["1980-01-02", "2001-01-02"]


def test_an_hour_that_the_clock_repeats_is_no_repeated_date(dates):
    assert dates("2020-10-25 02:30+02:00", "2020-10-25 02:30+01:00") == ["2020-10-25"] * 2


def test_day_and_month_are_not_guessed(dates):
    with pytest.raises(pe.DataError, match=r"'01/02/2008' is ambiguous.*--day-first"):
        dates("01/01/2008", "01/02/2008")
    assert dates("01/02/2008", day_first=True) == ["2008-02-01"]
    assert dates("01/02/2008", day_first=False) == ["2008-01-02"]


@pytest.mark.parametrize("cell", ["2008-02-30", "02/13/2008", "", "soon", "2008-02-13"])
def test_a_bad_or_repeated_date_names_its_line(dates, cell):
    with pytest.raises(pe.DataError, match="line 4, column 'date'"):
        dates("13/02/2008", "14/02/2008", cell)


def test_offsets_order_the_rows_of_a_repeated_hour():
    earlier, later = parse_dates(["2020-10-25 02:45+02:00", "2020-10-25 02:15+01:00"], str)
    assert earlier < later
