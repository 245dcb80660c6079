import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyellipsym as pe


@pytest.fixture
def prices():
    days = pd.bdate_range("2000-01-03", "2001-02-28", name="date")
    frame = pd.DataFrame(100 * np.exp(pe.datasets.eustock()[: len(days), :3].cumsum(axis=0)), days)
    frame.iloc[[20, 99], 1] = np.nan
    return frame.set_axis(["=a", "b", "c"], axis=1)


@pytest.fixture
def file(tmp_path, prices):
    prices.iloc[::-1].to_csv(tmp_path / "closes.csv")
    return tmp_path / "closes.csv"


@pytest.mark.slow
@pytest.mark.parametrize(("choice", "fill"), [("carry", "ffill"), ("drop", "dropna")])
def test_from_prices_to_a_table_and_a_picture(command, file, prices, tmp_path, choice, fill):
    out, plot = tmp_path / "study.csv", tmp_path / "study.png"
    words = ("--prices", "--garch", "--holidays", choice, "--seed", 1, "--out", out, "--plot", plot)
    assert command("rolling", file, *words).status == 0
    pe.set_seed(1)
    expected = pe.rolling(pe.garch_filter(np.log(getattr(prices, fill)()).diff().iloc[1:]))
    assert_allclose(pd.read_csv(out)[["n", "p.value"]], expected[["n", "p.value"]])
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_carrying_over_returns_means_zero(command, tmp_path, prices):
    returns = prices.pct_change(fill_method=None)
    returns.to_csv(tmp_path / "r.csv")
    run = command("rolling", tmp_path / "r.csv", "--holidays", "carry", "-t", "MPQ")
    expected = pe.rolling(returns.iloc[1:].fillna(0), tests="MPQ")
    assert_allclose(pd.read_csv(io.StringIO(run.out))["statistic"], expected["statistic"])
    assert "filled 4 missing values with a return of 0" in run.err
    assert "dropped 1 incomplete row at the start" in run.err


def test_an_undated_file_counts_rows_from_1(command):
    run = command("rolling", "--example", "eustock", "--window", 1000, "--step", 500, "-t", "MPQ")
    assert pd.read_csv(io.StringIO(run.out))["end"].tolist() == [1000, 1500]


def test_prices_taken_for_returns_are_pointed_out(command, file):
    run = command("rolling", file, "--drop-na", "--garch", "-t", "MPQ")
    assert run.err.count("pass --prices") == 1


@pytest.mark.slow
def test_standard_output_is_appended_to_and_not_erased(file, tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    words = ["rolling", file, "--drop-na", "--prices", "-t", "MPQ", "--out", "/dev/stdout"]
    with log.open("a") as stream:
        subprocess.run([sys.executable, "-m", "pyellipsym", *words], stdout=stream, check=True)
    assert log.read_text().startswith("earlier\nstart,end,n,test")


def test_another_name_for_the_data_is_not_written_over(command, file, tmp_path):
    (tmp_path / "twin.csv").hardlink_to(file)
    assert "already the data" in command("rolling", file, "--out", tmp_path / "twin.csv").err


def test_no_cell_is_a_formula(command, tmp_path, prices):
    prices.dropna().assign(**{"=b": lambda frame: frame["=a"]}).to_csv(tmp_path / "twice.csv")
    reasons = pd.read_csv(io.StringIO(command("rolling", tmp_path / "twice.csv").out))["reason"]
    assert reasons.str.contains("'=a'").all()
    assert reasons.str[0].str.isalpha().all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--prices", "--holidays carry"),
        ("--drop-na --holidays carry", "cannot go with"),
        ("--drop-na --out FILE", "already the data"),
        ("--drop-na --out nowhere/study.csv", "no folder"),
        ("--drop-na --plot study.doc", "--plot must end in"),
        ("--drop-na --window 5y", "no window"),
    ],
)
def test_bad_input(command, file, words, cause):
    before = file.read_bytes()
    run = command("rolling", file, *(file if word == "FILE" else word for word in words.split()))
    assert (run.status, cause in run.err, file.read_bytes()) == (2, True, before)


def test_returns_taken_for_prices_are_refused(command):
    assert "line 2, column 'DAX'" in command("rolling", "--example", "eustock", "--prices").err


def test_without_the_extra_it_says_what_to_install(command, file, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    run = command("rolling", file)
    assert (run.status, "the extra 'study'" in run.err) == (2, True)
