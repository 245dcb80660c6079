import numpy as np
import pytest
from numpy.testing import assert_array_equal

import r_compat as rc
from r_compat import NA, c, matrix


def test_c_flattens_matrices_by_column():
    assert_array_equal(
        c(0, np.array([[1, 3], [2, 4]]), [NA, [5]], None), [0, 1, 2, 3, 4, np.nan, 5]
    )


def test_matrix_fills_by_column_and_recycles():
    assert matrix(range(6), 2).tolist() == [[0, 2, 4], [1, 3, 5]]
    assert matrix(range(6), ncol=3.0, byrow=True).tolist() == [[0, 1, 2], [3, 4, 5]]
    assert matrix(7, 2, 2).tolist() == [[7, 7], [7, 7]]
    assert matrix([1, 2]).shape == (2, 1)


def test_matrix_warns_when_values_do_not_fit():
    with pytest.warns(UserWarning, match="5 values"):
        assert matrix(range(5), ncol=2).tolist() == [[0, 3], [1, 4], [2, 0]]


def test_matrix_refuses_what_it_does_not_support():
    with pytest.raises(TypeError, match="dimnames"):
        matrix(1, dimnames=None)
    with pytest.raises(ValueError, match="nrow"):
        matrix(1, nrow=-1)


@pytest.mark.parametrize(
    "line",
    ["matrix(0, 2, 2)", "matrix(c(1, 2))", "rep(0, 3)", "seq(3)", "diag(2)", "cbind(1, c(1, 2))"],
)
def test_what_is_built_is_a_plain_array_of_doubles(line):
    built = eval(line, vars(rc))
    built[0] = 0.25
    assert (type(built), built.flat[0]) == (np.ndarray, 0.25)


@pytest.mark.parametrize(
    "line",
    [
        "c(0, 0)",
        "c(0, 0)[:1]",
        "2 * c(1, 2) + 1",
        "c(1, 2).copy()",
        "sample(3)",
        "rbinom(2, 5, 0.5)",
        "matrix(FALSE, 2, 2)",
    ],
)
def test_whole_numbers_can_index_and_refuse_a_fraction(line):
    built = eval(line, vars(rc))
    for assign in (
        lambda: built.__setitem__(0, 0.25),
        lambda: built.__setitem__(..., [np.nan]),
        lambda: built.fill(0.25),
        lambda: np.put(built, 0, 0.25),
    ):
        with pytest.raises(TypeError, match="vector of doubles"):
            assign()
    built[0] = 1.0
    assert built.flat[0] == 1
    assert np.ones((9, 9))[:, built.ravel()[:1].astype(int)].shape == (9, 1)


def test_columns_are_still_picked_by_c():
    assert np.arange(6).reshape(2, 3)[:, c(0, 2)].tolist() == [[0, 2], [3, 5]]
    assert (type(c(1, 2) / 2), type(c(1, 2).sum()), repr(c(1))) == (
        np.ndarray,
        np.int64,
        "array([1])",
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rep(c(1, 2), c(1, 2, 3))", "times must have"),
        ("seq(1, 5, -1)", "does not lead"),
        ("seq(1, 5, 1, 5)", "at most three"),
        ("cbind(diag(2), diag(3))", "number of rows"),
        ("cbind(1, deparse_level=0)", "deparse_level"),
        ("chol(matrix(c(1, 2, 2, 1), 2))", "not positive definite"),
        ("chol(diag(2), pivot=TRUE)", "pivot"),
        ("solve(matrix(1, 2, 2))", "singular"),
        ("cov(c(1, 2, 3))", "come with y"),
        ("cov(diag(2), method='spearman')", "method"),
        ("scale(diag(2), c(1, 2, 3))", "center must be"),
    ],
)
def test_base_functions_refuse_what_r_does_or_they_lack(line, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        eval(line, vars(rc))
