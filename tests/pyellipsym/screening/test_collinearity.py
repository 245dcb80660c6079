import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._messages.warning import collected_warnings


def shares(n=200, d=3, seed=0):
    return 100 * np.random.default_rng(seed).dirichlet(np.linspace(8, 3, d), n)


def to_digits(X, digits):
    return np.vectorize(lambda x: float(f"{x:.{digits}g}"))(X)


def said(X):
    with collected_warnings() as warnings:
        pe.MPQ(X)
    return [str(each) for each in warnings if each.code == "nearly-collinear"]


@pytest.mark.parametrize(
    ("X", "total"),
    [
        (shares().round(1), "100"),
        (shares(d=6).round(0), "100"),
        (shares(25).round(2), "100"),
        (shares(8, d=4).round(1), "100"),
        ((shares() / 100).round(3), "1"),
        (shares().round(1).astype(np.float32), "100"),
        (to_digits(shares(d=5), 3), "100"),
        (shares().round(1) - shares().round(1).mean(axis=0), "0"),
        (np.round(shares() * 4) / 4, "100"),
    ],
)
def test_parts_of_a_whole_are_named_with_their_total(X, total):
    (message,) = said(X)
    assert f"to within their rounding: they add up to {total}." in message
    assert not said(X[:, 1:])


def test_only_the_columns_concerned_are_named_in_any_units():
    a, b, other = np.random.default_rng(0).normal(50, 9, (3, 100))
    X = pd.DataFrame({"a": a, "other": other, "b": b, "c": 2 * a - b}).round(1) * [2.54, 1, 1, 1e-9]
    (message,) = said(X)
    assert message.startswith("columns 'a', 'b' and 'c' of X are collinear to within")
    assert "one follows from the others" in message


def test_a_close_relation_that_is_no_rounding_error_draws_nothing():
    rng = np.random.default_rng(0)
    assert not said((shares() + rng.normal(0, 0.2, (200, 3))).round(1))
    assert not said(np.rint(rng.normal(3, 1, (300, 1)) + rng.normal(0, 0.05, (300, 3))))
    years = np.arange(1950, 1980)
    assert not said(np.column_stack([years, years + rng.normal(0, 0.05, 30), rng.random(30)]))
    kind = np.arange(100) % 2
    assert not said(np.column_stack([kind, kind + rng.normal(0, 0.02, 100), rng.random(100)]))


def test_the_diagnosis_gives_no_other_explanation():
    with collected_warnings() as warnings:
        result = pe.diagnose(shares(seed=1).round(1), R=99, rng=1)
    (finding,) = result.findings
    assert (finding.kind, len(finding.columns)) == ("collinear", 3)
    assert [each.code for each in warnings] == ["nearly-collinear"]
    assert "Leave one of them out" in finding.sentence
    assert not any(words in str(result) for words in ("such rows", "adjusted p-value"))


def test_a_small_group_is_recognised_as_a_large_one_is():
    with collected_warnings():
        results = pe.diagnose(shares(120, d=4).round(1), by=np.arange(120) // 10, R=19, rng=1)
    assert set(results.to_frame()["findings"]) == {"collinear"}


def test_a_study_counts_the_samples_that_are_parts_of_a_whole():
    closed, free = shares().round(1), shares(d=4)[:, 1:].round(1)
    with collected_warnings() as warnings:
        pe.run_many([free, closed, free] * 50, "Schott")
    (message,) = [str(each) for each in warnings if each.code == "nearly-collinear"]
    assert message.startswith("50 of 150 samples")
