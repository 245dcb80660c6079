"""The largest squared norm of a running sum of harmonics, for KoltchinskiiSakhanenko.

There are three algorithms, which suit few columns, few rows, and many of both. An estimate of their
times chooses among them, and ``scripts/benchmark.py algorithms`` checks that choice.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pyellipsym._core.harmonics import (
    TOP_DEGREE,
    kernel_coefficients,
    monomial_count,
    monomial_terms,
    monomials,
)
from pyellipsym._core.power_sums import even_parts, in_working_precision, tiles_below_diagonal
from pyellipsym._core.whitening import squared_norms
from r_compat.support import Floats

DEGREES = (1, 2, 3, 4)
# These sizes keep the working arrays in the processor's cache.
_FEATURE_VALUES, _MOMENT_VALUES, _LONGEST_STRIP = 2**19, 2**17, 25


def largest_squared_norm(directions: Floats) -> Floats:
    """Return maxⱼ Σ_ψ (Σ_{k ≤ j} ψ(u_k))² of each sample, over the harmonics of degrees 1 to 4."""
    _, d, n = directions.shape
    costs = algorithm_seconds(d, n)
    return min(costs, key=costs.__getitem__)(directions)


def seconds(d: int, n: int) -> float:
    """Estimate the time for one sample."""
    return min(algorithm_seconds(d, n).values())


def algorithm_seconds(d: int, n: int) -> dict[Callable[[Floats], Floats], float]:
    """Estimate each algorithm's time for one sample. The constants are fitted to timings."""
    features, size = monomial_count(d, TOP_DEGREE), monomial_count(d, 2)
    per_pair = 8e-10 + d * 4e-11
    block = _block_length(d, n)
    return {
        by_features: n * features * 1.6e-9,
        by_kernel: n * (n + 200) / 2 * per_pair,
        by_blocks: n * (4e-8 + size**2 * 6e-11 + size * 2e-9 + (block + 200) / 2 * per_pair),
    }


