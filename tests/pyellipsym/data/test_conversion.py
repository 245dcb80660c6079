from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pyellipsym as pe

WHOLE = np.random.default_rng(0).integers(0, 100, (40, 3))
NAMES = ["a", "b", "c"]


def read_only(values):
    values = np.asfortranarray(values, dtype=float)
    values.flags.writeable = False
    return values


def frame(values=WHOLE):
    return pd.DataFrame(values, columns=NAMES)


def polars(values=WHOLE):
    return pl.DataFrame(values, schema=NAMES, orient="row")


FORMS = {
    **{t: WHOLE.astype(t) for t in ("i1", "u1", "u8", "f2", "f4", ">f8", "g", "O")},
    "read-only Fortran": read_only(WHOLE),
    "strided": np.repeat(WHOLE, 2, axis=0)[::2],
    "matrix": WHOLE.view(np.matrix),
    "masked": np.ma.array(WHOLE, mask=False),
    "records": frame().to_records(index=False),
    "lists": WHOLE.tolist(),
    "decimals": [[Decimal(v) for v in row] for row in WHOLE.tolist()],
    "dict": frame().to_dict("list"),
    "pandas": frame(),
    **{t: frame().astype(t) for t in ("Int64", "Float32", "int64[pyarrow]", "double[pyarrow]")},
    "pandas mixed": frame().astype({"a": "Int8", "b": "object", "c": "float32"}),
    "polars": polars(),
    "polars mixed": polars().cast({"a": pl.UInt8, "b": pl.Decimal(10, 2), "c": pl.Float32}),
    "arrow": pa.table(frame()),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_numbers_give_the_same_result(form):
    found, expected = (pe.run_all(X, R=20, rng=1) for X in (FORMS[form], WHOLE.astype(float)))
    assert found.to_records() == expected.to_records()


def test_the_callers_data_is_not_changed(each_test):
    X = np.asfortranarray(WHOLE, dtype=float)  # the one layout that is used without a copy
    each_test(X, calibrate=5)
    assert (X == WHOLE).all()


@pytest.mark.parametrize("test", [pe.PseudoGaussian, pe.SkewOptimal])
def test_a_location_with_labels_is_aligned(test):
    X, centre = frame(), {"a": 45, "b": 50, "c": 55}
    expected = test(X, [45, 50, 55])
    assert test(X, pd.Series(centre).iloc[::-1]) == expected
    assert test(X, dict(reversed(centre.items()))) == expected
    assert test(X, pd.Series([45, 50, 55])) == expected
    with pytest.raises(pe.ArgumentError, match="labelled 'a', 'b' and 'z'"):
        test(X, pd.Series([45, 50, 55], list("abz")))


def test_a_dict_of_series_is_aligned_or_refused():
    a, b, c = (column for _, column in frame().items())
    assert pe.Schott({"a": a, "b": b[::-1], "c": c}).statistic == pe.Schott(WHOLE).statistic
    with pytest.raises(pe.DataError, match="'a' and 'b' of X have different row labels"):
        pe.Schott({"a": a[1:], "b": b[:-1]})


def test_an_index_stored_in_arrow_is_not_data():
    table = pa.table(frame().set_axis(np.arange(40) ** 2))
    assert table.num_columns == 4
    assert pe.Schott(table).statistic == pe.Schott(WHOLE).statistic


def test_a_dask_frame_is_to_be_computed():
    with pytest.raises(pe.InputTypeError, match=r"lazy frame.*X\.compute"):
        pe.Schott(pytest.importorskip("dask.dataframe").from_pandas(frame(), npartitions=2))


@pytest.mark.parametrize("call", [pe.Schott, pe.returns, lambda X: pe.rolling(X, 20)])
def test_text_is_named_in_a_frame_whose_index_has_two_levels(call):
    X = frame().assign(kind="x").set_index([np.arange(40) // 4, np.arange(40) % 4])
    with pytest.raises(pe.InputTypeError, match=r"text.*'kind'"):
        call(X)


def test_in_a_column_of_text_the_cell_that_is_no_number_is_named():
    X = pd.DataFrame({"a": ["1.5", "2", "n.d.", "4", "7"], "b": [1.0, 4, 2, 8, 5]})
    with pytest.raises(pe.InputTypeError, match=r"the text 'n\.d\.' in row 2"):
        pe.MPQ(X)
