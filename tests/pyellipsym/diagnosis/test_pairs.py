import io
import json

import numpy as np
import pandas as pd
import pytest
from laws import LAWS

import pyellipsym as pe
from pyellipsym._diagnosis.diagnose import prepare
from pyellipsym._diagnosis.pairs import in_pairs
from pyellipsym._screening.wide import check_any


def wide(law, n=100, d=120):
    return pd.DataFrame(LAWS[law](np.random.default_rng(0), n, d)).add_prefix("s")


@pytest.fixture(scope="module")
def skewed():
    X = wide("a tenth skewed", 200, 220)
    return X, pe.diagnose(X, R=199, rng=1)


@pytest.mark.slow
def test_it_holds_its_level_under_heavy_tails(rejected):
    assert 0.015 <= rejected("t₃, one factor", 30, 60, samples=200) <= 0.095


def test_pairs_are_standardised_by_the_symmetric_root():
    scores = LAWS["normal"](np.random.default_rng(0), 20_000, 3).T
    radii, directions = in_pairs(scores, offset=1)
    x, y = directions[0] * radii[0]
    expected = np.cos(np.pi / 12), np.sin(np.pi / 12)  # for a correlation of a half
    assert np.corrcoef([scores[0], x, y])[0, 1:] == pytest.approx(expected, abs=0.02)


def test_the_skewed_columns_are_named_with_their_direction(skewed):
    X, result = skewed
    found = {each.kind: each for each in result.findings}
    named = found["lopsidedness"].columns
    assert len(set(named) & set(X.columns[:22])) > 0.75 * max(len(named), 22)
    assert (result.p_value, "95th percentile lies" in found["lean"].sentence) == (0.005, True)
    assert " 5th percentile lies" in pe.diagnose(-X, R=99, rng=1).sentences[1]


def test_it_says_its_method_and_what_it_did_not_compute(skewed):
    _, result = skewed
    assert "by pairs of columns" in result.method
    assert "cannot test the lean" in result.sentences[-1]
    assert str(pe.diagnose(wide("normal"), R=19, rng=1)).count("not computed") == 2
    parts = json.loads(json.dumps(result.to_dict(), allow_nan=False))["parts"]
    assert [part["p.value"] is None for part in parts] == [True, True, False, False]


def test_the_figure_names_the_columns(skewed):
    figure = skewed[1].plot()
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_xlabel().split()[0] == skewed[1].findings[0].columns[0]


def test_shocks_of_each_columns_own_are_arms():
    (finding,) = pe.diagnose(wide("a t₄ factor and t₄ shocks"), R=99, rng=1).findings
    assert "The contours have arms" in finding.sentence


@pytest.mark.parametrize(
    ("X", "kind"),
    [(wide("two groups in half the columns"), "groups"), (np.exp(wide("normal, banded")), "logs")],
)
def test_plain_causes(X, kind):
    result = pe.diagnose(X, R=99, rng=1)
    assert result.findings[0].kind == kind
    result.plot()


def test_units_order_and_copied_rows_do_not_matter():
    X = wide("t₅, one factor").to_numpy()
    other = (
        np.vstack([X, X[:30]])[::-1, ::-1] * np.geomspace(1e-5, 1e5, 120) * (-1) ** np.arange(120)
    )
    one, two = (pe.diagnose(each, rng=1) for each in (X, other))
    assert (one.p_value, one.statistic) == pytest.approx((two.p_value, two.statistic))


def test_counts_and_a_repeated_column_are_no_departure():
    X = wide("normal, one factor").round()
    assert pe.diagnose(X.assign(twin=X["s0"]), rng=1).p_value > 0.05


def test_a_table_that_looks_transposed_draws_a_warning(warns):
    X = wide("normal", 100, 30) + 50 * np.arange(30)
    for table in (X.T, wide("normal", 100, 30).set_axis(pd.date_range("2001", periods=100)).T):
        with warns("transposed", r"X\.T"):
            pe.diagnose(table, R=19)
    with pytest.raises(pe.DataError, match="looks transposed"):
        pe.diagnose(X.T[:3])


def test_a_wide_table_makes_no_square_matrix_and_has_a_limit():
    X = wide("normal", 10, 300).to_numpy()
    assert prepare(check_any(X), 19, 1, 1, False).examine().fit.axes.size == 0
    with pytest.raises(pe.DataError, match="the limit is 100,000"):
        pe.diagnose(np.zeros((10, 100_001)))


def test_the_six_tests_point_to_it(each_test):
    X = wide("t₅, banded", 40, 50)
    with pytest.raises(pe.DataError, match=r"diagnose\(X\) can"):
        each_test(X)


def test_workflows_and_the_command_run_it(command, tmp_path):
    X = wide("t₅, banded", 40, 50)
    assert list(pe.run_all(X, tests="MPQ, diagnose", R=19)) == ["diagnose"]
    assert pe.rolling(X, 30, 10, tests="diagnose", R=19)["p.value"].notna().all()
    X.to_csv(tmp_path / "wide.csv", index=False)
    assert "not computed" in command("diagnose", tmp_path / "wide.csv").out
    assert "`pyellipsym diagnose` can" in command("test", tmp_path / "wide.csv").err


@pytest.mark.slow
def test_with_few_rows_the_data_has_the_mean_of_its_replicates():
    rng = np.random.default_rng(0)
    samples = (
        check_any(LAWS["t₃, no correlation"](rng, 12, 400), "X", screened=False) for _ in range(30)
    )
    terms = np.mean([prepare(each, 50, 1, rng, False).examine().terms[0] for each in samples], 0)
    assert terms[[0, 2, 3, 4]].mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize(
    ("n", "d", "is_by_pairs"), [(599, 20, True), (600, 20, False), (25, 19, False)]
)
def test_a_very_wide_table_goes_by_pairs(n, d, is_by_pairs):
    assert ("by pairs" in pe.diagnose(wide("normal", n, d), R=19, rng=1).method) == is_by_pairs


def test_groups_in_two_columns_are_found_if_there_are_rows_enough():
    X = wide("normal", 400, 20)
    X.loc[::2, ["s3", "s8"]] += 7
    result = pe.diagnose(X, R=99, rng=1)
    assert ("by pairs" in result.method, set(result.findings[0].columns)) == (True, {"s3", "s8"})
