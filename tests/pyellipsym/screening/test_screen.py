import numpy as np
import pandas as pd
import polars as pl
import pytest

import pyellipsym as pe

pytestmark = pytest.mark.filterwarnings("error::pyellipsym.DataWarning")

N = 120
RNG = np.random.default_rng(0)
MEASURED = pd.DataFrame(RNG.normal(size=(N, 2)), columns=["a", "b"])
DAYS = pd.bdate_range("2001-01-01", periods=N)


def with_code(code, count):
    return np.where(np.arange(N) % (N // count) == 7, code, RNG.normal(0, 6, N).round(2))


SUSPECTS = {
    "from 1": (np.arange(1, N + 1), "a counter"),
    "with rows dropped": (np.delete(np.arange(N + 3), [4, 50, 51]), "a counter"),
    "shuffled": (RNG.permutation(N) + 100, "a counter"),
    "decimal years": (1990 + np.arange(N) / 12, "a counter"),
    "three years": (RNG.integers(2007, 2010, N), "a year"),
    "yyyymmdd": (DAYS.strftime("%Y%m%d").astype(int), "a date"),
    "epoch": (1.6e12 + RNG.integers(1, 10**7, N).cumsum(), "a timestamp"),
    "firm_id": (RNG.integers(1, 900, N), "an identifier"),
    "blocks": (np.repeat([3, 1, 2], [30, 50, 40]), "a group code"),
    "binary": (RNG.integers(2, size=N), "a group code"),
    "French": (with_code(-99.99, 4), "-99.99 in 4 cells"),
    "once": (with_code(-999, 1), "-999 in 1 cell"),
    "other code": (with_code(8888, 5), "8888 in 5 cells"),
    "time": (RNG.exponential(size=N).cumsum(), "a timestamp"),
    "three months": (RNG.integers(200701, 200704, N), "a date"),
    "unnamed years": (RNG.integers(1950, 2020, N), "a year"),
    "account": (10**6 + RNG.choice(8 * 10**6, N, replace=False), "an identifier"),
    "branch": (RNG.choice([20100, 35170, 48050, 51230, 66010], N), "a group code"),
}

MEASUREMENTS = {
    "counts": RNG.poisson(2, N),
    "ratings": RNG.integers(1, 6, N),
    "rounded": RNG.normal(1950, 15, N).round(),
    "large": RNG.normal(5e5, 8e4, N).round(),
    "zero-inflated": np.where(RNG.random(N) < 0.4, 0, RNG.lognormal(3, 0.3, N)),
    "top-coded": RNG.normal(75, 15, N).clip(0, 99).round(),
    "lipid": RNG.integers(100, 300, N),
    "two wild neighbours": np.r_[RNG.normal(size=N - 2), 60.5, 61.5],
}


@pytest.mark.parametrize("name", SUSPECTS)
def test_a_column_that_is_no_measurement_is_named_once_and_tested_as_given(name):
    values, kind = SUSPECTS[name]
    X = MEASURED.assign(**{name: values})
    with pytest.warns(pe.DataWarning) as caught:
        result = pe.SkewOptimal(X, converge=True)
    (message,) = (str(each.message) for each in caught)
    assert repr(name) in message
    assert kind in message
    assert result.df == 3


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_measurements_draw_no_warning(name):
    assert pe.Schott(MEASURED.assign(**{name: MEASUREMENTS[name]})).df == 14


@pytest.mark.parametrize(
    ("container", "remedy"),
    [
        (lambda X: X, "X.drop(columns=['year'])"),
        (pl.from_pandas, "X.drop(['year'])"),
        (np.asarray, "np.delete(X, [2], axis=1)"),
    ],
)
def test_the_remedy_suits_the_container_and_works(container, remedy):
    X = container(MEASURED.assign(year=SUSPECTS["three years"][0]))
    with pytest.warns(pe.DataWarning) as caught:
        pe.Schott(X)
    assert str(caught[0].message).endswith(remedy)
    assert pe.Schott(eval(remedy)).df == 4


LONG = MEASURED.assign(firm=np.repeat([20481, 31577, 64102], 40), date=np.tile(DAYS[:40], 3))


def test_long_form_is_named(warns):
    numeric = LONG.assign(date=LONG["date"].dt.strftime("%Y%m%d").astype(int))
    for X in (numeric, LONG.set_index("date"), LONG.set_index(["firm", "date"])):
        with warns("long-form", "'firm'.*'date'"):
            pe.Schott(X)
    for call in (pe.Schott, pe.rolling):
        with pytest.raises(pe.EllipsymError, match=r"long form.*pivot"):
            call(LONG.astype({"firm": str}))


def test_a_study_names_a_gap_code_once(warns):
    with warns("missing-code", "-99.99") as caught:
        pe.rolling(MEASURED.assign(c=SUSPECTS["French"][0]), 90, 10, tests="PseudoGaussian")
    assert sum("-99.99" in str(each.message) for each in caught) == 1


def test_columns_that_share_a_name_are_told_apart():
    X = MEASURED.assign(c=np.arange(N)).set_axis(["a", "b", "a"], axis=1)
    with pytest.warns(pe.DataWarning, match=r"'a' \(position 2\).*X.iloc\[:, \[0, 1\]\]"):
        pe.Schott(X)


@pytest.mark.parametrize(("name", "order"), [("X", np.sort), ("X.1", np.sort), ("X", np.asarray)])
def test_the_row_names_of_a_sparse_subset_are_warned_of(name, order):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(100, 2)), columns=["a", "b"])
    frame.insert(0, name, order(rng.choice(1000, 100, replace=False) + 1))
    with pytest.warns(pe.DataWarning, match=f"'{name}' looks like row names"):
        pe.Schott(frame)
    frame[name] = rng.normal(1e4, 2e3, 100).round()
    pe.Schott(frame)  # a measurement called X draws no warning, which would be an error here
