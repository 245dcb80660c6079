import numpy as np
import pytest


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


@pytest.mark.parametrize(
    ("law", "power", "what"), [("stress", 0.75, "a much smaller"), ("skew-normal", 1, "another")]
)
def test_logs_are_offered_if_they_help_and_a_departure_remains(frame, diagnosed, law, power, what):
    (finding,) = diagnosed(np.exp(power * frame(law, 1500, 2))).findings
    assert finding.kind == "logs"
    assert finding.sentence.endswith(f"so {what} departure remains.")


def test_typos_are_found_on_logs_and_quoted_in_their_own_units(frame, diagnosed):
    X = np.exp(frame("normal", 300, 2))
    X.loc[::30, "a"] = 2.5e-6 * np.arange(1, 11)
    result = diagnosed(X)
    assert kinds(result) == ["outliers", "logs"]
    assert result.findings[0].sentence.startswith("On logs, 10 rows")
    assert "The farthest has 0.0000025 in 'a'" in result.findings[0].sentence


def test_counts_with_a_few_zeros_are_shifted_before_their_logs_are_taken(frame, diagnosed):
    result = diagnosed(np.floor(np.exp(2 + frame("normal", 200, 3))))
    assert kinds(result) == ["logs"]
    assert "smallest positive value added" in result.sentences[0]
    after = result.plot().axes[2]
    assert " + 1" in after.get_xlabel() + after.get_ylabel()


def test_logs_come_before_a_heap_if_they_remove_most_of_the_departure(frame, diagnosed):
    X = frame("normal", 3000, 3)
    X = X.assign(a=np.exp(X["a"]), b=np.exp(X["b"]), c=X["c"].clip(lower=-1.3))
    assert kinds(diagnosed(X)) == ["logs", "heap"]
