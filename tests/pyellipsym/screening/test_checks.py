import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import pyellipsym as pe

WHOLE = np.random.default_rng(0).integers(0, 100, (40, 3))
NAMES = ["a", "b", "c"]


def frame(values=WHOLE):
    return pd.DataFrame(values, columns=NAMES)


def polars(values=WHOLE):
    return pl.DataFrame(values, schema=NAMES, orient="row")


def with_cell(value, dtype=float):
    values = WHOLE.astype(dtype)
    values[7, 1] = value
    return values


DAY = datetime.date(2020, 1, 1)

REFUSED = {
    "NaN": (with_cell(np.nan), r"missing value in row 7, column 1.*np\.isnan"),
    "None": (with_cell(None, object).tolist(), "missing value in row 7, column 1"),
    "masked": (np.ma.masked_equal(with_cell(-1), -1), "row 7, column 1.*compress_rows"),
    "pandas NaN": (frame(with_cell(np.nan)), "row 7, column 'b'.*dropna"),
    "pd.NA": (frame(with_cell(np.nan)).astype("Int64"), "row 7, column 'b'.*dropna"),
    "Arrow null": (frame(with_cell(np.nan)).astype("int64[pyarrow]"), "row 7, column 'b'"),
    "row label": (frame(with_cell(np.nan)).rename(index={7: "May"}), "in row 'May', column 'b'"),
    "polars null": (polars(with_cell(np.nan)).fill_nan(None), "row 7, column 'b'.*drop_nulls"),
    "infinite": (frame(with_cell(-np.inf)), "infinite value in row 7, column 'b'"),
    "huge": (with_cell(1e305), r"beyond 1e\+300 in column 1"),
    "text cell": (with_cell("1.5", object).tolist(), "text '1.5' in row 7, column 1"),
    "text": (frame().assign(kind="x"), "text.*'kind'"),
    "category": (frame().assign(kind=pd.Categorical(["x"] * 40)), "text.*'kind'"),
    "polars text": (polars().with_columns(kind=pl.lit("x")), "text.*'kind'"),
    "dates": (frame().assign(day=pd.Timestamp(DAY)), "'day' of X holds dates"),
    "zoned dates": (frame().assign(day=pd.Timestamp(DAY, tz="UTC")), "date .*'day'"),
    "polars dates": (polars().with_columns(day=DAY), "'day' of X holds dates"),
    "complex": (frame().assign(z=1j), "'z' of X holds complex"),
    "complex array": (WHOLE + 0j, "complex"),
    "constant": (frame().assign(tenth=0.1), "constant in column 'tenth'"),
    "constant but for rounding": (
        frame().assign(k=[0.3, 0.1 + 0.2] * 20),
        "constant in column 'k'",
    ),
    "total": (frame(WHOLE / 7).eval("total = a + c"), "'a', 'c' and 'total' of X are collinear"),
    "far total": (frame(WHOLE / 70 + 1e9).eval("t = a + c"), "'a', 'c' and 't' of X are collinear"),
    "float32 total": (frame(WHOLE / 7 + 90).astype("f4").eval("t = a + c"), "are collinear"),
    "copy": (frame().eval("again = b"), "'b' and 'again' of X are collinear"),
    "one column": (WHOLE[:, 0], "two columns are needed"),
    "series": (frame()["a"], "two columns are needed"),
    "few rows": (WHOLE[:4], "4 rows, but the tests need at least 5 rows for 3 columns$"),
    "no rows": (frame().iloc[:0], "0 rows"),
    "transposed": (WHOLE.T, r"looks transposed.*X\.T"),
    "ragged": ([[1, 2], [3], [4, 5]], "row 1 has 1"),
    "cube": (np.ones((5, 2, 2)), "3 dimensions"),
    "path": ("returns.csv", "Read the file first"),
    "lazy": (polars().lazy(), r"X\.collect"),
    "nothing": (None, "must be a table"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_tested_is_named(case):
    X, cause = REFUSED[case]
    with pytest.raises(pe.EllipsymError, match=cause):
        pe.Schott(X)


def test_nearly_collinear_columns_keep_their_accuracy_and_warn(warns):
    mixing = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1e-6]])
    with warns("nearly-collinear"):
        found = pe.Schott(WHOLE @ mixing)
    assert found.statistic == pytest.approx(pe.Schott(WHOLE).statistic, rel=1e-7)


def test_dated_rows_are_not_called_transposed():
    with pytest.raises(pe.DataError, match="a longer period") as caught:
        pe.Schott(pd.DataFrame(WHOLE.T, pd.date_range("2020", periods=3)))
    assert "transposed" not in str(caught.value)
