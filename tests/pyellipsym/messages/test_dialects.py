"""Each reader is told of rows in its own way, and a remedy that is code runs as it stands."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy
from numpy.testing import assert_allclose

import pyellipsym as pe
from pyellipsym._messages.dialects import RDialect, speaking
from pyellipsym._messages.warning import collected_warnings

CLEAN = np.random.default_rng(0).normal([20, 20, 100], 3, (40, 3)).round(3)
CLEAN[7, 2] = 99  # a real value here, and a code in the second column
# Each table is CLEAN with some trouble added, and the pattern finds the remedy in its message.
TROUBLES = {
    "missing": (np.insert(CLEAN, 4, [1, np.nan, 2], axis=0), r"incomplete rows .*?, use (.*)"),
    "missing-code": (np.insert(CLEAN, 4, [20, 99, 101], axis=0), "drop its rows with (.*)"),
    "not-a-measurement": (np.insert(CLEAN, 1, np.arange(1, 41), axis=1), "it out, use (.*)"),
    "summary-rows": (np.vstack([CLEAN, CLEAN.mean(axis=0)]), "from there on, use (.*)"),
    "transposed": (CLEAN.T, "so try (.*)"),
}


def named(X):
    return {f"v{j}": column for j, column in enumerate(X.T)}


CONTAINERS = {
    "array": np.array,
    "masked": np.ma.masked_invalid,
    "rows": np.ndarray.tolist,
    "dict": named,
    "arrow": lambda X: pa.table(named(X)),
    "pandas": lambda X: pd.DataFrame(named(X)),
    "pandas with other numbers": lambda X: pd.DataFrame(X, index=np.arange(len(X))[::-1] + 7),
    "polars": lambda X: pl.DataFrame(named(X)),
}


def said_of(X, test=pe.Schott):
    """Return the error or the warnings of a call, as one text."""
    with collected_warnings() as warnings:
        try:
            test(X)
        except pe.DataError as error:
            return str(error)
    return "\n".join(map(str, warnings))


def run_python(code, X):
    return eval(code, {"X": X, "np": np, "pd": pd, "pandas": pd, "pl": pl, "pyellipsym": pe})


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_remedy_in_python_leaves_the_clean_table(trouble, container):
    table, pattern = TROUBLES[trouble]
    X = CONTAINERS[container](table)
    mended = run_python(re.search(pattern, said_of(X))[1], X)
    assert pe.Schott(mended).statistic == pytest.approx(pe.Schott(CLEAN).statistic, rel=1e-12)


@pytest.mark.parametrize("container", ["dict", "arrow", "pandas", "polars"])
@pytest.mark.parametrize("trouble", ["missing", "missing-code"])
def test_a_remedy_from_a_study_suits_the_users_container(trouble, container):
    table, pattern = TROUBLES[trouble]
    X = CONTAINERS[container](table)
    said = said_of(X, lambda X: pe.rolling(X, 41, tests="SkewOptimal"))
    assert_allclose(run_python(re.search(pattern, said)[1], X), CLEAN)


def test_a_column_that_is_labelled_by_a_date_can_be_left_out():
    table, pattern = TROUBLES["not-a-measurement"]
    X = pd.DataFrame(table, columns=pd.date_range("2020", periods=4))
    assert_allclose(run_python(re.search(pattern, said_of(X))[1], X), CLEAN)


PRICES = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (200, 2)).cumsum(axis=0))


def test_the_advice_to_take_returns_runs():
    returns = run_python(re.search(r"their returns: (\S+)\.", said_of(PRICES))[1], PRICES)
    assert_allclose(returns, np.diff(np.log(PRICES), axis=0))


@pytest.mark.parametrize(
    ("X", "test"),
    [
        (np.tile(CLEAN, (2, 1)), pe.MPQ),
        (pe.datasets.iris("versicolor")[:, :2] * [1e4, 1], pe.SkewOptimal),
        (CLEAN, lambda X, **more: pe.HufferPark(X, 1, sector="permutations", **more)),
        (PRICES - 100, pe.returns),
        (np.insert(PRICES, 9, [np.nan, 100], axis=0), pe.returns),
    ],
)
def test_an_advised_argument_ends_the_message(X, test):
    name, value = re.search(r'[Pp]ass (\w+)=("?\w+"?)', said_of(X, test)).groups()
    assert said_of(X, lambda X: test(X, **{name: eval(value)})) == ""


@pytest.mark.parametrize(
    ("X", "pattern"),
    [
        (pl.DataFrame(CLEAN).lazy(), r"Pass (X\S+)"),
        (scipy.sparse.csr_array(CLEAN), r"Pass (X\S+)"),
        (
            {j: pd.Series([*CLEAN[:, j], 0], [*range(40), 40 + j]) for j in range(3)},
            r"Align them with (\S+),",
        ),
    ],
)
def test_the_advice_for_a_container_that_is_refused_runs(X, pattern):
    with pytest.raises(pe.EllipsymError) as caught:
        pe.Schott(X)
    assert_allclose(run_python(re.search(pattern, str(caught.value))[1], X), CLEAN)


WITH_CENTRE = np.vstack([CLEAN[:4], [0, 0, 0], CLEAN[4:]])


def about_zero(X):
    return pe.SkewOptimal(X, location=0, converge=True)


@pytest.mark.parametrize(
    ("X", "row"),
    [
        (WITH_CENTRE, "row 4 (counting from 0)"),
        (pl.DataFrame(WITH_CENTRE), "row 4 (counting from 0)"),
        (pd.DataFrame(WITH_CENTRE, index=range(100, 141)), "row 104 (by label)"),
        (pd.DataFrame(WITH_CENTRE, index=[f"s{k}" for k in range(41)]), "row 's4'"),
        (pd.DataFrame(WITH_CENTRE, index=pd.date_range("2020", periods=41)), "row 2020-01-05"),
    ],
)
def test_python_is_given_the_label_or_the_position_from_0(X, row):
    assert f"at the centre: {row}." in said_of(X, about_zero)


def test_a_row_of_a_window_keeps_its_position_in_the_whole_table():
    X, tests = np.vstack([CLEAN, WITH_CENTRE]), "SkewOptimal(location=0, converge=True)"
    assert "row 44 (counting from 0)" in said_of(X, lambda X: pe.rolling(X, 40, 40, tests=tests))


def test_r_is_shown_its_own_values():
    with speaking(RDialect()):
        with pytest.raises(pe.InputTypeError, match="not TRUE"):
            pe.MPQ(CLEAN, True)
        with pytest.raises(pe.ArgumentError, match=r"not c\(0, Inf, 0\)"):
            pe.SkewOptimal(CLEAN, [0, np.inf, 0])


def test_r_counts_from_1():
    with speaking(RDialect()):
        assert "at the centre: row 5." in said_of(WITH_CENTRE, about_zero)
        assert "in row 5, column 2." in said_of(TROUBLES["missing"][0])
        assert said_of(TROUBLES["not-a-measurement"][0]).endswith("X[, -c(2)]")
        assert re.search(r"from row 41 on.*X\[1:40, ]$", said_of(TROUBLES["summary-rows"][0]))


@pytest.mark.parametrize(
    ("call", "status", "said"),
    [
        ("SkewOptimal(param=c(1, 2))", 2, "param must be"),
        ("HufferPark(c=2, R=NA, sector=c(1, 2))", 0, "is replaced by 'orthants'"),
    ],
)
def test_the_command_can_quote_a_list_that_it_was_given(command, call, status, said):
    run = command("test", "--example", "iris", "--tests", call)
    assert (run.status, said in run.err) == (status, True), run.err


@pytest.mark.parametrize("flags", [[], ["--drop-na"], ["--by", "site"], ["--columns", "a,b,c"]])
def test_a_file_is_given_the_line_whatever_the_flags(command, tmp_path, flags):
    frame = pd.DataFrame(WITH_CENTRE, columns=list("abc")).assign(site=list("xy" * 21)[:41])
    (tmp_path / "t.csv").write_text("A title\n" + frame.to_csv(index=False))
    run = command("test", tmp_path / "t.csv", "-t", "SkewOptimal", "--location", "0", *flags)
    assert "at the centre: line 7." in run.err


@pytest.mark.live
@pytest.mark.parametrize("trouble", [*TROUBLES, "prices"])
def test_a_remedy_in_r_leaves_the_clean_table(trouble, tmp_path, rscript):
    table, pattern = TROUBLES.get(trouble, (PRICES, r"their returns: (\S+)\."))
    np.savetxt(tmp_path / "X.txt", table)
    read = 'X <- unname(as.matrix(read.table("X.txt", na.strings = "nan")));'
    words = [
        sys.executable,
        "-m",
        "pyellipsym",
        "run",
        "-e",
        f"{read} ellipticalsymmetry::Schott(X)",
    ]
    said = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True).stderr
    remedy = re.search(pattern, said)[1]
    mended = rscript(f"{read} write.table({remedy}, row.names = FALSE, col.names = FALSE)")
    clean = np.diff(np.log(PRICES), axis=0) if trouble == "prices" else CLEAN
    assert_allclose(np.loadtxt(mended.splitlines()), clean)


@pytest.mark.live
def test_r_can_follow_the_advice_to_calibrate(tmp_path):
    with speaking(RDialect()):
        said = said_of(np.tile(CLEAN, (2, 1)), pe.MPQ)
    np.savetxt(tmp_path / "X.txt", np.tile(CLEAN, (2, 1)))
    code = re.search(r"Set (.*?\))", said)[1] + '; ellipticalsymmetry::MPQ(read.table("X.txt"))'
    words = [sys.executable, "-m", "pyellipsym", "run", "-e", code]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert ("calibrated p-value" in done.stdout, "trusted" in done.stderr) == (True, False)
