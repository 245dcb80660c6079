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


def test_a_row_that_no_single_error_explains_has_its_extreme_columns_named(frame, diagnosed):
    X = frame("normal", 300, 4)
    X.loc[::50, ["a", "c"]] += 60
    first = diagnosed(X).findings[0]
    assert (first.kind, len(first.rows), set(first.columns)) == ("outliers", 6, {"a", "c"})
