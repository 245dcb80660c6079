import io
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from laws import LAWS

import pyellipsym as pe


def market(law, n=1000, d=4, seed=0):
    values = LAWS[law](np.random.default_rng(seed), n, d)
    return pd.DataFrame(values, pd.bdate_range("2001", periods=n), list("abcdefghij"[:d]))


def of_time(X):
    findings = pe.diagnose(X, R=19, rng=1).findings
    return next((each for each in findings if each.kind == "time"), None)


@pytest.mark.parametrize(
    ("law", "remedy"),
    [
        ("separate volatility", "garch_filter(X)"),
        ("constant volatility, drifting", 'garch_filter(X, correlation="dynamic")'),
    ],
)
def test_change_is_named_with_its_remedy(law, remedy):
    assert of_time(market(law)).sentence.endswith(f"{remedy}.")


@pytest.mark.parametrize("law", ["shared volatility", "t₃", "skew-t"])
def test_a_shared_volatility_and_independent_rows_draw_nothing(law):
    assert sum(of_time(market(law, 300, 3, seed)) is not None for seed in range(15)) <= 1


def test_the_column_whose_volatility_changes_is_named_and_drawn():
    X = market("normal")
    X.iloc[400:700, 2] *= 3
    result = pe.diagnose(X, R=19, rng=1)
    assert (result.findings[0].kind, result.findings[0].columns[0]) == ("time", "c")
    figure = result.plot()
    figure.savefig(io.BytesIO())
    sizes = figure.axes[0].lines[0].get_ydata()
    plt.close(figure)
    assert 2.5 < sizes.max() < 4.5
    assert 0.4 < sizes.argmax() / len(sizes) < 0.75


def test_repeated_measurements_are_named_and_a_sorted_table_is_not():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 3))
    repeated = np.repeat(X[:100], 4, axis=0) + X / 2
    assert "one row for each subject" in of_time(repeated).sentence
    assert of_time(X[X[:, 0].argsort()]) is None
    long = rng.standard_normal((2000, 3))
    assert of_time(long[1:] + 0.2 * long[:-1]) is None


@pytest.mark.filterwarnings("error:change over time")
def test_the_filters_and_rolling_warn_once_of_what_remains():
    X = market("separate volatility, drifting")
    for call, opening in [
        (pe.garch_filter, "change over time remains in the residuals"),
        (lambda X: pe.rolling(X, 250, 250, tests="SkewOptimal"), "change over time was found in X"),
    ]:
        with pytest.warns(pe.DataWarning, match=f"^{opening}") as caught:
            call(X)
        assert len(caught) == 1
    assert of_time(pe.garch_filter(X, correlation="dynamic")) is None


def test_a_window_that_rolling_flags_can_be_tested_alone(command, tmp_path):
    np.exp(market("separate volatility", 600, 3).cumsum() / 100).to_csv(tmp_path / "p.csv")
    words = (tmp_path / "p.csv", "--prices", "--dcc", "--tests", "MPQ")
    window = pd.read_csv(io.StringIO(command("rolling", *words).out)).iloc[3]
    run = command("test", *words, "--from", window["start"], "--to", window["end"][:7], "--json")
    assert json.loads(run.out)[0]["statistic"] == pytest.approx(window["statistic"])
    assert (
        "kept 11 rows" in command("test", *words, "--from", "2001-01-08", "--to", "2001-01-22").err
    )
    assert "2001-01-02 to 2003" in command("test", *words, "--from", "2009").err
    assert "cannot read the date" in command("test", *words, "--to", "1/2/2002").err


def test_a_file_of_yields_is_diagnosed_by_its_differences(command, root):
    run = command("diagnose", root / "tests/inputs/negative.csv", "--differences", "--from", 2021)
    assert (run.status, "(60 rows, 3 columns)" in run.out) == (0, True)


MARKET_WORDS = re.compile("garch|dcc|moves|volatilit|returns|prices", re.IGNORECASE)


def test_residuals_are_told_of_their_spread_and_of_groups_before_any_filter(root):
    irises = pd.read_csv(root / "docs/data/irises.csv")
    sentence = of_time(irises.iloc[:, :4] - irises.groupby("Species").transform("mean")).sentence
    assert ("spreads change along the rows" in sentence, "volatil" in sentence) == (True, False)
    assert sentence.index("by=") < sentence.index("garch_filter")


def test_undated_rows_have_volatilities_only_if_they_are_declared_as_prices(command, tmp_path):
    returns = market("separate volatility") / 100
    returns.to_csv(tmp_path / "r.csv", index=False)
    np.exp(returns.cumsum()).to_csv(tmp_path / "p.csv", index=False)
    as_given = command("diagnose", tmp_path / "r.csv", "--R", 19).out
    declared = command("diagnose", tmp_path / "p.csv", "--R", 19, "--prices").out
    assert ("volatilities" in as_given, "--by" in as_given) == (False, True)
    assert ("volatilities" in declared, "--by" in declared) == (True, False)


def test_measurements_in_batches_are_told_so_last_and_not_of_markets():
    X = market("skew-t", 600, 3).to_numpy(copy=True) - 50
    X[200:400, 2] = 3 * X[200:400, 2] + 100
    *others, last = pe.diagnose(X, R=99, rng=1).findings
    assert (len(others) > 0, last.kind, last.columns[0]) == (True, "time", "column 2")
    assert "in batches or sorted" in last.sentence
    assert not MARKET_WORDS.search(" ".join(each.sentence for each in [*others, last]))


def test_dated_measurements_are_not_told_of_markets():
    sentence = of_time(market("separate volatility") + 100).sentence
    assert ("changes over time" in sentence, MARKET_WORDS.search(sentence)) == (True, None)


def test_centred_measurements_that_fall_into_groups_are_not_taken_for_returns():
    X = market("separate volatility").to_numpy(copy=True)
    X[:, 0] = X[:, 0] / 8 + np.random.default_rng(1).choice([-1, 1], len(X))
    said = {each.kind: each.sentence for each in pe.diagnose(X, R=99, rng=1).findings}
    assert ("groups" in said, "in batches or sorted" in said["time"]) == (True, True)