def by_features(directions: Floats) -> Floats:
    """Keep running sums of the monomials: O(n d⁴)."""
    count, d, n = directions.shape
    weights = _monomial_weights(d)
    step = even_parts(n, max(8, _FEATURE_VALUES // (count * len(weights))))
    largest = np.zeros(count)
    carried = np.zeros((len(weights), count))
    for start in range(0, n, step):
        strips = _in_strips(directions[..., start : start + step])
        sums = monomials(strips.swapaxes(0, 1), TOP_DEGREE).swapaxes(0, 1)
        carried = _accumulate_strips(sums, carried)
        norms = weights @ np.square(sums, out=sums).reshape(len(sums), len(weights), -1)
        largest = np.maximum(largest, norms.reshape(-1, count).max(axis=0))
    return largest


def by_kernel(directions: Floats) -> Floats:
    """Let row j add K(uⱼ·uⱼ) + 2 Σ_{i<j} K(uᵢ·uⱼ) to the squared norm: O(n² d)."""
    return _largest_norm(directions, _sums_with_earlier(directions))


def by_blocks(directions: Floats) -> Floats:
    """Use the kernel within blocks of rows, and a moment matrix for all earlier blocks: O(n d⁴).

    With F(u) the monomials up to degree 2, K(u·v) is a weighted sum of Fₐ(u) F_b(u) Fₐ(v) F_b(v).
    So its sum over earlier rows v is a quadratic form in F(u), which BLAS evaluates.
    """
    count, d, n = directions.shape
    weights, length = in_working_precision(_pair_weights(d)), _block_length(d, n)
    blocks_at_once = max(1, _MOMENT_VALUES // (count * len(weights) * length))
    earlier = np.zeros((count, len(weights), len(weights)), weights.dtype)
    with_earlier: list[Floats] = []
    for start in range(0, n, length * blocks_at_once):
        part = directions[..., start : start + length * blocks_at_once]
        blocks = np.ascontiguousarray(
            in_working_precision(_cut(part, length)).transpose(1, 2, 0, 3)
        )
        stack = blocks.reshape(d, -1, length).swapaxes(0, 1)
        sums = _sums_with_earlier(stack).reshape(-1, count, length)
        values = monomials(blocks, 2).transpose(1, 2, 0, 3)
        for block, block_sums in zip(values, sums, strict=True):
            forms = (earlier[..., d + 1 :] * weights) @ block[:, d + 1 :]
            block_sums += np.einsum("kmn,kmn->kn", block, forms)
            earlier += block @ block.mT
        with_earlier.extend(sums)
    return _largest_norm(directions, np.concatenate(with_earlier, axis=-1)[:, :n])


def _block_length(d: int, n: int) -> int:
    """Return a block's length. It grows with the moment matrix, which each block reads once."""
    return even_parts(n, min(max(48, monomial_count(d, 2)), 512))


def _sums_with_earlier(directions: Floats) -> Floats:
    """Return Σ_{i<j} K(uᵢ·uⱼ) for each row j, less the terms of degrees 0 and 1."""
    count, d, n = directions.shape
    *_, c2, c3, c4 = kernel_coefficients(d, DEGREES)
    sums = np.zeros((count, n))
    for rows, t, is_diagonal in tiles_below_diagonal(directions):
        if is_diagonal:
            t *= _below_diagonal(t.shape[-1])
        t2 = np.square(t)
        sums[:, rows] += c2 * np.vecdot(t, t) + c3 * np.vecdot(t, t2) + c4 * np.vecdot(t2, t2)
    return sums


def _largest_norm(directions: Floats, with_earlier: Floats) -> Floats:
    """Finish from `_sums_with_earlier`. The terms that it leaves out are plain running sums."""
    c0, c1, *higher = kernel_coefficients(directions.shape[1], DEGREES)
    has_direction = directions.any(axis=1)
    norms = (2 * with_earlier + sum(higher) * has_direction).cumsum(axis=-1)
    norms += c0 * has_direction.cumsum(axis=-1) ** 2.0
    norms += c1 * squared_norms(directions.cumsum(axis=-1))
    largest: Floats = norms.max(axis=-1)
    return largest


def _cut(directions: Floats, length: int) -> Floats:
    """Cut the rows into runs along a new last axis. The last run is padded with zeros."""
    count, d, n = directions.shape
    padded = np.zeros((count, d, math.ceil(n / length) * length))
    padded[..., :n] = directions
    return padded.reshape(count, d, -1, length)


def _in_strips(directions: Floats) -> Floats:
    """Cut the rows into strips, with axes (place in strip, coordinate, strip, sample).

    ``cumsum`` adds one value at a time. Strips can be added up side by side, which is
    several times faster.
    """
    length = even_parts(directions.shape[-1], _LONGEST_STRIP)
    return np.ascontiguousarray(_cut(directions, length).transpose(3, 1, 2, 0))


def _accumulate_strips(values: Floats, carried: Floats) -> Floats:
    """Turn strips into running sums that start from `carried`, in place. Return the totals."""
    values[0, :, 0] += carried
    strip_ends: Floats = values.sum(axis=0).cumsum(axis=1)
    values[0, :, 1:] += strip_ends[:, :-1]
    for place in range(1, len(values)):
        values[place] += values[place - 1]
    return strip_ends[:, -1]


@cache
def _monomial_weights(d: int) -> Floats:
    degree, weight = monomial_terms(d, TOP_DEGREE)
    return kernel_coefficients(d, DEGREES)[degree] * weight


@cache
def _pair_weights(d: int) -> Floats:
    """Return the kernel's weights for a monomial of degree up to 2 times one of degree 2."""
    degree, weight = monomial_terms(d, 2)
    coefficients = kernel_coefficients(d, DEGREES)[2 + degree]
    weights: Floats = np.outer(coefficients * weight, weight[degree == 2])
    return weights


@cache
def _below_diagonal(size: int) -> NDArray[np.float32]:
    return np.tri(size, k=-1, dtype=np.float32)
