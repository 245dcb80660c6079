import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from laws import ALTERNATIVES, CAUSES, COARSE, LAWS, REPEATED
from simulate_diagnosis import causes_cell

import pyellipsym as pe


@pytest.mark.slow
@pytest.mark.parametrize("law", ["t₃", "t margins", "skew-t"])
def test_no_cause_is_claimed_of_heavy_or_skewed_laws(law):
    counts = causes_cell(law, 250, 3, samples=20)
    assert sum(counts[kind] for kind in ("outliers", "groups", "heap", "logs")) <= 2


def test_copies_of_a_row_are_one_observation(frame, diagnosed):
    X = frame("t₅", 150, 3)
    assert diagnosed(pd.concat([X] * 4)).p_value == pytest.approx(diagnosed(X).p_value, abs=0.03)


def test_a_finding_says_which_of_the_columns_that_share_a_name(frame):
    X = frame("groups", 200, 3).iloc[:, ::-1].set_axis(["Close"] * 3, axis=1)
    (column,) = pe.diagnose(X, R=99, rng=1).findings[0].columns
    assert ("Close" in column, "2" in column) == (True, True)


def what_was_found(X):
    """Return the p-value, and each finding but time in a form that no arrangement changes."""
    result = pe.diagnose(X, R=39, rng=1, nJobs=1)
    findings = []
    for each in result.findings:
        groups = pd.Series(X.index).groupby(list(each.groups)) if each.groups else ()
        partition = {frozenset(rows) for _, rows in groups}
        findings.append((each.kind, set(each.columns), set(each.rows), partition))
    return result.p_value, [each for each in findings if each[0] != "time"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    law=st.sampled_from([*ALTERNATIVES, *CAUSES, *COARSE, *REPEATED, "t₃", "normal to 1"]),
    shape=st.sampled_from([(60, 2), (150, 3), (200, 6), (110, 20), (30, 40)]),
    is_rounded=st.booleans(),
    seed=st.integers(0, 999),
)
def test_units_and_order_change_no_finding_but_time(law, shape, is_rounded, seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(LAWS[law](rng, *shape)).add_prefix("x")
    X = X.round(1) if is_rounded else X
    other = (X * 10 ** rng.uniform(-3, 3, shape[1])).sample(frac=1, random_state=rng)
    assert what_was_found(other.sample(frac=1, axis=1, random_state=rng)) == what_was_found(X)


def test_ratings_get_one_answer_with_their_columns_reversed(root):
    X = pd.read_csv(root / "tests/inputs/ratings.csv")
    assert what_was_found(X.iloc[:, ::-1]) == what_was_found(X)


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_the_caveat_says_that_it_counts_distinct_rows(frame, diagnosed):
    assert "30 distinct rows" in diagnosed(pd.concat([frame("normal", 30, 3)] * 4)).sentences[-1]
