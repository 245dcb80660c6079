"""The double sums Σᵢⱼ (xᵢ·xⱼ)ᵏ for k up to 4, without the n × n matrix of products."""

from functools import cache

import numpy as np

from pyellipsym._numerics.harmonics import TOP_DEGREE, monomial_count, monomial_terms, monomials
from r_compat.support import Floats

_BLOCK_VALUES = 2**17
_MOST_MOMENTS = 2**23


def power_sums(stack: Floats) -> Floats:
    """Return the sums for k = 0, ..., 4 of each sample, over its rows that are not zero."""
    _, d, n = stack.shape
    size = monomial_count(d, 2)
    # Operations per row: a symmetric product of monomials, against powers of n / 2 products.
    moments_are_cheaper = size**2 < n * (d + 50)
    if moments_are_cheaper and size**2 <= _MOST_MOMENTS:
        return by_moments(stack)
    return by_products(stack)


def footprint(d: int) -> int:
    """Return about how many moments are held for each sample."""
    return d**4 // 4


def by_moments(stack: Floats) -> Floats:
    """Take each sum as the squared norm of a moment tensor: O(n d⁴)."""
    count, d, n = stack.shape
    size = monomial_count(d, 2)
    step = max(512, _BLOCK_VALUES // (count * size))
    moments = np.zeros((count, size, size))
    for start in range(0, n, step):
        values = monomials(stack[..., start : start + step].swapaxes(0, 1), 2).swapaxes(0, 1)
        moments += values @ values.mT
    weights = _weights_by_degree(d)
    by_degrees = weights @ np.square(moments, out=moments) @ weights.T
    # Degree k is a product of degrees k // 2 and k - k // 2.
    return by_degrees[:, [0, 0, 1, 1, 2], [0, 1, 1, 2, 2]]


def by_products(stack: Floats) -> Floats:
    """Add up the powers of the inner products, a tile at a time: O(n² d)."""
    count, _, n = stack.shape
    side = max(32, int((_BLOCK_VALUES / count) ** 0.5))
    sums = np.zeros((count, TOP_DEGREE + 1))
    sums[:, 0] = stack.any(axis=1).sum(axis=-1) ** 2
    for top in range(0, n, side):
        for left in range(0, top + 1, side):
            tile = stack[..., top : top + side].mT @ stack[..., left : left + side]
            t = tile.reshape(count, -1)
            t2 = t * t
            powers = [t.sum(axis=-1), t2.sum(axis=-1), np.vecdot(t, t2), np.vecdot(t2, t2)]
            sums[:, 1:] += np.transpose(powers) * (1 if left == top else 2)
    return sums


@cache
def _weights_by_degree(d: int) -> Floats:
    degree, weight = monomial_terms(d, 2)
    return np.where(degree == np.arange(3)[:, None], weight, 0.0)
