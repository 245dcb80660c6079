import datetime
import gzip
import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pyellipsym as pe
from pyellipsym._files import unpacking
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.reader import read_file

X = np.random.default_rng(0).normal(20, 3, (40, 2)).round(2)
FRAME = pd.DataFrame(X, columns=["a", "b"])
SURVEY = FRAME.assign(sex=[1, 2] * 20, mood=[1, 4, 7, 3, 2] * 8)
LABELS = {"sex": {1: "male", 2: "female"}, "mood": {1: "low", 7: "high"}}
WRITERS = {"sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def write(frame, **options):
        WRITERS[request.param](frame, tmp_path / "data", **options)
        return tmp_path / "data"

    return write


@pytest.mark.parametrize(
    "write",
    [
        *WRITERS.values(),
        pyreadstat.write_xport,
        lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
        lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    ],
)
def test_the_numbers_are_read_whatever_the_files_name(read, tmp_path, write):
    write(FRAME.assign(town="Ely"), tmp_path / "t")
    assert read(tmp_path / "t")[:2] == (X.tolist(), ["a", "b"])
    assert read(gzip.compress((tmp_path / "t").read_bytes()))[0] == X.tolist()


def test_a_sas_data_set_is_read(read, root):
    assert read(root / "tests/inputs/numbers.sas7bdat")[:2] == (X.tolist(), ["a", "b"])


def test_a_column_is_set_aside_if_all_its_values_have_labels(read, saved):
    path = saved(SURVEY, variable_value_labels=LABELS)
    _, names, notes = read(path)
    assert (names, "set aside sex (labels)" in notes) == (["a", "b", "mood"], True)
    assert read(path, columns="a,sex")[0] == SURVEY[["a", "sex"]].to_numpy().tolist()


def test_groups_are_named_by_their_labels(command, saved):
    path = saved(SURVEY, variable_value_labels=LABELS)
    records = json.loads(command("test", path, "-t", "Schott", "--by", "sex", "--json").out)
    assert [each["group"] for each in records] == ["female", "male"]


def test_declared_missing_values_belong_to_their_column(read, tmp_path):
    frame = pd.DataFrame({"a": [9, 1.5, 2, 98, 3], "b": [1, 9, 98, 4, 5.5]})
    declared = {"a": [9, {"lo": 97, "hi": 99}]}
    pyreadstat.write_sav(frame, tmp_path / "t.sav", missing_ranges=declared)
    assert read(tmp_path / "t.sav", drop_na=True)[0] == [[1.5, 9], [2, 98], [3, 5.5]]


def test_dates_and_times_date_the_rows(saved):
    days = [datetime.date(2020, 1, 1 + k // 2) for k in range(40)]
    path = saved(FRAME.assign(day=days, clock=[datetime.time(9, 30), datetime.time(16)] * 20))
    dates = read_file(str(path), ReadOptions(), []).dates(None)
    assert list(dates[1:3].strftime("%F %R")) == ["2020-01-01 16:00", "2020-01-02 09:30"]


def test_bad_files_and_flags_are_refused(read, saved):
    path = saved(FRAME)
    with pytest.raises(pe.DataError, match="that cannot be read"):
        read(path.read_bytes()[:200])
    with pytest.raises(pe.DataError, match=r"--sep does not apply to an? S"):
        read(path, sep=";")
    with pytest.raises(pe.DataError, match="its table is empty"):
        read(saved(FRAME[:0]))


def test_a_compressed_file_may_not_unpack_past_the_limit(read, tmp_path, monkeypatch):
    pyreadstat.write_sav(pd.concat([FRAME] * 500), tmp_path / "t.zsav", compress=True)
    monkeypatch.setattr(unpacking, "MOST_BYTES", 10**5)
    with pytest.raises(pe.DataError, match="larger than the limit"):
        read(tmp_path / "t.zsav")
