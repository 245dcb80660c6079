import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist


def of_kind(result, kind):
    return [fact for fact in result.facts if fact.kind == kind]


def test_the_measures_are_the_standard_ones(frame, diagnosed):
    X = frame("heap", 200, 5).set_axis([f"r{k}" for k in range(200)])
    result = diagnosed(X)
    skewness = pd.Series(stats.skew(X), X.columns).sort_values(key=abs, ascending=False)[:3]
    assert {x.column: x.value for x in of_kind(result, "skewness")} == pytest.approx(dict(skewness))
    distances = cdist(X, [X.mean()], "mahalanobis", VI=np.linalg.inv(X.cov()))[:, 0]
    remote = pd.Series(distances, X.index).nlargest(3)
    assert {x.row: x.value for x in of_kind(result, "most remote")} == pytest.approx(dict(remote))
    (heap,) = of_kind(result, "heap")
    assert (heap.column, heap.value) == ("a", (X["a"] == -0.67).mean())
    assert json.loads(json.dumps(result.to_dict()))["facts"][-1]["row"] == remote.index[-1]


def test_the_remote_rows_of_a_wide_table_go_by_their_largest_z_score(diagnosed):
    X = np.random.default_rng(0).standard_normal((20, 50))
    largest = np.abs(stats.zscore(X, ddof=1)).max(axis=1)
    first = of_kind(diagnosed(X), "most remote")[0]
    assert (first.row, first.value) == (largest.argmax(), pytest.approx(largest.max()))


@pytest.mark.parametrize(("law", "has_parts"), [("normal", True), ("cube", True), ("logs", False)])
def test_facts_are_always_shown_and_the_parts_unless_a_cause_is_found(
    frame, diagnosed, law, has_parts
):
    result = diagnosed(frame(law, 400, 2))
    for text in (str(result), result._repr_html_()):
        assert ("Mahalanobis" in text, "adjusted p-value" in text) == (True, has_parts)
    assert len(result.parts) == 4
