import numpy as np
import pytest
from scipy import stats


def kinds(result):
    return [finding.kind for finding in result.findings]


def test_logs_are_offered_for_the_skewed_columns_alone(frame, diagnosed):
    X = frame("normal", 400, 3)
    result = diagnosed(X.assign(a=np.exp(X["a"]), c=np.exp(X["c"])))
    finding = result.findings[0]
    assert (finding.kind, set(finding.columns), result.p_value) == ("logs", {"a", "c"}, 0.01)
    assert finding.sentence.endswith("and no departure is found.")


def test_logs_are_not_offered_where_they_would_not_help(frame, diagnosed):
    assert "logs" not in kinds(diagnosed(frame("skew-t", 600, 2) + 1000))
    assert "logs" not in kinds(diagnosed(20 - frame("logs", 600, 2)))


@pytest.mark.parametrize(
    ("law", "power", "what"),
    [("stress", 0.75, " It is much smaller than before."), ("skew-normal", 1, "")],
)
def test_logs_are_offered_if_they_help_and_a_departure_remains(frame, diagnosed, law, power, what):
    finding = diagnosed(np.exp(power * frame(law, 1500, 2))).findings[0]
    assert finding.kind == "logs"
    assert finding.sentence.endswith(f"so a departure remains.{what}")


def test_typos_are_found_on_logs_and_quoted_in_their_own_units(frame, diagnosed):
    X = np.exp(frame("normal", 300, 2))
    X.loc[::30, "a"] = 2.5e-6 * np.arange(1, 11)
    result = diagnosed(X)
    assert kinds(result)[:2] == ["outliers", "logs"]
    assert result.findings[0].sentence.startswith("On logs, 10 rows")
    assert "The farthest has 0.0000025 in 'a'" in result.findings[0].sentence


def test_counts_with_a_few_zeros_are_shifted_before_their_logs_are_taken(frame, diagnosed):
    result = diagnosed(np.floor(np.exp(2 + frame("normal", 200, 3))))
    assert kinds(result)[0] == "logs"
    assert "smallest positive value added" in result.sentences[0]
    after = result.plot().axes[2]
    assert " + 1" in after.get_xlabel() + after.get_ylabel()


def test_no_cause_hides_a_skewed_column(frame, diagnosed):
    X = frame("groups", 1500, 5)
    X = X.assign(b=np.exp(X["b"]), c=X["c"].clip(lower=-1.3), d=-np.exp(X["d"]))
    found = {each.kind: each.columns for each in diagnosed(X).findings}
    assert found == {"groups": ("a",), "heap": ("c",), "logs": ("b",), "lean": ("d",)}


def test_logs_are_not_said_to_mend_a_column_whose_skewness_they_raise(frame, diagnosed):
    X = np.exp(frame("normal", 1300, 2) * [0.3, 1]) * 30
    X.loc[:6, "a"] = np.linspace(0.2, 0.9, 7)
    assert abs(stats.skew(np.log(X["a"]))) > 3 * stats.skew(X["a"]) > 0
    found = {each.kind: each.columns for each in diagnosed(X).findings}
    assert (found["logs"], found["lean"]) == (("b",), ("a",))


def test_rounding_alone_makes_no_column_skewed(frame, diagnosed):
    X = frame("groups", 600, 2)
    X["b"] = np.rint(X["b"] * 0.75 + 0.4)  # its 5th, 50th and 95th percentiles are -1, 0 and 2
    assert X["b"].quantile([0.05, 0.5, 0.95]).tolist() == [-1, 0, 2]
    assert "lean" not in kinds(diagnosed(X))


def test_two_groups_of_nearly_equal_size_make_no_column_skewed(frame, diagnosed):
    X = frame("normal", 500, 2)
    X.loc[260:, "a"] += 20
    assert {"groups", "lean"} & set(kinds(diagnosed(X))) == {"groups"}


def test_logs_only_lessen_a_skew_that_would_still_be_named(frame, diagnosed):
    scores = frame("normal", 2000, 2)
    X = np.exp(scores.assign(a=2 * np.exp(0.3 * scores["a"])))
    low, middle, high = np.log(X["a"]).quantile([0.05, 0.5, 0.95])
    assert (high - middle) / (middle - low) > 1.5
    (logs,) = (each for each in diagnosed(X).findings if each.kind == "logs")
    assert "would mend the skew of 'b', and lessen that of 'a'." in logs.sentence


def test_rows_that_are_far_only_on_logs_are_said_to_be_so(frame, diagnosed):
    X = frame("normal", 300, 2)
    X["b"] = np.exp(X["b"])
    X.loc[0, "a"], X.loc[1, "b"] = 100, 1e-6
    finding = diagnosed(X).findings[0]
    assert (finding.rows, finding.sentence.startswith("On logs")) == ((0, 1), True)
