import datetime
import decimal
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pyellipsym as pe

ROWS = [[1.234, -20], [5.678, 3], [9.125, 7]]
FRAME = pd.DataFrame(ROWS, columns=["a", "b"], dtype=float)


def test_parquet_leaves_out_its_stored_index(read):
    frame = FRAME.assign(b=[decimal.Decimal(b) for _, b in ROWS], kind="x").set_axis([7.5, 1, 4])
    assert read(frame.to_parquet())[:2] == (ROWS, ["a", "b"])


def saved(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "values",
    [
        pa.array([datetime.date(9999, 12, 31)] * 3),
        pa.array([2**62, 0, None], pa.timestamp("ms", "Nowhere/Land")),
        pa.array([2**31 - 1, 0, 1], pa.date32()),
        pa.array([1, 2, None], pa.time64("ns")),
        pa.array([2**62, 1, 1], pa.duration("s")),
        pa.array([[1], [], None]),
        pa.array([{"x": 1}] * 3),
        pa.array([b"\xff", b"", None]),
        pa.array(["1", "2", "3"], pa.large_string()),
        pa.array([True, None, False]),
        pa.array([["x"], [], None]),
        pa.nulls(3),
    ],
    ids=lambda values: str(values.type),
)
def test_a_column_that_is_not_tested_is_not_converted(read, values):
    table = pa.table(FRAME).append_column("other", values)
    assert read(saved(lambda file: pq.write_table(table, file)))[:2] == (ROWS, ["a", "b"])


@pytest.mark.slow
@pytest.mark.parametrize("frequency", ["D", "Q"])
def test_parquet_periods_keep_their_type_in_a_new_process(python, tmp_path, frequency):
    periods = pd.period_range("2020-01-06", periods=20, freq=frequency, name="when")
    pd.DataFrame(np.random.default_rng(0).normal(size=(20, 2)), periods).to_parquet(tmp_path / "f")
    run = python("import pyellipsym._cli as c; c.main('rolling f -t Schott --window 20'.split())")
    assert run.stdout.splitlines()[1].startswith(f"{periods[0].start_time:%F},")


def test_parquet_is_refused_by_the_size_that_it_unpacks_to(read, monkeypatch):
    content = pd.DataFrame(np.zeros((10**5, 2)), columns=["a", "b"]).to_parquet()
    monkeypatch.setattr("pyellipsym._files.unpacking.MOST_BYTES", 10**6)
    monkeypatch.delattr(pq.ParquetFile, "read")
    assert len(content) < 10**4
    with pytest.raises(pe.DataError, match="larger than the limit"):
        read(content)


def test_categories_that_are_numbers_are_set_aside(read, tmp_path):
    values = np.random.default_rng(0).normal(size=(40, 2))
    frame = pd.DataFrame(values, columns=["a", "b"]).assign(dose=pd.Categorical(values[:, 0] // 1))
    path = tmp_path / "t.parquet"
    for table in (pa.table(frame), pa.table(frame).replace_schema_metadata()):
        pq.write_table(table, path)
        assert read(path)[1] == ["a", "b"]
        assert read(path, columns="dose,b")[0] == frame[["dose", "b"]].astype(float).values.tolist()
    with pytest.warns(pe.DataWarning, match="'dose' looks like a group code"):
        pe.Schott(frame)
