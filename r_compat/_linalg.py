"""R's functions of matrices that NumPy lacks, or has with another meaning."""

from __future__ import annotations

import sys

import numpy as np
from numpy.typing import ArrayLike

from r_compat._checks import as_count
from r_compat._typing import Floats, Number
from r_compat._vectors import cbind, numbers


def diag(
    x: ArrayLike | None = None, nrow: Number | None = None, ncol: Number | None = None
) -> Floats:
    """Return an identity, a diagonal matrix or a matrix's diagonal, as R's ``diag`` does.

    Examples
    --------
    >>> diag(2)
    array([[1., 0.],
           [0., 1.]])
    """
    if x is not None and np.ndim(x) > 1:
        if nrow is not None or ncol is not None:
            raise TypeError("nrow and ncol cannot be given when x is a matrix")
        return as_matrix(x, "x").diagonal().copy()
    values = numbers(1 if x is None else x, "x")
    if nrow is None and len(values) == 1:
        values, nrow = np.ones(1), values
    rows = len(values) if nrow is None else as_count(nrow, "nrow")
    result = np.zeros((rows, rows if ncol is None else as_count(ncol, "ncol")))
    np.fill_diagonal(result, np.resize(values, min(result.shape)))
    return result


def chol(x: ArrayLike) -> Floats:
    """Return the upper Cholesky factor, from the upper triangle of `x`, as R's ``chol`` does."""
    try:
        return np.asarray(np.linalg.cholesky(as_square(x, "x").T).T, dtype=float)
    except np.linalg.LinAlgError:
        raise ValueError("x is not positive definite") from None


def solve(a: ArrayLike, b: ArrayLike | None = None) -> Floats:
    """Solve ``a @ x == b``, or without `b` invert `a`, as R's ``solve`` does."""
    square = as_square(a, "a")
    if square.size and not np.linalg.cond(square, 1) < 1 / sys.float_info.epsilon:
        raise ValueError("a is singular, or too nearly so")
    right = np.eye(len(square)) if b is None else as_matrix(b, "b")
    if len(right) != len(square):
        raise ValueError(f"b must have {len(square)} rows, as a has, and has {len(right)}")
    solution = np.asarray(np.linalg.solve(square, right), dtype=float)
    return solution if b is None or np.ndim(b) == 2 else solution[:, 0]


@np.errstate(all="ignore")
def cov(x: ArrayLike, y: ArrayLike | None = None) -> Floats:
    """Return the covariance matrix of the columns, with divisor n − 1, as R's ``cov`` does.

    For two vectors, it is one number. A missing value gives NaN.
    """
    if y is None and np.ndim(x) < 2:
        raise ValueError("x must be a matrix, or come with y")
    left = as_matrix(x, "x")
    right = left if y is None else as_matrix(y, "y")
    if len(left) != len(right):
        raise ValueError(f"x has {len(left)} rows, and y has {len(right)}")
    centred = left - left.mean(axis=0)
    product = centred.T @ (centred if y is None else right - right.mean(axis=0)) / (len(left) - 1)
    result: Floats = product if y is None or 2 in (np.ndim(x), np.ndim(y)) else product[0, 0]
    return result


@np.errstate(all="ignore")
def scale(x: ArrayLike, center: bool | ArrayLike = True, scale: bool | ArrayLike = True) -> Floats:
    """Centre the columns and divide them by their standard deviations, as R's ``scale`` does.

    `center` and `scale` may each give a number for each column. If `center` is false, the divisor
    is the root mean square about zero, with n − 1. Missing values are ignored.
    """
    values = as_matrix(x, "x")
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    values = values - _by_column(center, "center", np.nansum(values, axis=0) / counts, 0)
    spreads = np.sqrt(np.nansum(values**2, axis=0) / np.maximum(counts - 1, 1))
    return values / _by_column(scale, "scale", spreads, 1)


def as_matrix(value: object, name: str) -> Floats:
    """Return a matrix of doubles. A vector is one column."""
    matrix = cbind(value)
    return numbers(matrix, name).reshape(matrix.shape, order="F")


def as_square(value: object, name: str) -> Floats:
    """Return a square matrix of finite doubles."""
    matrix = as_matrix(value, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, and is {matrix.shape[0]} x {matrix.shape[1]}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} must hold finite numbers")
    return matrix


def _by_column(choice: object, name: str, if_true: Floats, if_false: float) -> Floats | float:
    if isinstance(choice, bool | np.bool_):
        return if_true if choice else if_false
    values = numbers(choice, name)
    if len(values) != len(if_true):
        raise ValueError(f"{name} must be TRUE, FALSE or {len(if_true)} numbers, one a column")
    return values
