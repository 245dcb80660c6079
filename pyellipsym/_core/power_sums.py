"""The power sums Σᵢⱼ (xᵢ·xⱼ)ᵏ for k up to 4, without forming the n × n matrix of inner products.

There are two algorithms, and an estimate of their times chooses between them. These sums are most
of the work on a wide table. So replicates that need not match R may take their products in single
precision. The totals are always in double precision.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._core.harmonics import TOP_DEGREE, monomial_count, monomial_terms, monomials
from pyellipsym._core.whitening import has_few_products, outer_products
from r_compat.support import Floats

Precision = type[np.float32] | type[np.float64]


# These sizes keep a tile of inner products, or a block of monomials, in the processor's cache.
_TILE_VALUES, _TALLEST, _BLOCK_VALUES = 2**16, 128, 2**17
# A larger moment matrix would take too much memory.
_MOST_MOMENTS = 2**23

_current: ContextVar[Precision] = ContextVar("precision", default=np.float64)


def power_sums(stack: Floats) -> Floats:
    """Return the sums for k = 0, ..., 4 of each sample. Rows that are zero do not count."""
    _, d, n = stack.shape
    algorithm = by_moments if _moments_seconds(d, n) < _products_seconds(d, n) else by_products
    return algorithm(stack)


def fourth_power_sum(stack: Floats) -> Floats:
    """Return the sum for k = 4 alone."""
    count, d, n = stack.shape
    if count == 1 and has_few_products(stack):  # as `by_moments`, in far fewer calls of NumPy
        products = outer_products(stack)
        moments = (products @ products.mT).reshape(count, -1)
        return np.asarray(np.vecdot(moments, moments))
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
        part = in_working_precision(stack[..., start : start + step])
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


def tiles_below_diagonal(stack: Floats) -> Iterator[tuple[slice, Floats, bool]]:
    """Yield the lower triangle of the matrix of inner products, a tile at a time.

    Each item has the tile's rows as a slice, the tile, and whether it lies on the diagonal.
    """
    count, _, n = stack.shape
    stack = in_working_precision(stack)
    height = even_parts(n, max(32, min(_TALLEST, math.isqrt(_TILE_VALUES // count))))
    widest = max(height, _TILE_VALUES * 8 // (stack.itemsize * count * height))
    for top in range(0, n, height):
        place = slice(top, top + height)
        # A copy, since BLAS is slower on a matrix times its own transpose at this size.
        rows = np.ascontiguousarray(stack[..., place].mT)
        yield place, rows @ stack[..., place], True
        width = even_parts(top, widest) if top else 1
        for left in range(0, top, width):
            yield place, rows @ stack[..., left : min(left + width, top)], False


@contextmanager
def working_precision(precision: Precision) -> Iterator[None]:
    """Set the precision in which inner products are taken, for the current thread."""
    token = _current.set(precision)
    try:
        yield
    finally:
        _current.reset(token)


def in_working_precision(values: NDArray[Any]) -> NDArray[Any]:
    """Convert values to the precision that `working_precision` has set."""
    return values.astype(_current.get(), copy=False)


def even_parts(n: int, longest: int) -> int:
    """Return the length that cuts n into the fewest parts of at most `longest`, evenly."""
    return math.ceil(n / math.ceil(n / longest))


def _moments_seconds(d: int, n: int) -> float:
    """Estimate the time of `by_moments`. The constants here and below are fitted to timings."""
    size = monomial_count(d, 2)
    seconds = n * size * (1.2e-9 + size * 2e-11) + size**2 * 2e-9
    return seconds if size**2 <= _MOST_MOMENTS else np.inf


def _products_seconds(d: int, n: int) -> float:
    return n * (n + 128) / 2 * (6e-10 + d * 4e-11)


@cache
def _weights(d: int) -> tuple[Floats, Floats]:
    """Return weights that give the sum for each k from moments of degrees k // 2 and k − k // 2."""
    degree, weight = monomial_terms(d, 2)
    left, right = (
        np.where(degree[:, None] == half, weight[:, None], 0.0)
        for half in ([0, 0, 1, 1, 2], [0, 1, 1, 2, 2])
    )
    return left, right
