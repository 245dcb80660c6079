import json

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")


@pytest.fixture
def table():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)), columns=["a", "b"])
    return X.assign(site=np.tile([10, 2, 1], 40))


@pytest.fixture
def by(command, tmp_path):
    def run(X, *words, name="test", index=False):
        X.to_csv(tmp_path / "t.csv", index=index)
        tests = ["--tests", "MPQ"] if name == "test" else ["--R", 19, "--seed", 1]
        return command(name, tmp_path / "t.csv", "--by", "site", *tests, *words)

    return run


def statistics(run):
    return {row["group"]: row["statistic"] for row in json.loads(run.out)}


def expected(X):
    groups = X.groupby("site")[["a", "b"]]
    return pytest.approx({f"{site}": pe.MPQ(rows).statistic for site, rows in groups})


@pytest.mark.parametrize("words", [[], ["--columns", "1-3"], ["--columns", "a,b"]])
def test_each_group_is_tested_without_its_column(by, table, words):
    found = statistics(by(table, "--json", *words))
    assert (found, list(found)) == (expected(table), ["1", "2", "10"])


def test_a_group_gets_the_diagnosis_that_it_would_get_alone(by, command, table, tmp_path):
    table[table["site"] == 2][["a", "b"]].to_csv(tmp_path / "alone.csv", index=False)
    alone = command("diagnose", tmp_path / "alone.csv", "--R", 19, "--seed", 1, "--json")
    _, second, _ = json.loads(by(table, "--json", name="diagnose").out)
    assert second.pop("group") == "2"
    elsewhere = {"data.name": None, "facts": None}  # the rows have other lines
    assert second | elsewhere == json.loads(alone.out) | elsewhere


@pytest.mark.parametrize("words", [["--by", "sex"], ["--by", "site,sex"]])
def test_several_columns_add_up(by, table, words):
    X = table.assign(sex=np.tile(["m", "f"], 60))
    found = {
        tuple(row["group"]): row["statistic"] for row in json.loads(by(X, "--json", *words).out)
    }
    groups = X.groupby(["site", "sex"])[["a", "b"]]
    assert found == pytest.approx({(f"{k[0]}", k[1]): pe.MPQ(x).statistic for k, x in groups})
    assert by(X, *words).out.splitlines()[-1].split()[:3] == ["10", "m", "20"]


def test_the_printed_results_name_their_groups(command):
    for name in ("test", "diagnose"):
        run = command(name, "--example", "iris", "--by", "Species", "--R", 19)
        assert "iris, Species = versicolor" in run.out


def test_a_parquet_category_gives_groups(command, table, tmp_path):
    table.astype({"site": "category"}).to_parquet(tmp_path / "t.parquet")
    run = command("test", tmp_path / "t.parquet", "--by", 3, "--tests", "MPQ", "--json")
    assert statistics(run) == expected(table)


def test_stored_dates_name_their_groups_plainly(command, table, tmp_path):
    dated = table.assign(site=pd.to_datetime(table["site"], unit="D"))
    dated.to_parquet(tmp_path / "t.parquet")
    run = command("test", tmp_path / "t.parquet", "--by", "site", "--tests", "MPQ", "--json")
    assert list(statistics(run)) == ["1970-01-02", "1970-01-03", "1970-01-11"]


def test_a_group_that_cannot_be_tested_is_reported_and_the_rest_go_on(by, table):
    table.loc[:1, "site"] = 7
    run = by(table.assign(c=table["a"] ** 3), "--json", name="diagnose")
    assert "transposed" not in run.err
    assert (run.status, "site = 7 was not tested: X has 2 rows" in run.err) == (0, True)
    assert ["error" in each for each in json.loads(run.out)] == [False, False, True, False]


def test_it_is_an_error_if_no_group_can_be_tested(by, table):
    run = by(table.assign(b=table["site"] * 1.5), "--columns", "a,b")
    assert (run.status, "no group could be tested. For site" in run.err) == (2, True)


def test_a_row_with_no_group_is_dropped_only_on_request(by, table):
    table["site"] = table["site"].astype(str).mask(table.index == 4)
    assert "site is missing in 1 row, first in line 6" in by(table).err
    table.loc[9, "a"] = np.nan
    run = by(table, "--drop-na", "--json")
    assert all(words in run.err for words in ("dropped 1 row with no group", "using 118 rows"))
    assert statistics(run) == expected(table.dropna())


@pytest.mark.parametrize(
    ("column", "message"),
    [("a", "needs a column of groups"), ("nope", "--by names 'nope'")],
)
def test_a_column_that_holds_no_groups_is_refused(by, table, column, message):
    run = by(table.assign(c=table["a"] ** 2), "--by", column)
    assert (run.status, message in run.err) == (2, True)


def test_each_group_gets_its_own_warning(by, table):
    err = by(table.assign(a=table["a"].cumsum(), b=table["b"].cumsum())).err
    assert [f"warning: site = {site}: " in err for site in (1, 2, 10)] == [True] * 3


def test_each_group_gets_its_own_picture(by, table, tmp_path):
    by(table, "--plot", tmp_path / "d.png", name="diagnose")
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["d-1.png", "d-2.png", "d-3.png"]


def test_returns_of_one_series_are_taken_before_it_is_split(by, table):
    prices = np.exp(table[["a", "b"]].cumsum() / 100).assign(site=table["site"])
    prices.index = pd.bdate_range("2001", periods=120, name="date")
    returns = (table[["a", "b"]] / 100).assign(site=table["site"])[1:]
    assert statistics(by(prices[::-1], "--prices", "--json", index=True)) == expected(returns)


def test_series_that_share_their_dates_each_have_their_own_returns(by, table):
    prices = np.exp(table.groupby("site").cumsum() / 100).assign(site=table["site"])
    prices.index = pd.bdate_range("2001", periods=40, name="date").repeat(3)
    assert statistics(by(prices, "--prices", "--json", index=True)) == expected(table[3:])
