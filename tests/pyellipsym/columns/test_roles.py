import numpy as np
import pandas as pd
import polars as pl
import pytest

N = 40
RNG = np.random.default_rng(0)
MEASURED = pd.DataFrame(RNG.normal(size=(N, 2)), columns=["a", "b"])

MEASUREMENTS = {
    "return_to_date": RNG.normal(size=N),
    "paid to date": 8000 + RNG.integers(1, 900, N).cumsum(),
    "price at date": RNG.normal(9000, 300, N),
    "price index": RNG.permutation(9000)[:N],
    "consumer_index": 100 + RNG.integers(1, 4, N).cumsum(),
    "index": RNG.permutation(9000)[:N],
    "NO": RNG.permutation(400)[:N],
    "hours per year": RNG.integers(1600, 2100, N),
    "pipe ID": RNG.binomial(60, 0.5, N),
    "time": RNG.integers(100, 160, N),
    "population": np.sort(RNG.integers(4e8, 2e9, N)),
}

KEYS = {
    "date": 1990 + np.arange(N) / 12,
    "birth_date": RNG.integers(20000, 35000, N),
    "timestamp": RNG.integers(1.5e9, 1.6e9, N),
    "index": np.sort(RNG.permutation(9000)[:N]),
    "obs": RNG.permutation(N) + 1,
    "Unnamed: 0": RNG.permutation(9000)[:N],
    "__index_level_0__": RNG.normal(size=N),
    "firm_id": RNG.permutation(9000)[:N],
    "fyear": RNG.integers(2001, 2009, N),
}


@pytest.fixture(params=["csv", "parquet", "xlsx"])
def labels_read(request, read, tmp_path):
    def run(frame):
        path = tmp_path / f"table.{request.param}"
        if request.param == "parquet":
            pl.from_pandas(frame).write_parquet(path)
        else:
            (frame.to_csv if request.param == "csv" else frame.to_excel)(path, index=False)
        return read(path)[1]

    return run


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_a_name_alone_sets_nothing_aside(labels_read, name):
    assert labels_read(MEASURED.assign(**{name: MEASUREMENTS[name]})) == ["a", "b", name]


@pytest.mark.parametrize("name", KEYS)
def test_a_name_whose_values_agree_does(labels_read, name):
    assert labels_read(MEASURED.assign(**{name: KEYS[name]})) == ["a", "b"]


ROWS = np.random.default_rng(0).normal(size=(12, 2)).round(2).tolist()


def test_a_year_is_set_aside_unless_it_is_chosen(read):
    text = pd.DataFrame(ROWS).add_prefix("x").assign(year=[2007, 2009, 2008] * 4).to_csv()
    assert read(text)[0] == ROWS
    assert read(text, columns="x0,year")[1] == ["x0", "year"]
