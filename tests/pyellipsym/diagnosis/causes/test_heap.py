import pytest


@pytest.mark.parametrize(("sign", "end"), [(1, "lowest value, -0.67"), (-1, "highest value, 0.67")])
def test_a_floor_or_a_ceiling(frame, diagnosed, sign, end):
    X = frame("heap", 500, 3)
    on_it = X["a"] == -0.67
    first = diagnosed(sign * X).findings[0]
    assert (first.kind, first.columns, first.rows) == ("heap", ("a",), tuple(X.index[on_it]))
    assert f"{on_it.mean():.0%} of 'a' on its {end}" in first.sentence
