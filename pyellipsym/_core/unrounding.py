"""Undoing coarse rounding, by simulating the digits that an elliptical sample would have had.

Adding uniform noise within each rounding interval would not do. That noise is uncorrelated, while
the data may be strongly correlated. It also flattens the peak of a heavy-tailed distribution, and
blurs the edge of a light-tailed one. Each of these would look like a departure.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pyellipsym._core.canonical_order import canonical_order, generator_for
from pyellipsym._core.linalg import invert
from pyellipsym._core.whitening import TINY, squared_norms
from r_compat.support import Floats

# Each sweep refits the distribution and moves every value once. More would add time.
_SWEEPS = 12
# The candidate distributions, from heavy tails to light ones.
_DEGREES_OF_FREEDOM = (3.0, 5.0, 10.0, 100.0)
_POWERS = (2.0, 4.0, 8.0)
# This many rows are enough to choose among them.
_ROWS_FOR_TAILS = 5000


class _Spherical(NamedTuple):
    """A spherical distribution: its −log density at a squared radius, and that radius's median."""

    cost: Callable[[Floats], Floats]
    median: float
    df: float = 1e6


def unrounded(columns: Floats, steps: Floats) -> Floats:
    """Move each value within its rounding interval, by Metropolis steps under an elliptical fit.

    A column whose step is 0 stays as it is. A row gets the same digits wherever it stands in the
    table, and whatever the order and units of the columns.
    """
    order = canonical_order(columns)
    return columns + order.undo(_moves(order.apply(columns), steps[order.columns]))


def _moves(columns: Floats, steps: Floats) -> Floats:
    generator, (d, n) = generator_for(columns), columns.shape
    coarse = np.flatnonzero(steps).tolist()
    span = np.ptp(columns, axis=1)
    given = (columns - np.median(columns, axis=1, keepdims=True)) / span[:, None]
    candidates = [_student_t(d, df) for df in _DEGREES_OF_FREEDOM]
    candidates += [_light_tailed(d, power) for power in _POWERS]

    def drawn(j: int) -> Floats:
        values: Floats = given[j] + steps[j] / span[j] * generator.uniform(-0.5, 0.5, n)
        return values

    rows, weights = given.copy(), np.ones(n)
    for j in coarse:
        rows[j] = drawn(j)
    for _ in range(_SWEEPS):
        weights /= weights.sum()
        centre = rows @ weights
        centred = rows - centre[:, None]
        whitener = invert(np.linalg.cholesky(centred * weights @ centred.T))
        r2 = squared_norms(whitener @ centred)
        median = max(float(np.median(r2)), TINY)
        fitted = _likeliest(candidates, r2[:: 1 + n // _ROWS_FOR_TAILS] / median, d)
        scale = fitted.median / median
        precision, r2 = whitener.T @ whitener * scale, r2 * scale
        for j in coarse:
            move = drawn(j) - rows[j]
            pull = precision[j] @ rows - precision[j] @ centre
            moved = np.maximum(r2 + move * (2 * pull + move * precision[j, j]), 0)
            is_taken = fitted.cost(moved) - fitted.cost(r2) < generator.exponential(size=n)
            rows[j] += move * is_taken
            r2 = np.where(is_taken, moved, r2)
        weights = 1 / (fitted.df + r2)
    moves: Floats = (rows - given) * span[:, None]
    return moves


def _student_t(d: int, df: float) -> _Spherical:
    norming = math.lgamma(df / 2) + d / 2 * math.log(df) - math.lgamma((df + d) / 2)
    median = d * float(scipy.special.fdtri(d, df, 0.5))
    return _Spherical(lambda r2: norming + (df + d) / 2 * np.log1p(r2 / df), median, df)


def _light_tailed(d: int, power: float) -> _Spherical:
    """Return the density exp(−(r²)^power), which tends to the uniform one on a ball."""
    norming = math.lgamma(d / 2 / power) - math.lgamma(d / 2) - math.log(power)
    median = float(scipy.special.gammaincinv(d / 2 / power, 0.5) ** (1 / power))
    return _Spherical(lambda r2: norming + np.minimum(r2, 1e30) ** power, median)


def _likeliest(candidates: list[_Spherical], r2: Floats, d: int) -> _Spherical:
    """Return the candidate with the highest likelihood, for squared radii whose median is 1."""
    return min(
        candidates,
        key=lambda fitted: fitted.cost(r2 * fitted.median).mean() - d / 2 * np.log(fitted.median),
    )
