import pickle
from functools import partial

import numpy as np
import pytest

import pyellipsym as pe
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from pyellipsym._workflows.summary import Summary, holm

R_ORDER = ("statistic", "p.value", "method", "data.name", "alternative")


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
    assert "calibrate=True" not in str(pe.run_all(returns, calibrate=10))
    assert "calibrate=True" not in str(pe.run_all(normal, R=10))


def test_text_stays_text_in_a_notebook():
    page = Summary({"<b>": "<script>"}, "data:  x[y<z]")._repr_html_()
    assert not any(raw in page for raw in ("<b>", "<script>", "y<z"))
    assert "y&lt;z" in page


def test_functions_are_matched_by_identity(sepals):
    def mpq(X):
        return pe.Schott(X)

    for impostor in (mpq, partial(mpq), lambda X: pe.MPQ(X)):
        with pytest.raises(pe.ArgumentError, match="another function"):
            pe.run_all(sepals, tests=[impostor])
    with pytest.raises(pe.ArgumentError, match="must name its arguments"):
        pe.run_all(sepals, tests=partial(pe.MPQ, sepals))
    assert pe.run_all(sepals, tests=partial(pe.MPQ, epsilon=0.3))["MPQ"] == pe.MPQ(sepals, 0.3)


def test_results_describe_themselves(returns):
    table = pe.run_all(returns, tests=[*DEFAULT_TESTS, ("HufferPark", {"R": None})], R=30)
    frame = table.to_frame()
    assert isinstance(table, pe.Summary)
    assert frame["df"].fillna(0).tolist() == [0, 16, 14, 0, 3, 3, 0]
    assert frame["replicates"].fillna(0).tolist() == [30, 0, 0, 30, 0, 0, 0]
    assert frame["p_value_kind"].tolist()[2:4] == ["asymptotic", "bootstrap"]
    result = pe.Schott(returns, calibrate=25)
    assert (result.df, result.replicates, result.p_value_kind) == (None, 25, "calibrated")
    assert result == pe.HTest(*(result[key] for key in R_ORDER))


def test_the_table_goes_by_the_fields_and_not_the_title():
    result = pe.HTest(1, 0.5, "A with B", "X", "", replicates=7, p_value_kind="bootstrap")
    assert str(Summary({"T": result}, "")).endswith("bootstrap, 7 replicates")


def test_each_thing_is_said_once_and_its_rows_are_marked():
    half = np.random.default_rng(0).integers(-99, 99, (30, 12))
    with pytest.warns(pe.EllipsymWarning) as caught:
        table = pe.run_all(np.vstack([half, -half[::-1], np.zeros(12)]), R=5)
    assert [each.category for each in caught] == [pe.DataWarning, pe.PValueWarning]
    assert "too few for 12 columns (for MPQ and Schott)" in str(caught[1].message)
    marked = [line.split()[0] for line in str(table).splitlines() if line.endswith(" *")]
    assert marked == ["MPQ", "Schott", "HufferPark"]
    assert marked == [row["test"] for row in table.to_records() if row["warning"]]


@pytest.mark.filterwarnings("ignore::pyellipsym.ConvergenceWarning")
@pytest.mark.parametrize("own", [{"calibrate": 99}, {"rng": 2}, {"converge": True}])
def test_a_call_with_choices_of_its_own_gets_the_replicates_of_its_own(sepals, own):
    X, usual = sepals * [1e5, 1], {"calibrate": 499, "rng": 1}
    table = pe.run_all(X, tests=[("PseudoGaussian", usual), ("SkewOptimal", usual | own)])
    assert table["SkewOptimal"] == pe.SkewOptimal(X, **usual | own)


def test_tests_can_be_written_as_on_the_command_line(returns):
    table = pe.run_all(returns, tests="Schott,MPQ(epsilon=0.1)")
    assert list(table) == ["Schott", "MPQ"]
    assert table["MPQ"].statistic == pe.MPQ(returns, 0.1).statistic
