import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from laws import LAWS, PLANTED, planted
from numpy.testing import assert_allclose
from simulate_diagnosis import rows_needed_cell

import pyellipsym as pe
from pyellipsym._core.whitening import whiten
from pyellipsym._diagnosis import terms
from pyellipsym._diagnosis.verdict import combine


def table(law, n, d):
    return LAWS[law](np.random.default_rng(0), n, d)


def test_units_and_order_change_no_statistic(returns):
    other_table = returns[::-1, ::-1] * [1e-6, -3, 1e6] + 9
    one, other = (pe.diagnose(X, rng=1) for X in (returns, other_table))
    assert_allclose(*([part.statistic for part in each.parts] for each in (one, other)), rtol=1e-6)
    assert (one.p_value, one.statistic) == pytest.approx((other.p_value, other.statistic))


@pytest.mark.slow
@pytest.mark.parametrize("law", ["t₃", "ball", "holidays"])
def test_it_holds_its_level(rejected, law):
    assert 0.02 <= rejected(law, 100, 4, samples=200) <= 0.09


@pytest.mark.parametrize("kind", PLANTED)
def test_a_planted_departure_is_named_with_its_columns(kind):
    X, columns = planted(kind, np.random.default_rng(1), 2000, 5)
    result = pe.diagnose(pd.DataFrame(X, columns=list("abcde")), R=99, rng=1)
    first = result.findings[0]
    assert (result.p_value, first.kind in PLANTED[kind]) == (0.01, True)
    assert set(first.columns) == set(re.findall(r"'(\w)'", first.sentence))
    assert set(first.columns) == {"abcde"[j] for j in columns}


def test_finding_nothing_is_not_a_claim():
    result = pe.diagnose(table("normal", 100, 3), rng=1)
    assert "No departure found" in str(result)
    assert "no proof of elliptical symmetry. With 100 rows" in result.sentences[0]
    assert not any(part.sentence for part in result.parts)
    assert result.plot().axes[1].get_title("left") == "An elliptical sample"


def test_too_few_replicates_to_reject_are_pointed_out(sepals, warns):
    with warns("few-replicates", "R=9"):
        pe.diagnose(sepals, R=9)


def test_names_stay_text_in_a_notebook():
    X = pd.DataFrame(table("skew-t", 600, 2), columns=["<b>", "c"])
    page = pe.diagnose(X, R=99, rng=1)._repr_html_()
    assert ("<b>" in page, "&lt;b&gt;" in page) == (False, True)


def test_many_rows_leave_a_small_result():
    assert len(pickle.dumps(pe.diagnose(table("normal", 30000, 2), R=19))) < 10**5


def test_it_can_be_named_in_tests(returns):
    table = pe.run_all(returns, tests=["Schott", pe.diagnose], rng=1)
    assert table["diagnose"] == pe.diagnose(returns, rng=1)
    assert "diagnose" not in pe.run_all(returns, R=1)
    study = pe.rolling(returns, 200, 25, tests="diagnose", R=19)
    assert study["test"].tolist() == ["diagnose"] * 3
    assert len(pe.plot_rolling(study).axes) == 1


def test_the_command(command, tmp_path):
    words = ("diagnose", "--example", "eustock", "--seed", 1, "--R", 99)
    run = command(*words, "--plot", tmp_path / "d.svg")
    assert (run.status, "Not elliptical" in run.out) == (0, True)
    assert (tmp_path / "d.svg").read_text().startswith("<?xml")
    record = json.loads(command(*words, "--json").out)
    assert (record["p.value"], record["parts"][2]["columns"][0]) == (0.01, "SMI")
    assert [finding["sentence"] for finding in record["findings"]] == record["sentences"]


def test_it_needs_matplotlib_only_to_plot(python):
    run = python(
        "import sys; sys.modules['matplotlib'] = sys.modules['pandas'] = None\n"
        "import pyellipsym as pe; d = pe.diagnose(pe.datasets.iris('setosa')); print(d); d.plot()"
    )
    assert "p-value" in run.stdout
    assert "the extra 'study'" in run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("law", ["t₅ to 0.5", "normal to 1"])
def test_it_holds_its_level_on_rounded_laws(rejected, law):
    assert 0.01 <= rejected(law, 250, 2, samples=150) <= 0.1


@pytest.mark.parametrize(("law", "n", "d"), [("Poisson(1)", 1000, 2), ("groups", 100, 5)])
def test_counts_and_groups_are_found(rejected, law, n, d):
    assert rejected(law, n, d, samples=20) >= 0.8


def test_calibrated_tests_keep_their_power_on_counts():
    assert pe.SkewOptimal(table("Poisson(1)", 1000, 2), calibrate=99, rng=1).p_value == 0.01


@pytest.mark.slow
def test_the_size_is_the_rows_that_show_it_half_of_the_time():
    rows, power = rows_needed_cell("Clayton", 1500, 3, subsamples=40)
    assert (rows < 300, 0.25 < power < 0.75) == (True, True)


def test_the_smallest_p_value_is_called_so():
    found, not_found = (pe.diagnose(table(law, 300, 2), R=99, rng=1) for law in ("cube", "t₅"))
    assert "the smallest that 99 replicates allow" in str(found)
    assert (not_found.rows_needed, "smallest" in str(not_found)) == (None, False)


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_subsamples_that_hold_one_distinct_row_do_no_harm():
    X = np.zeros((60, 2))
    X[:2, 0], X[2:4, 1] = 1, 1
    assert np.isfinite(terms.five_terms(whiten(X.T[None, :, 4:]))).all()


def test_two_groups_alone_decide_the_verdict():
    values = np.random.default_rng(0).chisquare(5, (200, 5))
    values[0] = [4, 4, 4, 4, values[:, 4].max() + 1]
    assert combine(values, terms.WEIGHTS).rejects


def test_a_small_number_of_rows_needed_is_not_printed():
    large, slight = (pe.diagnose(table(law, 2000, 3), R=99, rng=1) for law in ("groups", "stress"))
    assert (large.rows_needed < 100, "such rows" in str(large)) == (True, False)
    assert f"About {slight.rows_needed} such rows" in str(slight)


@pytest.mark.parametrize("law", ["one typo", "groups", "logs"])
@pytest.mark.parametrize("unit", [2.0**-565, 2.0**532])
def test_a_small_table_of_tiny_or_huge_values_gets_the_usual_result(law, unit):
    usual, scaled = (pe.diagnose(table(law, 14, 2) * k, R=39, rng=1) for k in (1, unit))
    assert (scaled.p_value, [x.rows for x in scaled.findings]) == (
        usual.p_value,
        [x.rows for x in usual.findings],
    )
    assert [x.value for x in scaled.facts] == pytest.approx([x.value for x in usual.facts])


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_rounded_columns_may_be_on_the_most_different_scales(diagnosed):
    X = np.random.default_rng(0).normal(0, 3, (80, 3)).round()
    assert diagnosed(X * [1e-170, 1, 1e160]).p_value == diagnosed(X).p_value
