import pandas as pd
import pytest


@pytest.mark.parametrize(("sign", "end"), [(1, "lowest value, -0.67"), (-1, "highest value, 0.67")])
def test_a_floor_or_a_ceiling(frame, diagnosed, sign, end):
    X = frame("heap", 500, 3)
    on_it = X["a"] == -0.67
    first = diagnosed(sign * X).findings[0]
    assert (first.kind, first.columns, first.rows) == ("heap", ("a",), tuple(X.index[on_it]))
    assert f"{on_it.mean():.0%} of 'a' on its {end}" in first.sentence


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_a_heap_in_the_middle_is_put_down_to_filled_in_values(frame, diagnosed):
    X = frame("normal", 500, 3)
    X.loc[::3, "b"] = 0.5
    first = diagnosed(X).findings[0]
    assert (first.kind, first.columns) == ("heap", ("b",))
    assert "33% of 'b' on exactly 0.5. Check for values that were filled in" in first.sentence


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_a_nearly_constant_column_is_called_that(root, diagnosed):
    (finding,) = diagnosed(pd.read_csv(root / "tests/inputs/nearly_constant.csv")).findings
    assert (finding.kind, finding.columns) == ("heap", ("dose",))
    assert "nearly constant: they are 5 in all but 1 row of 200" in finding.sentence


def test_a_heap_draws_no_sentence_about_contours(frame, diagnosed):
    findings = diagnosed(frame("heap", 1500, 3)).findings
    assert [(each.kind, each.columns) for each in findings] == [("heap", ("a",)), ("lean", ("a",))]
    assert "contours" not in findings[1].sentence


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_the_odd_rows_of_a_nearly_constant_column_are_not_outliers_too(frame, diagnosed):
    X = frame("normal", 100, 3) + 10
    X.loc[3:, "b"] = 0
    assert [finding.kind for finding in diagnosed(X).findings] == ["heap"]
