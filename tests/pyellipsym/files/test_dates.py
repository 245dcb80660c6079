import pytest

import pyellipsym as pe
from pyellipsym._files.dates import read_dates
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.reader import read_contents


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
    ],
)
def test_spellings(dates, cells):
    assert dates(*cells) == ["2008-02-01", "2008-02-13"]


def test_day_and_month_are_not_guessed(dates):
    with pytest.raises(pe.DataError, match=r"'01/02/2008' is ambiguous.*--day-first"):
        dates("01/01/2008", "01/02/2008")
    assert dates("01/02/2008", day_first=True) == ["2008-02-01"]
    assert dates("01/02/2008", day_first=False) == ["2008-01-02"]


@pytest.mark.parametrize("cell", ["2008-02-30", "02/13/2008", "", "soon", "2008-02-13"])
def test_a_bad_or_repeated_date_names_its_line(dates, cell):
    with pytest.raises(pe.DataError, match="line 4, column 'date'"):
        dates("13/02/2008", "14/02/2008", cell)
