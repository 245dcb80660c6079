import pickle

import numpy as np
import pytest

import pyellipsym as pe
from pyellipsym._workflows.summary import Summary, holm


def test_it_equals_the_six_calls_in_the_papers_order(sepals):
    pe.set_seed(3)
    table = pe.run_all(sepals)
    pe.set_seed(3)
    assert list(table.values()) == [
        pe.KoltchinskiiSakhanenko(sepals),
        pe.MPQ(sepals),
        pe.Schott(sepals),
        pe.HufferPark(sepals, c=3, R=1000),
        pe.PseudoGaussian(sepals),
        pe.SkewOptimal(sepals),
    ]
    assert pickle.loads(pickle.dumps(table)) == table


def test_holm():
    assert holm([0.01, 0.6, 0.011, 0.55]) == pytest.approx([0.04, 1, 0.04, 1])


def test_a_test_that_cannot_run_is_listed_and_not_counted():
    table = pe.run_all(np.random.default_rng(0).normal(size=(200, 25)), R=5, rng=1)
    records = {record["test"]: record for record in table.to_records()}
    assert "cells" in records.pop("HufferPark")["reason"]
    assert "HufferPark was not run: c=3 shells of 2^25" in str(table)
    assert [r["p.holm"] for r in records.values()] == holm([r["p.value"] for r in records.values()])


@pytest.mark.parametrize(
    "tests",
    ["MPQ", "mpq", pe.MPQ, [pe.MPQ], {"MPQ": None}, [("MPQ", {"epsilon": 0.05})], ("MPQ", {})],
)
def test_ways_to_choose_tests(sepals, tests):
    assert dict(pe.run_all(sepals, tests=tests)) == {"MPQ": pe.MPQ(sepals)}


def test_a_test_can_run_twice(sepals):
    table = pe.run_all(sepals, tests=["SkewOptimal", ("SkewOptimal", {"f": "logistic"})])
    assert list(table) == ["SkewOptimal()", "SkewOptimal(f='logistic')"]


@pytest.mark.parametrize(
    ("tests", "cause"),
    [
        ("Mardia", "a test must be"),
        ([], "empty"),
        (["MPQ", "MPQ"], "more than once"),
        ({"MPQ": {"eps": 1}}, "no argument 'eps'"),
        ({"MPQ": {"epsilon": 2}}, "epsilon must be"),
        ({"MPQ": 0.1}, "must be a dict"),
    ],
)
def test_a_bad_choice_is_an_error(sepals, tests, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        pe.run_all(sepals, tests=tests)


def test_heavy_tails_are_pointed_out_until_calibrated(returns):
    normal = np.random.default_rng(0).normal(size=(250, 3))
    assert "calibrate=True" in str(pe.run_all(returns, R=10))
    assert "Heavy" not in str(pe.run_all(returns, calibrate=10))
    assert "Heavy" not in str(pe.run_all(normal, R=10))


def test_text_stays_text_in_a_notebook():
    page = Summary({"<b>": "<script>"}, "data:  x[y<z]")._repr_html_()
    assert not any(raw in page for raw in ("<b>", "<script>", "y<z"))
    assert "y&lt;z" in page
