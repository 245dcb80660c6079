"""The double sums Σᵢⱼ (xᵢ·xⱼ)ᵏ for k up to 4, without the n × n matrix of products."""

from functools import cache

import numpy as np

from pyellipsym._numerics.harmonics import TOP_DEGREE, monomial_count, monomial_terms, monomials
from pyellipsym._numerics.precision import rounded
from pyellipsym._numerics.tiles import tiles_below_diagonal
from r_compat.support import Floats

_BLOCK_VALUES = 2**17
_MOST_MOMENTS = 2**23


def power_sums(stack: Floats) -> Floats:
    """Return the sums for k = 0, ..., 4 of each sample, over its rows that are not zero."""
    _, d, n = stack.shape
    return (
        by_moments(stack)
        if _moments_seconds(d, n) < _products_seconds(d, n)
        else by_products(stack)
    )


def fourth_power_sum(stack: Floats) -> Floats:
    """Return the sum for k = 4 alone."""
    count, d, n = stack.shape
    if _moments_seconds(d, n) < _products_seconds(d, n):
        return by_moments(stack)[:, 4]
    sums = np.zeros(count)
    for _, tile, is_diagonal in tiles_below_diagonal(stack):
        squares = np.square(tile, out=tile).reshape(count, -1)
        sums += (1 if is_diagonal else 2) * np.vecdot(squares, squares)
    return sums


def power_sums_seconds(d: int, n: int) -> float:
    """Estimate the time for one sample."""
    return min(_moments_seconds(d, n), _products_seconds(d, n))


def by_moments(stack: Floats) -> Floats:
    """Take each sum as the squared norm of a moment tensor: O(n d⁴)."""
    count, d, n = stack.shape
    size = monomial_count(d, 2)
    step = max(512, _BLOCK_VALUES // (count * size))
    moments = np.zeros((count, size, size))
    for start in range(0, n, step):
        part = rounded(stack[..., start : start + step])
        values = monomials(part.swapaxes(0, 1), 2).swapaxes(0, 1)
        moments += values @ values.mT
    sums: Floats = (np.square(moments, out=moments) @ _weights(d)[0] * _weights(d)[1]).sum(axis=1)
    return sums


def by_products(stack: Floats) -> Floats:
    """Add up the third and fourth powers of the inner products, a tile at a time: O(n² d)."""
    count = len(stack)
    sums = np.zeros((count, TOP_DEGREE + 1))
    sums[:, 0] = stack.any(axis=1).sum(axis=-1) ** 2
    sums[:, 1] = np.square(stack.sum(axis=-1)).sum(axis=-1)
    sums[:, 2] = np.square(stack @ stack.mT).sum(axis=(1, 2))
    for _, tile, is_diagonal in tiles_below_diagonal(stack):
        t = tile.reshape(count, -1)
        t2 = np.square(t)
        copies = 1 if is_diagonal else 2
        sums[:, 3] += copies * np.vecdot(t, t2)
        sums[:, 4] += copies * np.vecdot(t2, t2)
    return sums


def _moments_seconds(d: int, n: int) -> float:
    size = monomial_count(d, 2)
    return (
        n * size * (1.2e-9 + size * 2e-11) + size**2 * 2e-9 if size**2 <= _MOST_MOMENTS else np.inf
    )


def _products_seconds(d: int, n: int) -> float:
    return n * (n + 128) / 2 * (6e-10 + d * 4e-11)


@cache
def _weights(d: int) -> tuple[Floats, Floats]:
    """Weigh the monomials for each k, as a product of degrees k // 2 and k − k // 2."""
    degree, weight = monomial_terms(d, 2)
    left, right = (
        np.where(degree[:, None] == half, weight[:, None], 0.0)
        for half in ([0, 0, 1, 1, 2], [0, 1, 1, 2, 2])
    )
    return left, right
