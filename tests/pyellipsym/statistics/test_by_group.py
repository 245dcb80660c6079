import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import pyellipsym as pe

pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.PValueWarning")
DAY, NO_DAY = np.array(["2020-01-01", "NaT"], "datetime64[D]")


@pytest.fixture
def table():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)), columns=["a", "b"])
    return X.assign(site=np.tile([10, 2, 1], 40), sex=np.tile(["m", "f"], 60))


def statistics(X, by):
    return {k: each["MPQ"].statistic for k, each in pe.run_all(X, by=by, tests="MPQ").items()}


def expected(table, by):
    groups = table.groupby(by)[["a", "b"]]
    return pytest.approx({group: pe.MPQ(rows).statistic for group, rows in groups})


@pytest.mark.parametrize(
    "arrange",
    [
        lambda X: (X[["a", "site", "b"]], "site"),
        lambda X: (X[["a", "site", "b"]], ["site"]),
        lambda X: (X[["a", "site", "b"]], X["site"]),
        lambda X: (X[["a", "b"]], X["site"][::-1]),
        lambda X: (X[["a", "b"]], X["site"].tolist()),
        lambda X: (X[["a", "b"]].to_numpy(), X["site"].to_numpy()),
        lambda X: (X[["a", "site", "b"]].to_numpy(), 1),
        lambda X: (X.set_index("site")[["a", "b"]], "site"),
        lambda X: (pl.from_pandas(X[["a", "site", "b"]]), "site"),
        lambda X: (X[["a", "site", "b"]].astype({"site": "category"}), "site"),
    ],
)
def test_groups_come_from_a_column_or_from_labels(table, arrange):
    found = statistics(*arrange(table))
    assert (found, list(found)) == (expected(table, "site"), [1, 2, 10])


def test_several_columns_give_a_group_for_each_combination(table):
    assert statistics(table, ["sex", "site"]) == expected(table, ["sex", "site"])
    labels = [table["sex"], table["site"]]
    assert statistics(table[["a", "b"]], labels) == expected(table, ["sex", "site"])


def test_a_series_may_have_more_rows_and_its_categories_keep_their_order(table):
    site = table["site"].astype(pd.CategoricalDtype([2, 10, 1], ordered=True))
    found = statistics(table[["a", "b"]][30:], site)
    assert (found, list(found)) == (expected(table[30:], "site"), [2, 10, 1])
    assert list(statistics(table[["a", "b"]], site.array)) == [2, 10, 1]


def test_a_group_gets_the_diagnosis_that_it_would_get_alone(table):
    results = pe.diagnose(table, by=["site", "sex"], R=39, rng=1)
    alone = pe.diagnose(table.query("site == 2 and sex == 'f'")[["a", "b"]], R=39, rng=1)
    assert results[2, "f"].p_value == alone.p_value
    assert [x.row for x in results[2, "f"].facts] == [x.row for x in alone.facts]
    assert results[2, "f"].data_name == "table, site = 2, sex = f"
    frame = pickle.loads(pickle.dumps(results)).to_frame()
    assert frame.iloc[2, :4].tolist() == [2, "f", 20, alone.p_value]
    assert str(results).splitlines()[5].split()[:3] == ["2", "f", "20"]


def test_a_group_that_is_too_small_is_reported_and_the_others_go_on(table):
    table.loc[:2, "sex"] = "<x>"
    results = pe.run_all(table.drop(columns="site"), by="sex", tests="MPQ, Schott")
    assert (list(results), "3 rows" in results.outcomes["<x>"]) == (["f", "m"], True)
    assert "sex = <x> was not tested: X has 3 rows" in str(results)
    assert "<x>" not in results._repr_html_()
    frame = results.to_frame()
    assert list(frame) == ["sex", "n", "MPQ", "Schott", "reason"]
    assert frame["MPQ"].isna().tolist() == frame["reason"].notna().tolist() == [True, False, False]
    with pytest.raises(KeyError, match="was not tested"):
        results["<x>"]


def test_one_warning_names_each_group_that_drew_it(table):
    wandering = table[["a", "b"]].cumsum()
    with pytest.warns(pe.DataWarning, match="(?s)sex = f: the rows.*sex = m: the rows") as caught:
        pe.run_all(wandering, by=table["sex"], tests="MPQ")
    assert [each.message.code for each in caught].count("dependent-rows") == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda X: pe.diagnose(X.groupby("sex")), "groupby.*by="),
        (lambda X: pe.MPQ(pl.from_pandas(X).group_by("sex")), "groupby.*by="),
        (lambda X: pe.diagnose(X, by="Sex"), "'Sex', and the columns are 'a'"),
        (lambda X: pe.diagnose(X, by=["m", "f"] * 50), "100 labels, but X has 120 rows"),
        (lambda X: pe.diagnose(X[["a", "b"]], by=np.tile([DAY, NO_DAY], 60)), "missing in 60 rows"),
        (lambda X: pe.diagnose(X[["a", "b"]], by=np.ma.masked_equal([*X.site], 2)), "in 40 rows"),
        (lambda X: pe.diagnose(X[["a", "b"]], by=["m", ""] * 60), "missing in 60 rows"),
        (lambda X: pe.diagnose(X, by=X["sex"][:50]), "50 labels, but X has 120 rows"),
        (lambda X: pe.diagnose(X, by=X["sex"].rename(str)), "other row labels"),
        (lambda X: pe.diagnose(X, by=pl.col("sex")), "must name columns"),
        (lambda X: pe.diagnose(X, by=[]), "empty"),
        (lambda X: pe.diagnose(X, by="site"), "column 'sex'"),
        (lambda X: pe.diagnose(X.assign(sex=X["sex"].shift()), by=["site", "sex"]), "missing in 1"),
        (lambda X: pe.diagnose(X[["a", "b", "site"]], by="a"), "needs a column of groups"),
        (lambda X: pe.diagnose(X[["a", "site"]], by="site"), "no group .* 1 column"),
        (lambda X: pe.run_all(X, tests="diagnose(by='sex')"), "no argument 'by'"),
    ],
)
def test_bad_groups_are_errors(table, call, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        call(table)


def test_the_names_may_be_a_slice_of_the_columns(table):
    assert statistics(table, table.columns[2:]) == statistics(table, ["site", "sex"])
