import numpy as np


def kinds(result):
    return [finding.kind for finding in result.findings]


def test_logs_are_offered_for_the_skewed_columns_alone(frame, diagnosed):
    X = frame("normal", 400, 3)
    result = diagnosed(X.assign(a=np.exp(X["a"]), c=np.exp(X["c"])))
    (finding,) = result.findings
    assert (finding.kind, set(finding.columns), result.p_value) == ("logs", {"a", "c"}, 0.01)
    assert finding.sentence.endswith("and no departure is found.")


def test_logs_are_not_offered_where_they_would_not_help(frame, diagnosed):
    assert "logs" not in kinds(diagnosed(frame("skew-t", 600, 2) + 1000))
    assert "logs" not in kinds(diagnosed(20 - frame("logs", 600, 2)))
