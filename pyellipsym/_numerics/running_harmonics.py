"""The largest squared norm that a running sum of harmonics reaches, by either of two routes."""

import math
from functools import cache

import numpy as np

from pyellipsym._numerics.harmonics import (
    TOP_DEGREE,
    kernel_coefficients,
    monomial_count,
    monomial_terms,
    monomials,
)
from r_compat.support import Floats

DEGREES = (1, 2, 3, 4)
_FEATURE_VALUES = 2**19
_TILE_VALUES = 2**16
_LONGEST_STRIP = 25


def largest_running_norm(directions: Floats) -> Floats:
    """Return maxⱼ Σ_ψ (Σ_{k ≤ j} ψ(u_k))² of each sample, over the harmonics of degrees 1 to 4."""
    _, d, n = directions.shape
    # Measured costs per row: one unit a monomial, against n / 2 values of the kernel.
    if monomial_count(d, TOP_DEGREE) < n / 2 * (1.5 + d / 25):
        return by_features(directions)
    return by_kernel(directions)


def by_features(directions: Floats) -> Floats:
    """Keep running sums of the monomials: O(n d⁴)."""
    count, d, n = directions.shape
    weights = _monomial_weights(d)
    step = _even_parts(n, max(8, _FEATURE_VALUES // (count * len(weights))))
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
    count, d, n = directions.shape
    constant, *coefficients = kernel_coefficients(d, DEGREES)
    side = max(32, int((_TILE_VALUES / count) ** 0.5))
    with_earlier = np.zeros((count, n))
    for top in range(0, n, side):
        rows = directions[..., top : top + side].mT
        for left in range(0, top + 1, side):
            products = rows @ directions[..., left : left + side]
            if left == top:
                products *= np.tri(products.shape[-1], k=-1)
            with_earlier[:, top : top + side] += _sum_of_powers(products, coefficients)
    has_direction = directions.any(axis=1)
    with_earlier += constant * (has_direction.cumsum(axis=-1) - 1)
    with_itself = constant + sum(coefficients)
    largest: Floats = (
        (has_direction * (with_itself + 2 * with_earlier)).cumsum(axis=-1).max(axis=-1)
    )
    return largest


def _even_parts(n: int, longest: int) -> int:
    """Return the length that cuts n into the fewest parts, and those as even as can be."""
    return math.ceil(n / math.ceil(n / longest))


def _sum_of_powers(t: Floats, coefficients: list[float]) -> Floats:
    """Return Σ (c₁ t + ... + c₄ t⁴) along the last axis."""
    c1, c2, c3, c4 = coefficients
    t2 = t * t
    sums: Floats = (
        c1 * t.sum(axis=-1) + c2 * np.vecdot(t, t) + c3 * np.vecdot(t, t2) + c4 * np.vecdot(t2, t2)
    )
    return sums


def _in_strips(directions: Floats) -> Floats:
    """Cut the rows into strips, with axes (place in strip, coordinate, strip, sample).

    ``cumsum`` adds one value at a time. Strips can be added up side by side, which is
    several times faster. The last strip is padded with zeros, which add nothing.
    """
    count, d, n = directions.shape
    length = _even_parts(n, _LONGEST_STRIP)
    padded = np.zeros((count, d, math.ceil(n / length) * length))
    padded[..., :n] = directions
    return np.ascontiguousarray(padded.reshape(count, d, -1, length).transpose(3, 1, 2, 0))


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
