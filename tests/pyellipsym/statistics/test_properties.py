import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import pyellipsym as pe

SEEDS = range(3)


def skewed(seed, n=80, d=3):
    rng = np.random.default_rng(seed)
    return rng.gamma(4, size=(n, d)), rng


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["KoltchinskiiSakhanenko", "MPQ", "Schott", "SkewOptimal"])
def test_affine_invariance(calls, name, seed):
    X, rng = skewed(seed)
    options = {"converge": True} if name == "SkewOptimal" else {}
    moved = X @ rng.normal(size=(3, 3)) + rng.normal(size=3)
    expected = calls[name](X, **options).statistic
    assert calls[name](moved, **options).statistic == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_huffer_park_is_invariant_under_triangular_maps(seed):
    X, rng = skewed(seed)
    moved = X @ np.triu(rng.uniform(0.5, 2, (3, 3))) + 5
    assert pe.HufferPark(moved, 3).statistic == pe.HufferPark(X, 3).statistic


@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_does_not_matter(each_test, seed):
    X, rng = skewed(seed)
    assert each_test(rng.permutation(X)).statistic == pytest.approx(each_test(X).statistic, 1e-10)


@pytest.mark.parametrize("factor", [1e9, 1e-9, 1e200, 1e-200])
def test_units_do_not_matter(each_test, sepals, factor):
    assert each_test(sepals * factor).statistic == pytest.approx(each_test(sepals).statistic, 1e-9)


def test_a_large_mean_is_not_singular(each_test, returns):
    X = returns * 100
    assert each_test(X + 1e9).statistic == pytest.approx(each_test(X).statistic, rel=1e-3)


@pytest.mark.parametrize("name", ["KoltchinskiiSakhanenko", "MPQ", "Schott", "HufferPark"])
def test_columns_in_different_units_are_not_singular(calls, name, returns):
    expected = calls[name](returns).statistic
    assert calls[name](returns * [1e-8, 1, 1e8]).statistic == pytest.approx(expected, rel=1e-9)


@pytest.mark.filterwarnings("ignore:X is rounded too coarsely")
def test_ratings_work_and_repeated_rows_stay_tied(each_test):
    rng = np.random.default_rng(4)
    ratings = rng.integers(1, 6, (301, 3))
    expected = each_test(ratings).statistic
    assert each_test(rng.permutation(ratings) / 10).statistic == pytest.approx(expected, rel=1e-9)


def test_p_values_are_roughly_uniform_on_normal_data(each_test):
    rng = np.random.default_rng(1)
    p_values = [each_test(rng.normal(size=(300, 2)), rng=rng).p_value for _ in range(300)]
    assert stats.kstest(p_values, "uniform").statistic < 0.13


CELLS = st.one_of(
    st.just(st.floats()),
    st.just(st.floats(-1e3, 1e3)),
    st.just(st.integers(-2, 2).map(float)),
    st.just(st.sampled_from([0.0, 0.1, 1.0, 1e-300, 5e-324, 1e9, 1e299])),
)


@st.composite
def matrices(draw):
    shape = draw(st.tuples(st.integers(0, 14), st.integers(0, 4)))
    return draw(arrays(float, shape, elements=draw(CELLS), fill=st.nothing()))


@pytest.mark.slow
@settings(max_examples=400)
@given(X=matrices(), calibrate=st.sampled_from([False, False, 5]))
def test_any_matrix_gives_a_sound_result_or_our_own_error(X, calibrate):
    calls = [
        ("HufferPark", {"c": 2, "R": None}),
        ("SkewOptimal", {"location": 0}),
        ("SkewOptimal", {"f": "powerExp", "converge": True}),
        ("SkewOptimal", {"f": "logistic"}),
        ("PseudoGaussian", {"location": 0}),
        ("MPQ", {"epsilon": 0}),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", pe.EllipsymWarning)
        try:
            tables = [
                pe.run_all(X, tests=t, R=5, rng=1, calibrate=calibrate) for t in (None, calls)
            ]
        except pe.DataError:
            return
    for result in (result for table in tables for result in table.values()):
        assert np.isfinite(result.statistic)
        assert 0 <= result.p_value <= 1


def test_a_far_location_costs_no_digits():
    X, rng = skewed(0)
    found = [pe.PseudoGaussian(rng.permutation(X), -1e5, converge=True).statistic for _ in range(3)]
    assert np.ptp(found) < 1e-9 * found[0]


AROUND_A_ROW = np.array([[0, 0], [1, 2], [-3, 1], [2, -3], [4, 1], [-1, -2], [5, 6], [-8, -5]])


@pytest.mark.parametrize(
    "test",
    [
        lambda X: pe.KoltchinskiiSakhanenko(X, rng=1),
        lambda X: pe.MPQ(X, epsilon=0),
        pe.PseudoGaussian,
        pe.SkewOptimal,
        lambda X: pe.SkewOptimal(X, f="logistic"),
        lambda X: pe.SkewOptimal(X, f="powerExp"),
    ],
)
def test_a_row_at_the_centre_gives_a_finite_answer_and_a_warning(test, warns):
    statistics = []
    for X in (AROUND_A_ROW, AROUND_A_ROW * 0.1 + 0.7):
        with warns("central-rows", "1 row "):
            statistics.append(test(X).statistic)
    assert statistics[0] == pytest.approx(statistics[1], rel=1e-9)


def test_a_row_at_the_centre_adds_nothing():
    with pytest.warns(pe.DataWarning):
        whole = pe.KoltchinskiiSakhanenko(AROUND_A_ROW, R=1).statistic
    without = pe.KoltchinskiiSakhanenko(AROUND_A_ROW[1:], R=1).statistic
    assert whole * 8**0.5 == pytest.approx(without * 7**0.5)
