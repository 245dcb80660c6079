import numpy as np
import pandas as pd
import pytest
from simulate_diagnosis import causes_cell

import pyellipsym as pe
from pyellipsym._diagnosis.causes.outliers import outlier_ranks
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._inference.sample import as_sample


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


@pytest.mark.parametrize("law", ["t₃", "t margins", "skew-t"])
def test_no_cause_is_claimed_of_heavy_or_skewed_laws(law):
    counts = causes_cell(law, 250, 3, samples=20)
    assert sum(counts[kind] for kind in ("outliers", "groups", "heap", "logs")) <= 2


def test_groups_are_counted_along_their_column(frame, diagnosed):
    X = frame("normal", 300, 4)
    X.loc[200:, "c"] += 9
    (finding,) = diagnosed(X).findings
    assert (finding.kind, finding.columns) == ("groups", ("c",))
    assert "2 groups, of 200 and 100 rows" in finding.sentence
    assert finding.rows == tuple(range(200, 300))


def test_a_light_tailed_column_is_no_group(frame, diagnosed):
    assert kinds(diagnosed(frame("cube", 1000, 2))) == ["corners"]


@pytest.mark.parametrize(("sign", "end"), [(1, "lowest value, -0.67"), (-1, "highest value, 0.67")])
def test_a_floor_or_a_ceiling(frame, diagnosed, sign, end):
    X = frame("heap", 500, 3)
    on_it = X["a"] == -0.67
    first = diagnosed(sign * X).findings[0]
    assert (first.kind, first.columns, first.rows) == ("heap", ("a",), tuple(X.index[on_it]))
    assert f"{on_it.mean():.0%} of 'a' on its {end}" in first.sentence


def test_logs_are_offered_for_the_skewed_columns_alone(frame, diagnosed):
    X = frame("normal", 400, 3)
    result = diagnosed(X.assign(a=np.exp(X["a"]), c=np.exp(X["c"])))
    (finding,) = result.findings
    assert (finding.kind, set(finding.columns), result.p_value) == ("logs", {"a", "c"}, 0.01)
    assert finding.sentence.endswith("and no departure is found.")


def test_logs_are_not_offered_where_they_would_not_help(frame, diagnosed):
    assert "logs" not in kinds(diagnosed(frame("skew-t", 600, 2) + 1000))
    assert "logs" not in kinds(diagnosed(20 - frame("logs", 600, 2)))


def test_copies_of_a_row_are_one_observation(frame, diagnosed):
    X = frame("t₅", 150, 3)
    assert diagnosed(pd.concat([X] * 4)).p_value == pytest.approx(diagnosed(X).p_value, abs=0.03)


def test_a_finding_says_which_of_the_columns_that_share_a_name(frame):
    X = frame("groups", 200, 3).iloc[:, ::-1].set_axis(["Close"] * 3, axis=1)
    (column,) = pe.diagnose(X, R=99, rng=1).findings[0].columns
    assert ("Close" in column, "2" in column) == (True, True)


def test_a_heavy_tail_has_no_far_rows(frame):
    def has_far_rows(seed):
        sample = as_sample(frame("t₃", 250, 3, seed), "X", screened=False)
        return len(outlier_ranks(RobustFit.of(sample))) > 0

    assert sum(map(has_far_rows, range(60))) < 6


def test_far_rows_that_hide_a_departure_are_named(frame, diagnosed):
    X = frame("skew-normal", 150, 2, seed=3)
    assert diagnosed(X).p_value <= 0.05
    X.loc[:1, "a"] = [-40, -60]
    result = diagnosed(X)
    assert (result.p_value > 0.05, kinds(result)) == (True, ["outliers"])
    assert "so a departure remains" in result.sentences[0]
