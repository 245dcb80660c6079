import pandas as pd
import pytest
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
