"""Centring, whitening, and polar coordinates."""

import numpy as np

from r_compat.support import Floats

TINY = 1e-300
"""A floor for divisors, so that a row at the centre gets the direction 0."""

TIE = 1e-12
"""Norms this close, relatively, are tied: only rounding could tell them apart."""


def squared_norms(rows: Floats) -> Floats:
    """Return the squared norm of every row."""
    norms: Floats = np.einsum("...dn,...dn->...n", rows, rows)
    return norms


def polar(rows: Floats) -> tuple[Floats, Floats]:
    """Return the norms and directions of the rows."""
    norms = np.sqrt(squared_norms(rows))
    return norms, rows / np.maximum(norms, TINY)[..., None, :]


def outer_sum(left: Floats, right: Floats) -> Floats:
    """Return Σᵢ leftᵢ rightᵢ′ over the rows."""
    if left.ndim == 3 and len(left) > 1 and left.shape[1] <= 6:
        # For many tiny products, dot products beat a matrix product each.
        sums: Floats = np.vecdot(left[:, :, None], right[:, None])
        return sums
    return left @ right.mT


def invert(matrices: Floats) -> Floats:
    """Invert a stack of matrices."""
    return np.asarray(np.linalg.inv(matrices), dtype=float)


def whiten(stack: Floats) -> Floats:
    """Centre each sample, and apply the inverse Cholesky factor of its covariance over n."""
    _, d, n = stack.shape
    centred = stack - stack.mean(axis=-1, keepdims=True)
    covariance = outer_sum(centred, centred) / n
    try:
        lower = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        # A replicate can be singular, say when it draws the radius 0 again and again.
        ridge = 1e-13 * np.linalg.trace(covariance) + TINY
        lower = np.linalg.cholesky(covariance + ridge[:, None, None] * np.eye(d))
    whitened: Floats = np.linalg.inv(lower) @ centred
    return whitened


def to_symmetric_root(whitener: Floats) -> Floats:
    """Return the rotation that turns `whitener` into the symmetric root that does its job."""
    left, _, right = np.linalg.svd(whitener)
    rotation: Floats = (left @ right).mT
    return rotation
