"""Messages that name a flag: following them must help, and they must not repeat the user."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from laws import LAWS

RNG = np.random.default_rng(0)
DAYS = pd.bdate_range("2023-01-02", periods=120, name="Date")
RETURNS = pd.DataFrame(RNG.normal(0, 0.01, (120, 3)), DAYS, list("abc")).round(5)
PRICES = (100 * np.exp(RETURNS.cumsum())).round(3)
VOLUMES = RNG.integers(3e5, 9e5, 120)
ROWS = RETURNS.to_csv(index=False, header=False)


def with_cell(frame, value, rows=(5,)):
    frame = frame.astype(object)
    frame.iloc[list(rows), 1] = value
    return frame


# The file, the flags, the words of a message, and the flags after following its advice.
CASES = [
    (with_cell(RETURNS, None).to_csv(), "", "Pass --drop-na", "--drop-na"),
    (
        with_cell(RETURNS, "n.d.").to_csv(),
        "--drop-na",
        "missing value with --na",
        "--drop-na --na n.d.",
    ),
    (with_cell(RETURNS, "n.d.").to_csv(), "", "out with --columns", "--columns a,c"),
    (
        with_cell(RETURNS, -99.99).to_csv(),
        "",
        "pass --na b=-99.99 --drop-na",
        "--na b=-99.99 --drop-na",
    ),
    (
        with_cell(RETURNS, -99.99).to_csv(),
        "--drop-na",
        "pass --na b=-99.99\n",
        "--drop-na --na b=-99.99",
    ),
    (
        with_cell(RETURNS, -99.99).to_csv(),
        "--holidays carry",
        "pass --na b=-99.99\n",
        "--holidays carry --na b=-99.99",
    ),
    (PRICES.to_csv(), "", "pass --prices", "--prices"),
    (RETURNS.to_csv(), "--prices", "leave out --prices", ""),
    (RETURNS.to_csv(), "--differences", "leave out --differences", ""),
    ((PRICES - 99.9).to_csv(), "--prices", "pass --differences", "--prices --differences"),
    (
        with_cell(PRICES, None).to_csv(),
        "--prices",
        "Pass --holidays drop",
        "--prices --holidays drop",
    ),
    (with_cell(PRICES, None).to_csv(), "--prices", "--holidays carry", "--prices --holidays carry"),
    (
        with_cell(PRICES, None, range(3, 117, 4)).to_csv(),
        "--prices --holidays carry",
        "Pass --holidays drop instead",
        "--prices --holidays drop",
    ),
    (
        with_cell(PRICES, 0).to_csv(),
        "--prices --drop-na",
        "pass --na b=0",
        "--prices --drop-na --na b=0",
    ),
    (
        PRICES.assign(Volume=VOLUMES).to_csv(),
        "--prices",
        "'Volume' seems not to be a price.*use --columns 2-4",
        "--prices --columns 2-4",
    ),
    (
        PRICES.assign(Volume=VOLUMES * (np.arange(120) != 9)).to_csv(),
        "--prices",
        "volume is not a price.*use --columns 2-4",
        "--prices --columns 2-4",
    ),
    (
        PRICES.assign(c=PRICES["c"].rolling(20, 1).mean()).to_csv(),
        "--prices",
        "smoothed.*use --columns 2-3",
        "--prices --columns 2-3",
    ),
    (RETURNS.assign(site=np.arange(120) % 3).to_csv(), "", "use --columns 2-4", "--columns 2-4"),
    (RETURNS.to_csv(sep="!"), "", "name the separator with --sep", "--sep !"),
    (RETURNS.to_csv(), "--sep ';'", "Leave out --sep", ""),
    ("2019,2020,2021\n" + ROWS, "", "--header or --no-header", "--header"),
    ("a,b,c\n" + ROWS, "--no-header --drop-na", "missing value with --na", "--drop-na"),
    ("1,5,2\n" + ROWS, "", "pass --header if", "--header"),
    (
        "Table 1,draft\n" + RETURNS.assign(d=VOLUMES).to_csv(index=False, header=False),
        "",
        "pass --skip 1;",
        "--skip 1",
    ),
    (
        RETURNS.to_csv(sep="\t", float_format="%.3f").replace("0.", "2."),
        "",
        "pass --decimal comma",
        "--decimal comma",
    ),
    ("a,b\n" + ROWS, "", "pass --skip 1 --no-header", "--skip 1 --no-header"),
    (
        RETURNS.to_csv() + "\n" + RETURNS[:50].to_csv(),
        "",
        "Choose another with --table",
        "--table 2",
    ),
    (
        (1 + RETURNS * 9)
        .round(3)
        .to_csv(sep=";", decimal=",", float_format="%.3f")
        .replace(";0,", ";2,"),
        "",
        "--decimal point or --decimal comma",
        "--decimal comma",
    ),
    (
        PRICES[:12]
        .set_axis(pd.date_range("2020", periods=12, freq="MS"))
        .to_csv(date_format="%d/%m/%Y"),
        "--prices",
        "Pass --day-first or --month-first",
        "--prices --day-first",
    ),
    (
        RETURNS.to_csv().replace("a,b", "é,b").encode("cp1250"),
        "",
        "pass --encoding",
        "--encoding cp1250",
    ),
    (
        RETURNS.to_csv().replace("a,b", "é,b").encode("cp1250"),
        "--encoding utf-8",
        "the right one with --encoding",
        "--encoding cp1250",
    ),
    (
        RETURNS.stack()
        .rename("x")
        .reset_index()
        .assign(y=RNG.normal(size=360))
        .to_csv(index=False),
        "",
        "Name one column of values with --columns",
        "--columns x",
    ),
    (pd.concat([RETURNS[:40]] * 2).to_csv(index=False), "", "Pass --calibrate", "--calibrate 19"),
]


@pytest.mark.parametrize(("content", "flags", "said", "followed"), CASES, ids=lambda x: str(x)[:30])
def test_following_the_advice_helps(command, tmp_path, content, flags, said, followed):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    before, after = (
        command("test", path, "--tests", "Schott", *shlex.split(words))
        for words in (flags, followed)
    )
    assert re.search(said, before.err), before.err
    for given in re.findall(r"--[\w-]+(?: carry| drop)?", flags):
        assert not re.search(rf"[Pp]ass (--\S+ \S+ )?{given}", before.err), before.err
    assert (after.status, re.search(said, after.err)) == (0, None), after.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "flag", "said", "repeated"),
    [
        ("separate volatility", "--garch", "Try --dcc", "--garch"),
        ("separate volatility", "--dcc", "test shorter periods", "--garch|--dcc"),
        ("constant volatility, drifting", "--dcc", "test shorter periods", "--garch|--dcc"),
    ],
)
def test_a_filter_that_has_failed_is_not_advised(
    command, tmp_path, monkeypatch, law, flag, said, repeated
):
    monkeypatch.setattr("pyellipsym._markets.steps.filtered", lambda table, *_: table)
    pd.DataFrame(LAWS[law](np.random.default_rng(0), 1500, 3)).to_csv(tmp_path / "t.csv")
    run = command("diagnose", tmp_path / "t.csv", flag, "--R", 19)
    assert said in " ".join(run.out.split())
    assert not re.search(repeated, run.out + run.err)


def test_no_advice_leads_to_an_empty_table(command, tmp_path):
    frame = PRICES.copy()
    frame.iloc[:60, 0] = frame.iloc[60:, 1] = np.nan
    frame.to_csv(tmp_path / "t.csv")
    for flags in ([], ["--drop-na"], ["--prices"], ["--prices", "--holidays", "drop"]):
        run = command("test", tmp_path / "t.csv", *flags)
        assert re.search("No row is complete.*--columns", run.err), run.err


def test_a_flag_that_the_file_cannot_take_is_not_advised(command, tmp_path):
    RETURNS[["a"]].assign(name="x").to_parquet(tmp_path / "t.parquet")
    said = command("test", tmp_path / "t.parquet").err
    assert ("--columns" in said, "--sep" in said) == (True, False)
    long = RETURNS.assign(d=np.arange(120) % 2).stack().rename("x")
    long.to_csv(tmp_path / "long.csv")
    said = command("test", tmp_path / "long.csv", "--tests", "Schott").err
    assert ("group code" in said, "use --columns" in said) == (True, False)


def test_the_advice_to_split_by_a_column_runs(command, tmp_path):
    kind = np.arange(120) % 2
    frame = (RETURNS + 0.2 * kind[:, None]).assign(**{"the kind": kind})
    frame.to_csv(tmp_path / "t.csv", index=False)
    said = " ".join(command("diagnose", tmp_path / "t.csv", "--R", 99).out.split())
    advice = shlex.split(re.search(r"pass (--by '.*?')", said)[1])
    run = command("test", tmp_path / "t.csv", *advice, "-t", "Schott", "--json")
    assert [record["group"] for record in json.loads(run.out)] == ["0", "1"]
