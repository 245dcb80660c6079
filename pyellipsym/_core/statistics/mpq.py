"""Manzotti, Pérez and Quiroz (2002): harmonics of degrees 3 and 4 of the outer rows.

See "The MPQ test" in the paper. For large n, Q / (1 − ε) is χ².

The paper leaves out a row whose norm is exactly the quantile. R counts that row for most harmonics,
but not for all, and so do we. Only then does Q depend on the order of the columns.
"""

import math

import numpy as np

from pyellipsym._core.harmonics import dimension, kernel_coefficients
from pyellipsym._core.power_sums import power_sums
from pyellipsym._core.whitening import TIE, flat_stack, polar
from r_compat.support import Floats

_DEGREES = (3, 4)


def degrees_of_freedom(d: int) -> int:
    """Count the harmonics."""
    return sum(dimension(d, degree) for degree in _DEGREES)


def statistic(whitened: Floats, epsilon: float) -> Floats:
    """Return Q = Σ_h (Σᵢ h(uᵢ))² / n, over the rows whose norm reaches the `epsilon` quantile.

    The uᵢ are those rows' directions, and h runs over the harmonics. `_core.harmonics` explains how
    that sum follows from the power sums of the directions.
    """
    d, n = whitened.shape[-2:]
    norms, directions = polar(flat_stack(whitened))
    cut = quantile(norms, epsilon)
    reaching, beyond = norms >= cut * (1 - TIE), norms > cut * (1 + TIE)
    outer = directions * reaching[:, None]
    total = power_sums(outer) @ kernel_coefficients(d, _DEGREES)
    if d > 2 and (reaching != beyond).any():
        total += _strict_harmonics(directions * beyond[:, None]) - _strict_harmonics(outer)
    q: Floats = np.maximum(total, 0) / n
    return q.reshape(whitened.shape[:-2])


def quantile(norms: Floats, share: float) -> Floats:
    """Return R's default quantile. A rank within rounding error of a whole number is rounded."""
    rank = round((norms.shape[-1] - 1) * share, 9)
    below, above = math.floor(rank), math.ceil(rank)
    ordered = np.partition(norms, (below, above))
    low, high = ordered[..., below, None], ordered[..., above, None]
    cut: Floats = low + (rank - below) * (high - low)
    return cut


def _strict_harmonics(u: Floats) -> Floats:
    """Return Σ_h (Σᵢ h(uᵢ))² over the harmonics for which R omits a row at the cut.

    For 2 ≤ a < b ≤ d, h = u_a u_b (3 (u_1² + ... + u_{a−1}²) − (a − 1) u_a²), normalised.
    """
    d = u.shape[1]
    a = np.arange(2, d + 1)[:, None]
    squares = u * u
    factor = u[:, 1:] * (3 * squares[:, :-1].cumsum(axis=1) - (a - 1) * squares[:, 1:])
    sums = np.triu(factor @ u[:, 1:].mT, k=1)
    squared_norming = d * (d + 2) * (d + 4) * (d + 6) / (6 * (a - 1) * (a + 2))
    total: Floats = (squared_norming * sums**2).sum(axis=(1, 2))
    return total
