import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._files import delimited

ROWS = np.random.default_rng(0).normal(size=(12, 2)).round(2).tolist()
MONTHLY = "".join(f"1990{k + 1:02},{a},{b}\n" for k, (a, b) in enumerate(ROWS))
YEARLY = "1990,1.5,2\n1991,7,3.5\n1992,4,8\n"
HEADER = "date,a,b\n"


@pytest.mark.parametrize("between", ["\n", ",,\n", "\n Annual\n" + HEADER, "\nyear,c,d\n", HEADER])
def test_the_first_of_stacked_tables_is_read_and_another_can_be(read, between):
    text = HEADER + MONTHLY + between + YEARLY + "\nCopyright\n"
    rows, _, notes = read(text)
    assert rows == ROWS
    assert "2 tables" in notes
    assert "--table" in notes
    assert [row[-2:] for row in read(text, table=2)[0]] == [[1.5, 2], [7, 3.5], [4, 8]]
    with pytest.raises(pe.DataError, match="holds 2 tables"):
        read(text, table=3)


def test_an_empty_or_bad_row_does_not_end_a_table(read):
    assert read(HEADER + MONTHLY.replace("199007", "\n199007"))[0] == ROWS
    with pytest.raises(pe.DataError, match=r"'n\.d\.' is not a number.*--na"):
        read(HEADER + MONTHLY + "\n199101,n.d.,n.d.\n199102,1,2\n")


def test_rows_about_the_series_are_skipped(read):
    rows, labels, notes = read(HEADER + "factors,0,1\nTransform:,5,5\n" + MONTHLY)
    assert (rows, labels) == (ROWS, ["a", "b"])
    assert "Transform" in notes


def test_they_are_found_wherever_the_dates_are(read):
    lines = "".join(f"{a},{b},{40000 + k}\n" for k, (a, b) in enumerate(ROWS))
    assert read("a,b,date\n4,4,digits\n" + lines)[0] == ROWS


def test_whole_numbers_before_a_comma_and_a_space(read):
    assert read("a, b, c\n20481, 2016, -0.5\n31577, 12, 0.25\n")[0][1] == [31577, 12, 0.25]


def test_two_levels_of_names_are_joined(read):
    names = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]], names=["Price", "Ticker"])
    index = pd.date_range("2020", periods=12, name="Date")
    text = pd.DataFrame(np.hstack([ROWS, np.square(ROWS)]), index, names).to_csv()
    assert read(text, columns="Close A,Close B")[0] == ROWS


@pytest.mark.parametrize(
    ("gap", "codes"),
    [("?", None), ("#N/A N/A", None), ("-99.990", ["x", "-99.99"]), ("n.d.", ["n.d."])],
)
def test_codes_for_gaps(read, gap, codes):
    assert read(f"{HEADER}{MONTHLY}199101,{gap},1\n", na=codes, drop_na=True)[0] == ROWS


def test_a_year_is_set_aside_unless_it_is_chosen(read):
    text = pd.DataFrame(ROWS).add_prefix("x").assign(year=[2007, 2009, 2008] * 4).to_csv()
    assert read(text)[0] == ROWS
    assert read(text, columns="x0,year")[1] == ["x0", "year"]


def test_a_long_file_with_several_values_is_named_and_one_can_be_spread(read):
    lines = (
        f"{name},2020-01-{k + 1:02},{row[j]},{k % 5}.5\n"
        for j, name in enumerate("AB")
        for k, row in enumerate(ROWS)
    )
    text = "ticker,date,ret,volume\n" + "".join(lines)
    with pytest.warns(pe.DataWarning, match="long form.*--columns"):
        assert read(text)[1] == ["ret", "volume"]
    assert read(text, columns="ret")[:2] == (ROWS, ["A", "B"])


LARGE = pd.DataFrame(
    np.random.default_rng(1).normal(size=(400, 2)) * [1e-7, 1e9],
    pd.date_range("2000", periods=400),
    ["a", "b"],
)
CLEAN = {
    "dates": LARGE.to_csv(),
    "no header": LARGE.to_csv(index=False, header=False),
    "title and CRLF": "A title\r\n" + LARGE.to_csv(sep=";", lineterminator="\r\n") + "\r\n",
    "quoted": LARGE.reset_index(drop=True).to_csv(quoting=1),
    "spaces": LARGE.to_string(index=False, float_format=repr)
    .replace("np.float64(", "")
    .replace(")", ""),
}
ODD = [
    "2009-01-01,NA,1",
    "2009-01-01,1,2,3",
    "2009-01-01,inf,1",
    "2009-01-01,1_0,1",
    "Total,1,2",
    "\n2009-01-01,1,2",
    "2009-01-01,-nan,1",
]


@pytest.fixture
def by_both_parsers(read, monkeypatch):
    def outcome(text, smallest):
        monkeypatch.setattr(delimited, "SMALLEST_BYTES", smallest)
        try:
            return read(text)
        except pe.DataError as error:
            return str(error)

    return lambda text: (outcome(text, 0), outcome(text, 10**9))


@pytest.mark.parametrize("form", CLEAN)
def test_a_clean_file_goes_to_numpy_and_gives_the_same_bits(by_both_parsers, monkeypatch, form):
    real, answers = delimited.read_with_numpy, []
    monkeypatch.setattr(
        delimited, "read_with_numpy", lambda *a: answers.append(real(*a)) or answers[-1]
    )
    fast, slow = by_both_parsers(CLEAN[form])
    assert fast == slow
    assert fast[0] == LARGE.to_numpy().tolist()
    assert answers[0] is not None


@pytest.mark.parametrize("line", ODD)
def test_an_odd_line_far_down_is_judged_by_our_parser(by_both_parsers, line):
    fast, slow = by_both_parsers(CLEAN["dates"] + line + "\n")
    assert fast == slow


def test_points_that_may_divide_thousands_are_not_left_to_numpy(by_both_parsers):
    fast, slow = by_both_parsers("a;b\n" + "".join(f"1.{k};{k % 7}\n" for k in range(100, 400)))
    assert fast == slow
    assert "ambiguous" in slow


def test_a_date_that_one_series_lacks_is_a_gap(read):
    lines = [
        f"{name},2020-01-{k + 1:02},{row[j]}\n"
        for j, name in enumerate("AB")
        for k, row in enumerate(ROWS)
    ]
    assert read("ticker,date,ret\n" + "".join(lines[:-1]), drop_na=True)[0] == ROWS[:-1]


@pytest.mark.parametrize("code", ["-99,99", "-99.99"])
def test_a_code_may_have_either_decimal_mark(read, code):
    assert read("a;b\n1,5;0\n-99,99;2\n", na=[code], drop_na=True)[0] == [[1.5, 0]]


def test_a_long_file_may_be_dated_by_year_and_month(read):
    lines = (f"{j + 7},1990,{k + 1},{row[j]}\n" for j in (0, 1) for k, row in enumerate(ROWS))
    assert read("firm,year,month,ret\n" + "".join(lines))[:2] == (ROWS, ["7", "8"])
