import numpy as np
import pandas as pd
import pytest
from simulate_diagnosis import outliers_cell

import pyellipsym as pe


def kinds(result):
    return [finding.kind for finding in result.findings]


def test_typos_are_named_by_their_labels_with_the_p_value_without_them(frame, diagnosed):
    X = frame("normal", 250, 10).set_axis([f"r{k}" for k in range(250)])
    X.loc[["r7", "r90"], "c"] = [31.5, -14]
    result = diagnosed(X)
    (finding,) = result.findings
    assert (finding.kind, finding.columns, finding.rows) == ("outliers", ("c",), ("r7", "r90"))
    assert "has 31.5 in 'c'" in finding.sentence
    assert finding.sentence.endswith("and no departure is found.")
    assert result.p_value <= 0.05


def test_rows_without_labels_are_positions(frame, diagnosed):
    X = frame("normal", 250, 10).to_numpy(copy=True)
    X[[7, 90], 2] = [31.5, -14]
    assert diagnosed(X).to_dict()["findings"][0]["rows"] == [7, 90]


@pytest.mark.parametrize(("n", "d"), [(60, 2), (250, 3), (100, 120)])
def test_a_typo_is_named_and_a_heavy_tail_is_not(n, d):
    assert outliers_cell("one typo", n, d, samples=20) >= 0.9
    assert outliers_cell("t₃", n, d, samples=40) <= 0.075


def test_a_gross_row_is_named_though_no_departure_is_found(root, diagnosed):
    result = diagnosed(pd.read_csv(root / "tests/inputs/typo.csv"))
    assert (result.p_value > 0.05, kinds(result)) == (True, ["outliers"])
    assert result.findings[0].rows == (40,)
    assert "It has 2,137 in 'iron'" in result.sentences[0]


def test_swapped_values_are_named_before_logs_are_advised(frame, diagnosed):
    X = np.exp(frame("normal", 400, 2) * [0.35, 0.05]) * [65, 170]
    X.loc[11] = [166, 57]
    result = diagnosed(X)
    assert (kinds(result), result.findings[0].rows) == (["outliers", "logs"], (11,))


def test_a_small_clump_is_named(frame, diagnosed):
    X = frame("normal", 47, 2)
    X.loc[:3] = X.loc[:3] / 5 + [-7, 4]
    assert set(diagnosed(X).findings[0].rows) == {0, 1, 2, 3}


def test_every_copy_of_a_gross_row_is_named(frame, diagnosed):
    X = frame("normal", 100, 3)
    X.loc[[5, 50]] = [40, 0, 1]
    assert diagnosed(X).findings[0].rows == (5, 50)


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_a_typo_is_named_in_a_column_that_is_mostly_zero(frame, diagnosed):
    X = frame("normal", 300, 3)
    X["b"] = X["b"].clip(lower=0.4) - 0.4
    X.loc[9, "b"] = 200
    first = diagnosed(X).findings[0]
    assert (first.kind, first.columns, first.rows) == ("outliers", ("b",), (9,))


def test_a_row_whose_values_are_ordinary_is_far_from_the_pattern(frame, diagnosed):
    X = frame("normal", 200, 3).eval("c = a + b + c / 50")
    X.loc[3] = [0.5, 0.5, -1]
    assert "far from the pattern of the rest" in diagnosed(X).sentences[0]


def test_far_rows_that_hide_a_departure_are_named(frame, diagnosed):
    X = frame("skew-normal", 150, 2, seed=3)
    assert diagnosed(X).p_value <= 0.05
    X.loc[:1, "a"] = [-40, -60]
    result = diagnosed(X)
    assert (result.p_value > 0.05, kinds(result)) == (True, ["outliers"])
    assert "They hide a departure" in result.sentences[0]


def test_a_row_that_no_single_error_explains_has_its_extreme_columns_named(frame, diagnosed):
    X = frame("normal", 300, 4)
    X.loc[::50, ["a", "c"]] += 60
    first = diagnosed(X).findings[0]
    assert (first.kind, len(first.rows), set(first.columns)) == ("outliers", 6, {"a", "c"})


def test_a_typo_is_named_though_other_columns_have_far_longer_tails(frame, diagnosed):
    X = frame("normal", 300, 3)
    X = X.assign(b=X["b"] ** 5, c=np.exp(2 * X["c"]))
    X.loc[17, "a"] = 15
    first = diagnosed(X).findings[0]
    assert (first.kind, 17 in first.rows, "a" in first.columns) == ("outliers", True, True)


def test_a_tall_table_has_its_one_misfit_named(frame):
    X = frame("normal", 30_000, 3).eval("c = 1e6 + a + b + c / 50")
    X.loc[12_345] = [0.5, 0.5, 1e6]
    assert pe.diagnose(X, R=19, rng=1).findings[0].rows == (12_345,)


def test_remote_values_in_a_long_tail_are_stated_after_its_skew(frame, diagnosed):
    X = np.exp(frame("normal", 200, 2))
    top = X["a"].nlargest(3)
    X.loc[top.index[:2], "a"] = 2 * top.iloc[2] + np.array([1, 0])
    logs, remote = diagnosed(X).findings
    assert (logs.kind, remote.kind, remote.rows) == ("logs", "remote", tuple(top.index[:2]))
    ratio = (2 * top.iloc[2] - X["a"].median()) / (top.iloc[2] - X["a"].median())
    assert f"2 values lie at least {np.floor(10 * ratio) / 10} times as far" in remote.sentence


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
@pytest.mark.parametrize("value", [1e160, -1e299])
def test_one_huge_value_is_named_without_an_overflow(frame, diagnosed, value):
    X = frame("normal", 60, 3)
    X.loc[4, "b"] = value
    first = diagnosed(X).findings[0]
    assert (first.kind, first.columns, first.rows) == ("outliers", ("b",), (4,))


def test_a_p_value_after_two_remedies_names_both(frame, diagnosed):
    X = np.exp(frame("normal", 300, 2))
    X.loc[0, "a"] = 1e-4
    outliers, logs, *_ = diagnosed(X).sentences
    assert "Without it, and with no logs taken, the p-value" in outliers
    assert "On those logs, without the outliers, the p-value" in logs
