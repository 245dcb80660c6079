import joblib
import numpy as np
import pytest
from scipy import stats

import pyellipsym as pe

pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.PValueWarning")


def third_moments(X):
    """Depend on the units and the axes. It takes one table or a stack."""
    return np.abs(((X - X.mean(axis=-2, keepdims=True)) ** 3).mean(axis=-2)).sum(axis=-1)


def mardia(stack):
    centred = stack - stack.mean(axis=1, keepdims=True)
    return np.mean((centred @ np.linalg.solve(centred.mT @ centred, centred.mT)) ** 3, axis=(1, 2))


@pytest.mark.parametrize("data", ["returns", "sepals"])  # with repeated rows, and rounded
def test_the_statistic_of_one_of_the_six_gets_that_tests_calibrated_p_value(data, request):
    X = request.getfixturevalue(data)
    ours = pe.calibrated_test(X, lambda X: pe.run_many([X], "MPQ").statistic[0], 99, rng=4)
    theirs = pe.MPQ(X, calibrate=99, rng=4)
    assert (ours.statistic, ours.p_value) == (pytest.approx(theirs.statistic), theirs.p_value)
    assert (ours.replicates, ours.p_value_kind, ours.data_name) == (99, "calibrated", "X")


def test_replicates_have_the_centre_and_the_covariance_of_the_data():
    root, seen = np.array([[1, 50, 0], [0, 80, 0.01], [0, 0, 0.02]]), []
    X = np.random.default_rng(0).standard_normal((300, 3)) @ root + [5, -700, 1]
    pe.calibrated_test(X, lambda each: seen.append(each) or 0, 200, rng=1)
    pooled = np.vstack(seen[1:])
    assert (np.abs(pooled.mean(axis=0) - X.mean(axis=0)) < 0.2 * X.std(axis=0)).all()
    np.testing.assert_allclose(pooled.std(axis=0), X.std(axis=0), rtol=0.05)
    np.testing.assert_allclose(np.corrcoef(pooled.T), np.corrcoef(X.T), atol=0.05)


def test_the_p_value_does_not_depend_on_vectorizing_on_workers_or_on_the_scale(returns):
    expected = pe.calibrated_test(returns, third_moments, 199, rng=1).p_value
    with joblib.parallel_config("threading"):
        again = pe.calibrated_test(returns, third_moments, 199, vectorized=True, rng=1, nJobs=2)
    tiny = pe.calibrated_test(returns * 1e-6, third_moments, 199, rng=1)
    assert expected == again.p_value == tiny.p_value
    assert 0.01 < expected < 0.99


def test_a_statistic_that_writes_to_its_argument_harms_nothing(returns):
    def in_place(X):
        X -= X.mean(axis=0)
        return third_moments(X)

    given = np.asfortranarray(returns)
    assert pe.calibrated_test(given, in_place, 99, rng=1).p_value == pytest.approx(
        pe.calibrated_test(returns, third_moments, 99, rng=1).p_value
    )
    assert (given == returns).all()


@pytest.mark.slow
@pytest.mark.parametrize("statistic", [mardia, third_moments])
def test_the_level_holds_under_heavy_tails_and_skewness_is_found(statistic):
    laws = {
        "t5": stats.multivariate_t([9, 0, 0], np.diag([1, 100, 4]) + 1, df=5),
        "skewed": lambda n, rng: rng.gamma(3, size=(n, 3)),
    }
    test = {"own": lambda X: pe.calibrated_test(X, statistic, 19, vectorized=True)}
    size, power = (row["power"] for row in pe.power(laws, 80, test, 200, rng=1).to_records())
    assert (0 < size < 0.09, power > 0.6) == (True, True)


def test_a_statistics_warnings_are_given_for_the_data_alone(returns):
    with pytest.warns(pe.PValueWarning) as caught:
        pe.calibrated_test(returns[:9], lambda X: pe.Schott(X).statistic, 19)
    assert [each.category for each in caught].count(pe.PValueWarning) == 1


def test_replicates_without_a_statistic_are_counted(returns, warns):
    with warns("untested-samples", "NaN on 19 of 19"):
        result = pe.calibrated_test(returns, lambda X: 1 if (returns == X).all() else np.nan, 19)
    assert result.p_value == 1


@pytest.mark.parametrize(
    ("statistic", "vectorized", "cause"),
    [
        ("MPQ", False, "must be a function"),
        (pe.MPQ, False, "MPQ must return one number, not a HTest"),
        (lambda X: X.mean(axis=0), False, r"shape \(3,\)"),
        (np.max, True, "one number for each sample"),
        (lambda X: np.nan, False, "not a finite number on X"),
        (lambda X: np.nan, True, r"on X.*vectorized=True.*\(count, n, d\)"),
    ],
)
def test_a_bad_statistic_is_an_error(returns, statistic, vectorized, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        pe.calibrated_test(returns, statistic, vectorized=vectorized)
