"""Factorisations of a matrix, or of a stack of them. A failure gives NaN, and raises no error.

NumPy takes about 10 µs around each factorisation, which is most of the time for a small sample. So
one small matrix goes straight to LAPACK.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from r_compat.support import Floats

# Beyond this size the saving is nothing, and SciPy's threads would compete with NumPy's.
_MOST_VALUES = 2**11


def invert(matrices: Floats) -> Floats:
    """Return the inverses."""
    if not _is_small(matrices):
        return _or_nan(np.linalg.inv, matrices)
    *_, inverse, failed = scipy.linalg.lapack.dgesv(matrices, identity(len(matrices)))
    return np.full_like(matrices, np.nan) if failed else np.asarray(inverse)


def cholesky(matrices: Floats) -> Floats:
    """Return the lower Cholesky factors."""
    if not _is_small(matrices):
        return _or_nan(np.linalg.cholesky, matrices)
    lower, failed = scipy.linalg.lapack.dpotrf(matrices, lower=1)
    return np.full_like(matrices, np.nan) if failed else np.asarray(lower)


def qr_factor(rows: Floats) -> Floats:
    """Return upper triangular R with R′R = Σ x x′, by QR, which does not square the condition."""
    if _is_small(rows):
        packed = scipy.linalg.lapack.dgeqrf(rows.T)[0]
    else:
        packed = np.linalg.qr(rows.mT, mode="raw")[0].mT
    d = rows.shape[-2]
    upper: Floats = packed[..., :d, :] * _upper_triangle(d)
    return upper


def to_symmetric_root(whiteners: Floats) -> Floats:
    """Return the rotations that make whitening matrices symmetric.

    Any two whitening matrices differ by a rotation. The symmetric one is the inverse symmetric
    square root of the covariance, which R uses.
    """
    if not _is_small(whiteners):
        return _or_nan(lambda each: np.matmul(*np.linalg.svd(each)[::2]).mT, whiteners)
    left, _, right, failed = scipy.linalg.lapack.dgesdd(whiteners)
    rotation: Floats = left.dot(right).T
    return rotation * np.nan if failed else rotation


@lru_cache(maxsize=8)
def identity(d: int) -> Floats:
    """Return the identity matrix, which must not be written to."""
    return np.eye(d)


@lru_cache(maxsize=8)
def _upper_triangle(d: int) -> Floats:
    return np.tri(d).T


def _is_small(matrices: Floats) -> bool:
    return matrices.ndim == 2 and matrices.size <= _MOST_VALUES


def _or_nan(function: Callable[[Floats], Any], matrices: Floats) -> Floats:
    try:
        return np.asarray(function(matrices))
    except np.linalg.LinAlgError:
        if matrices.ndim == 2:
            return np.full_like(matrices, np.nan)
        return np.array([_or_nan(function, each) for each in matrices])
