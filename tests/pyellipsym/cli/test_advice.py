"""Messages that name a flag: following them must help, and they must not repeat the user."""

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


def csv(frame, **options):
    return frame.to_csv(**options)


# The file, the flags, the words of a message, and the flags after following its advice.
CASES = [
    (csv(with_cell(RETURNS, None)), "", "Pass --drop-na", "--drop-na"),
    (csv(with_cell(RETURNS, "n.d.")), "--drop-na", "gap with --na", "--drop-na --na n.d."),
    (csv(with_cell(RETURNS, "n.d.")), "", "out with --columns", "--columns a,c"),
    (csv(with_cell(RETURNS, -99.99)), "", "pass --na -99.99 --drop-na", "--na -99.99 --drop-na"),
    (csv(with_cell(RETURNS, -99.99)), "--drop-na", "pass --na -99.99\n", "--drop-na --na -99.99"),
    (
        *(csv(with_cell(RETURNS, -99.99)), "--holidays carry", "pass --na -99.99\n"),
        "--holidays carry --na -99.99",
    ),
    (csv(PRICES), "", "pass --prices", "--prices"),
    (csv(RETURNS), "--prices", "leave out --prices", ""),
    (csv(RETURNS), "--differences", "leave out --differences", ""),
    (csv(PRICES - 99.9), "--prices", "pass --differences", "--prices --differences"),
    (csv(with_cell(PRICES, None)), "--prices", "Pass --holidays drop", "--prices --holidays drop"),
    (csv(with_cell(PRICES, None)), "--prices", "--holidays carry", "--prices --holidays carry"),
    (
        *(csv(with_cell(PRICES, None, range(3, 117, 4))), "--prices --holidays carry"),
        *("Pass --holidays drop instead", "--prices --holidays drop"),
    ),
    (csv(with_cell(PRICES, 0)), "--prices --drop-na", "pass --na 0", "--prices --drop-na --na 0"),
    (
        *(csv(PRICES.assign(Volume=VOLUMES)), "--prices"),
        *("'Volume' seems to be no price.*use --columns 2-4", "--prices --columns 2-4"),
    ),
    (
        *(csv(PRICES.assign(Volume=VOLUMES * (np.arange(120) != 9))), "--prices"),
        *("volume is no price.*use --columns 2-4", "--prices --columns 2-4"),
    ),
    (
        *(csv(PRICES.assign(c=PRICES["c"].rolling(20, 1).mean())), "--prices"),
        *("smoothed.*use --columns 2-3", "--prices --columns 2-3"),
    ),
    (csv(RETURNS.assign(site=np.arange(120) % 3)), "", "use --columns 2-4", "--columns 2-4"),
    (csv(RETURNS, sep="!"), "", "name the separator with --sep", "--sep !"),
    (csv(RETURNS), "--sep ';'", "leave out --sep", ""),
    ("2019,2020,2021\n" + ROWS, "", "--header or --no-header", "--header"),
    ("a,b,c\n" + ROWS, "--no-header --drop-na", "gap with --na", "--drop-na"),
    ("a,b\n" + ROWS, "", "pass --skip 1 --no-header", "--skip 1 --no-header"),
    (csv(RETURNS) + "\n" + csv(RETURNS[:50]), "", "Choose another with --table", "--table 2"),
    (
        *(
            csv((1 + RETURNS * 9).round(3), sep=";", decimal=",", float_format="%.3f").replace(
                ";0,", ";2,"
            ),
        ),
        *("", "--decimal point or --decimal comma", "--decimal comma"),
    ),
    (
        *(
            csv(
                PRICES[:12].set_axis(pd.date_range("2020", periods=12, freq="MS")),
                date_format="%d/%m/%Y",
            ),
        ),
        *("--prices", "Pass --day-first or --month-first", "--prices --day-first"),
    ),
    (
        csv(RETURNS).replace("a,b", "é,b").encode("cp1250"),
        "",
        "pass --encoding",
        "--encoding cp1250",
    ),
    (
        *(csv(RETURNS).replace("a,b", "é,b").encode("cp1250"), "--encoding utf-8"),
        *("the right one with --encoding", "--encoding cp1250"),
    ),
    (
        *(
            csv(
                RETURNS.stack().rename("x").reset_index().assign(y=RNG.normal(size=360)),
                index=False,
            ),
            "",
        ),
        *("Name one column with --columns", "--columns x"),
    ),
    (csv(pd.concat([RETURNS[:40]] * 2), index=False), "", "Pass --calibrate", "--calibrate 19"),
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
