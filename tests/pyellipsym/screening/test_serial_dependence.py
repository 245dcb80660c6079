import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._messages.warning import collected_warnings

pytestmark = pytest.mark.filterwarnings("error::pyellipsym.DataWarning")

N = 120
RNG = np.random.default_rng(0)
MEASURED = pd.DataFrame(RNG.normal(size=(N, 2)), columns=["a", "b"])


@pytest.mark.parametrize(
    "call",
    [
        pe.MPQ,
        lambda X: pe.Schott(X, calibrate=9),
        lambda X: pe.run_all(X, R=5),
        lambda X: pe.diagnose(X, R=19),
        lambda X: pe.rolling(X, 60, 20, tests="MPQ"),
        pe.garch_filter,
    ],
)
def test_dependent_rows_are_named_once_by_every_entry_point(call):
    with pytest.warns(pe.DataWarning) as caught:
        call(MEASURED.assign(b=MEASURED["b"].cumsum()))
    (message,) = (str(each.message) for each in caught if each.category is pe.DataWarning)
    assert all(words in message for words in ("in column 'b',", "prices"))


def said_of(X):
    with collected_warnings() as caught:
        pe.Schott(X)
    return " ".join(map(str, caught))


def test_a_sorted_or_grouped_table_is_not_called_dependent():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 3)) @ [[1, 1, 1], [0, 0.5, 0], [0, 0, 0.5]]
    grouped = X + np.repeat(rng.normal(0, 4, (3, 3)), 100, axis=0)
    within_groups = grouped[np.lexsort([X[:, 0], np.arange(300) // 100])]
    for table in (X[X[:, 0].argsort()], grouped, within_groups):
        assert "not independent" not in said_of(table)


def test_prices_are_dependent_even_beside_a_column_that_only_rises():
    prices = np.exp(pe.datasets.eustock().cumsum(axis=0))
    assert "not independent" in said_of(prices)
    assert "not independent" in said_of(np.c_[np.sort(prices[:, 0]), prices[:, 1:]])


def test_returns_are_not_called_dependent():
    assert "not independent" not in said_of(pe.datasets.eustock())


def test_rows_that_alternate_are_dependent_too(warns):
    with warns("dependent-rows", r"column 'b'.* -0\.[89]"):
        pe.Schott(MEASURED.assign(b=MEASURED["b"] + 3 * (-1) ** np.arange(N)))


def test_one_wandering_column_among_measurements_is_not_taken_for_prices():
    said = said_of(MEASURED.assign(c=MEASURED["a"].cumsum(), d=RNG.normal(size=N)))
    assert ("not independent" in said, "prices" in said) == (True, False)


def test_leaving_out_columns_is_advised_only_if_two_would_remain():
    X = MEASURED.assign(b=MEASURED["b"] + 3 * (-1) ** np.arange(N))
    assert "X.drop(columns=['b'])" in said_of(X.assign(c=np.random.default_rng(1).normal(size=N)))
    assert ("not independent" in said_of(X), "X.drop" in said_of(X)) == (True, False)
