"""Whitening, polar coordinates and moments, for one sample or a stack of samples."""

import math

import numpy as np

from r_compat.support import Floats, Ints

TINY = 1e-300
"""A floor for divisors, so that a row at the centre gets the direction 0."""

TIE = 1e-12
"""Norms this close, relatively, count as equal, since only rounding error tells them apart."""


def flat_stack(rows: Floats) -> Floats:
    """Return a sample, or a stack of any shape, in the shape (count, d, n)."""
    return rows.reshape(-1, *rows.shape[-2:])


def squared_norms(rows: Floats) -> Floats:
    """Return the squared norm of every row."""
    norms: Floats = np.einsum("...dn,...dn->...n", rows, rows)
    return norms


def polar(rows: Floats) -> tuple[Floats, Floats]:
    """Return the norms and directions of the rows."""
    norms = np.sqrt(squared_norms(rows))
    floor = max(TINY, float(np.finfo(norms.dtype).tiny))  # TINY is 0 in single precision
    return norms, rows / np.maximum(norms, floor)[..., None, :]


def outer_sum(left: Floats, right: Floats) -> Floats:
    """Return Σᵢ leftᵢ rightᵢ′ over the rows."""
    if left.ndim == 3 and len(left) > 1 and left.shape[1] <= 6:
        # For many tiny products, dot products beat a matrix product each.
        sums: Floats = np.vecdot(left[:, :, None], right[:, None])
        return sums
    return left @ right.mT


def outer_products(rows: Floats) -> Floats:
    """Return x x′ for every row x, flattened to d² entries."""
    products = rows[..., :, None, :] * rows[..., None, :, :]
    return products.reshape(*rows.shape[:-2], -1, rows.shape[-1])


def has_few_products(rows: Floats) -> bool:
    """Return whether `outer_products` are few enough to stay in the cache, and so save time."""
    return bool(rows.shape[-2] <= 4 and rows.size <= 2**17)


def whiten(stack: Floats, weights: Floats | None = None) -> Floats:
    """Centre each sample, and multiply it by the inverse Cholesky factor of its covariance.

    The covariance has the divisor n. If there are `weights`, which must add up to 1 in each sample,
    both the mean and the covariance are weighted.
    """
    _, d, n = stack.shape
    if weights is None:
        centred = stack - stack.mean(axis=-1, keepdims=True)
        covariance = outer_sum(centred, centred) / n
    else:
        centred = stack - stack @ weights[..., None]
        covariance = outer_sum(centred * weights[:, None], centred)
    try:
        lower = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        # A replicate can be singular, for example if it draws the radius 0 many times.
        ridge = 500 * np.finfo(stack.dtype).eps * np.linalg.trace(covariance) + TINY
        lower = np.linalg.cholesky(covariance + ridge[:, None, None] * np.eye(d))
    whitened: Floats = np.linalg.inv(lower) @ centred
    return whitened


def t_weights(stack: Floats, df: float) -> Floats:
    """Return the weights that a t distribution gives the rows. They add up to 1 in each sample."""
    r2 = squared_norms(stack)
    n, ordered = r2.shape[-1], np.sort(r2)  # which is quicker than np.median
    median = (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2
    typical = np.maximum(median, 1e-9 * r2.mean(axis=-1) + 1e-30)
    weights = 1 / (df + stack.shape[-2] * r2 / typical[..., None])
    shares: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return shares


def ordered_by(norms: Floats, stack: Floats) -> Floats:
    """Return each sample's rows in the order of their `norms`. Tied rows keep their order."""
    count, d, n = stack.shape
    order = _stable_order(norms.astype(float, copy=False))
    row_starts = np.arange(0, count * d * n, n).reshape(count, d, 1)
    return stack.take(row_starts + order[:, None])


def _stable_order(norms: Floats) -> Ints:
    """Argsort non-negative values, and keep tied values in their original order.

    Non-negative floats sort as their bit patterns do. We overwrite the last bits of each with its
    position, and use a plain sort, which is many times faster than a stable argsort.
    """
    n: int = norms.shape[-1]
    position_bits = (1 << n.bit_length()) - 1
    keys = norms.view(np.int64) & ~position_bits | np.arange(n)
    keys.sort()
    return keys & position_bits


def excess_kurtosis(whitened: Floats) -> tuple[Floats, float]:
    """Return Mardia's kurtosis over the normal's, less 1, and its standard error on normal data."""
    d, n = whitened.shape[-2:]
    r2 = squared_norms(whitened)
    normal = d * (d + 2) * (n - 1) / (n + 1)
    return np.vecdot(r2, r2) / n / normal - 1, math.sqrt(8 / (n * d * (d + 2)))
