import ast
import re

import numpy as np
import pandas as pd
import pytest
from simulate_diagnosis import groups_cell

import pyellipsym as pe


def kinds(result):
    return [finding.kind for finding in result.findings]


def test_groups_are_counted_along_their_column(frame, diagnosed):
    X = frame("normal", 300, 4)
    X.loc[200:, "c"] += 9
    finding = diagnosed(X).findings[0]
    assert (finding.kind, finding.columns) == ("groups", ("c",))
    assert "2 groups, of 200 and 100 rows" in finding.sentence
    assert finding.rows == tuple(range(200, 300))


def test_a_light_tailed_column_is_no_group(frame, diagnosed):
    assert kinds(diagnosed(frame("cube", 1000, 2))) == ["corners"]


def test_every_row_gets_its_group_though_it_is_a_copy_or_an_outlier(frame, diagnosed):
    X = frame("normal", 300, 3)
    X.loc[200:, "c"] += 9
    X.loc[250, "a"] = 100
    result = diagnosed(pd.concat([X, X.loc[[0, 299]]], ignore_index=True))
    assert kinds(result)[:2] == ["outliers", "groups"]
    assert result.findings[1].groups == (1,) * 200 + (2,) * 100 + (1, 2)
    assert result.to_dict()["findings"][1]["groups"] == list(result.findings[1].groups)
    assert "of 201 and 101 rows" in result.sentences[1]


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
@pytest.mark.parametrize("units", [[1, 1, 1, 1], [1 / 2.54, 1, 1, 1], [1, 1e3, 1, 0.37]])
def test_an_indicator_makes_two_groups_in_any_units(root, diagnosed, units):
    X = pd.read_csv(root / "tests/inputs/indicator.csv")
    (finding,) = diagnosed(X * units).findings
    assert (finding.columns, finding.groups) == (("male",), tuple(X["male"] + 1))


def test_lumps_within_one_cloud_are_not_groups(frame, diagnosed):
    subjects = frame("normal", 90, 3).loc[np.repeat(range(90), 8)].reset_index(drop=True)
    X = subjects.assign(c=np.exp(frame("normal", 720, 3, seed=1)["c"]))
    assert "groups" not in kinds(diagnosed(X.sample(frac=1, random_state=0)))


def test_a_group_that_is_too_small_is_not_advised_for_testing(frame, diagnosed):
    X = frame("normal", 60, 8)
    X.loc[:7, "c"] += 12
    sentence = next(each.sentence for each in diagnosed(X).findings if each.kind == "groups")
    assert "of 52 and 8 rows" in sentence
    assert sentence.endswith("A group of fewer than 10 rows is too small for a useful test.")


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
@pytest.mark.parametrize("container", [pd.DataFrame, np.array])
def test_the_advice_to_split_by_an_indicator_runs(root, diagnosed, container):
    X = container(pd.read_csv(root / "tests/inputs/indicator.csv"))
    by = ast.literal_eval(re.search(r"pass by=(\S+)\.", diagnosed(X).sentences[0])[1])
    assert list(pe.run_all(X, by=by, tests="MPQ")) == [0, 1]


@pytest.mark.slow
@pytest.mark.parametrize("law", ["t₃", "skew-t", "logs", "χ²(1)", "cube"])
def test_one_cloud_is_seldom_split(law):
    assert groups_cell(law, 100, 3, samples=40) <= 0.05


def test_a_combination_names_two_columns(frame, diagnosed):
    X = frame("groups", 400, 3)
    X["a"] += 8 * X["b"]
    (finding,) = diagnosed(X.assign(b=X["b"] + X["c"] / 10)).findings
    assert ("a combination of" in finding.sentence, len(finding.columns) > 1) == (True, True)
