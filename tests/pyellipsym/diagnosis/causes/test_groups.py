def kinds(result):
    return [finding.kind for finding in result.findings]


def test_groups_are_counted_along_their_column(frame, diagnosed):
    X = frame("normal", 300, 4)
    X.loc[200:, "c"] += 9
    (finding,) = diagnosed(X).findings
    assert (finding.kind, finding.columns) == ("groups", ("c",))
    assert "2 groups, of 200 and 100 rows" in finding.sentence
    assert finding.rows == tuple(range(200, 300))


def test_a_light_tailed_column_is_no_group(frame, diagnosed):
    assert kinds(diagnosed(frame("cube", 1000, 2))) == ["corners"]
