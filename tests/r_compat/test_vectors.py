import numpy as np
import pytest
from numpy.testing import assert_array_equal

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
