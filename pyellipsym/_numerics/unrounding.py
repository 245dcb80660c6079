"""Giving rounded values back the digits that an elliptical law would have had.

Even noise over each cell would not do: it is round, where the law's shape may be long, and it
makes the centre differ from heavy tails, and blurs the edge of light ones.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pyellipsym._numerics.whitening import TINY, invert, squared_norms
from r_compat.support import Floats

_SWEEPS = 12
_DEGREES_OF_FREEDOM = (3.0, 5.0, 10.0, 100.0)
_POWERS = (2.0, 4.0, 8.0)
_ROWS_FOR_TAILS = 5000
# The draws are part of the estimator, so they are the same in every call.
_SEED = 0x756E726F756E64


class _Law(NamedTuple):
    """A spherical law: its −log density at a squared radius, and the median squared radius."""

    cost: Callable[[Floats], Floats]
    median: float
    df: float = 1e6


def unrounded(columns: Floats, steps: Floats) -> Floats:
    """Move each value within its cell, by Metropolis steps under a fitted elliptical law.

    A column whose step is 0 stays as it is.
    """
    generator, (d, n) = np.random.default_rng(_SEED), columns.shape
    coarse = np.flatnonzero(steps).tolist()
    span = np.ptp(columns, axis=1)
    cells = (columns - np.median(columns, axis=1, keepdims=True)) / span[:, None]
    laws = [*(_t_law(d, df) for df in _DEGREES_OF_FREEDOM), *(_light_law(d, k) for k in _POWERS)]

    def drawn(j: int) -> Floats:
        values: Floats = cells[j] + steps[j] / span[j] * generator.uniform(-0.5, 0.5, n)
        return values

    rows, weights = cells.copy(), np.ones(n)
    for j in coarse:
        rows[j] = drawn(j)
    for _ in range(_SWEEPS):
        weights /= weights.sum()
        centre = rows @ weights
        centred = rows - centre[:, None]
        whitener = invert(np.linalg.cholesky(centred * weights @ centred.T))
        r2 = squared_norms(whitener @ centred)
        median = max(float(np.median(r2)), TINY)
        law = _likeliest(laws, r2[:: 1 + n // _ROWS_FOR_TAILS] / median, d)
        precision, r2 = whitener.T @ whitener * (law.median / median), r2 * (law.median / median)
        for j in coarse:
            move = drawn(j) - rows[j]
            pull = precision[j] @ rows - precision[j] @ centre
            moved = np.maximum(r2 + move * (2 * pull + move * precision[j, j]), 0)
            is_taken = law.cost(moved) - law.cost(r2) < generator.exponential(size=n)
            rows[j] += move * is_taken
            r2 = np.where(is_taken, moved, r2)
        weights = 1 / (law.df + r2)
    result: Floats = columns + (rows - cells) * span[:, None]
    return result


def _t_law(d: int, df: float) -> _Law:
    norming = math.lgamma(df / 2) + d / 2 * math.log(df) - math.lgamma((df + d) / 2)
    median = d * float(scipy.special.fdtri(d, df, 0.5))
    return _Law(lambda r2: norming + (df + d) / 2 * np.log1p(r2 / df), median, df)


def _light_law(d: int, power: float) -> _Law:
    """Return the law with density exp(−r² to a power), which tends to the ball."""
    norming = math.lgamma(d / 2 / power) - math.lgamma(d / 2) - math.log(power)
    median = float(scipy.special.gammaincinv(d / 2 / power, 0.5) ** (1 / power))
    return _Law(lambda r2: norming + np.minimum(r2, 1e30) ** power, median)


def _likeliest(laws: list[_Law], r2: Floats, d: int) -> _Law:
    """Choose among laws for squared radii whose median is 1."""
    return min(laws, key=lambda law: law.cost(r2 * law.median).mean() - d / 2 * np.log(law.median))
