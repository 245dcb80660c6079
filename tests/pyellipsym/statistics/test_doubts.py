import warnings
from functools import partial

import numpy as np
import pytest
from laws import LAWS

import pyellipsym as pe

KS = partial(pe.KoltchinskiiSakhanenko, R=1)
LIMITING, BOOTSTRAP = partial(pe.HufferPark, c=3), partial(pe.HufferPark, c=3, R=1)


def table(law, n, d, seed=0):
    return LAWS[law](np.random.default_rng(seed), n, d)


def doubts(test, X):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        test(X)
    return [each for each in caught if each.category is pe.PValueWarning]


@pytest.mark.parametrize(
    ("test", "law", "n", "d", "why"),
    [
        (pe.MPQ, "normal", 250, 30, "250 rows are too few for 30 columns"),
        (pe.Schott, "normal", 60, 20, "too few"),
        (KS, "normal", 70, 30, "too few"),
        (KS, "t₅", 250, 30, "too heavy"),
        (pe.MPQ, "t₃", 600, 6, "too heavy"),
        (BOOTSTRAP, "normal", 24, 10, "too few for its 3,072 cells"),
        (LIMITING, "normal", 100, 6, "too few for its 192 cells"),
        (LIMITING, "t₃", 250, 3, "too heavy"),
        (LIMITING, "ball", 250, 3, "too light"),
        (KS, "holidays", 260, 3, "9 repeated rows"),
        (BOOTSTRAP, "holidays", 260, 3, "9 repeated rows"),
        *((test, "resampled", 150, 2, "repeated") for test in (pe.MPQ, pe.Schott, pe.SkewOptimal)),
    ],
)
def test_a_doubtful_p_value_says_why_and_calibration_ends_the_doubt(test, law, n, d, why):
    X = table(law, n, d)
    (warning,) = doubts(test, X)
    assert why in str(warning.message)
    assert "calibrate=True" in str(warning.message)
    assert warning.filename == __file__
    assert doubts(partial(test, calibrate=1), X) == []


@pytest.mark.parametrize(
    ("test", "law", "n", "d"),
    [
        (KS, "normal", 250, 30),
        (pe.SkewOptimal, "t₃", 70, 30),
        (pe.PseudoGaussian, "holidays", 260, 3),
        (pe.Schott, "holidays", 260, 3),
        (BOOTSTRAP, "ball", 250, 3),
    ],
)
def test_a_p_value_that_holds_is_not_doubted(test, law, n, d):
    assert doubts(test, table(law, n, d)) == []


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [1, 15])
def test_ample_normal_data_is_seldom_doubted(each_test, decimals):
    tables = (table("normal", 40, 2, seed).round(decimals) for seed in range(200))
    assert sum(bool(doubts(each_test, X)) for X in tables) <= 10


def test_coarse_rounding_is_named_for_huffer_park_and_calibration_mends_it(warns):
    X = (4 * table("normal", 2000, 3)).round()
    with warns("coarse-rounding", "calibrate=True"):
        assert pe.HufferPark(X, 3, R=99, rng=1).p_value < 0.05
    assert pe.HufferPark(X, 3, calibrate=99, rng=1).p_value > 0.05


def test_an_error_recommends_no_test_that_would_mislead():
    with pytest.raises(pe.DataError, match=r"another test with calibrate=True$"):
        pe.HufferPark(table("normal", 250, 30), 3)


def test_mpq_is_doubted_for_repeats_at_the_centre_only_if_they_pass_its_cut():
    X = table("holidays", 520, 3)
    assert [len(doubts(partial(pe.MPQ, epsilon=share), X)) for share in (0, 0.2)] == [1, 0]


def test_a_coarse_grid_counts_as_repeats():
    assert "repeated rows" in str(doubts(KS, (2 * table("normal", 1000, 2)).round())[0].message)


@pytest.mark.parametrize(("action", "count"), [("default", 1), ("always", 4)])
def test_a_loop_warns_once_whatever_its_kurtoses(action, count):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action)
        for _ in range(4):
            pe.Schott(rng.standard_cauchy((300, 3)))
    assert len({str(each.message) for each in caught}) == count


@pytest.mark.parametrize("test", [pe.MPQ, pe.Schott])
def test_the_rows_needed_are_one_and_a_half_times_the_columns_squared(test):
    assert [len(doubts(test, table("normal", n, 10))) for n in (149, 150)] == [1, 0]
