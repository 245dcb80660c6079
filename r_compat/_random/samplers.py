"""Rejection samplers, each run from many positions of a block of uniforms at once.

Every function takes the block and the start positions, and returns the draws and the
positions after them. A draw that ran off the block has an end beyond its length, and no
meaning. The algorithms are those of Ahrens and Dieter: SA (1972), GS (1974) and GD (1982).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval

from r_compat._random.transforms import normal_from
from r_compat._typing import Bools, Floats, Ints

_LOG_2 = math.log(2)
_MULTIPLES_OF_LOG_2 = np.cumsum([0.0] + [_LOG_2] * 40)
_SA_THRESHOLDS = np.append(np.cumsum([_LOG_2**k / math.factorial(k) for k in range(1, 16)]), 1.0)

_GD_Q = (0.04166669, 0.02083148, 0.00801191, 0.00144121, -7.388e-5, 2.4511e-4, 2.424e-4)
_GD_A = (0.3333333, -0.250003, 0.2000062, -0.1662921, 0.1423657, -0.1367177, 0.1233795)
_GD_LOWEST_T = -0.71874483771719


def chi_squared(df: float, block: Floats, at: Ints) -> tuple[Floats, Ints]:
    """Draw χ²(df), as twice a gamma of shape df / 2."""
    shape = df / 2
    if shape < 1:
        gamma, ends = _until_accepted(partial(_gs_try, shape), block, at)
    else:
        gamma, ends = _gamma_gd(shape, block, at)
    return 2 * gamma, ends


def student_t(df: float, block: Floats, at: Ints) -> tuple[Floats, Ints]:
    """Draw Student's t: first the normal, then the χ² that divides it."""
    squares, ends = chi_squared(df, block, at + 2)
    with np.errstate(divide="ignore"):
        return _normal(block, at) / np.sqrt(squares / df), ends


def _read(block: Floats, at: Ints) -> Floats:
    return block.take(at, mode="clip")


def _normal(block: Floats, at: Ints) -> Floats:
    return normal_from(_read(block, at), _read(block, at + 1))


def _until_accepted(
    attempt: Callable[[Floats, Ints], tuple[Floats, Ints, Bools]], block: Floats, at: Ints
) -> tuple[Floats, Ints]:
    values, ends, accepted = attempt(block, at)
    pending = np.flatnonzero(~accepted)
    while len(pending):
        values[pending], ends[pending], accepted = attempt(block, ends[pending])
        pending = pending[~accepted & (ends[pending] <= len(block))]
    return values, ends


def _exponential(block: Floats, at: Ints) -> tuple[Floats, Ints]:
    """Algorithm SA: leading zero bits give multiples of log 2, later bits the remainder."""
    mantissa, exponent = np.frexp(_read(block, at))
    power_of_two = mantissa == 0.5
    whole = _MULTIPLES_OF_LOG_2[power_of_two - exponent]
    remainder = np.where(power_of_two, 1.0, 2 * mantissa - 1)
    ends = at + 1

    large = np.flatnonzero(remainder > _LOG_2)
    extra = np.searchsorted(_SA_THRESHOLDS, remainder[large]) + 1
    first = ends[large]
    smallest = _read(block, first)
    for offset in range(1, extra.max(initial=0)):
        np.minimum(smallest, _read(block, first + offset), out=smallest, where=offset < extra)
    remainder[large] = smallest * _LOG_2
    ends[large] += extra
    return whole + remainder, ends


def _gs_try(shape: float, block: Floats, at: Ints) -> tuple[Floats, Ints, Bools]:
    """One try of algorithm GS, for a shape below 1."""
    bound = 1 + shape / math.e
    p = bound * _read(block, at)
    exponential, ends = _exponential(block, at + 1)
    x = np.exp(np.log(np.minimum(p, 1)) / shape)
    hurdle = x.copy()
    tail = np.flatnonzero(p >= 1)
    x[tail] = -np.log((bound - p[tail]) / shape)
    hurdle[tail] = (1 - shape) * np.log(x[tail])
    return x, ends, exponential >= hurdle


def _gamma_gd(shape: float, block: Floats, at: Ints) -> tuple[Floats, Ints]:
    """Algorithm GD, for a shape of 1 or more: the square of s + t / 2, with t nearly normal."""
    s = math.sqrt(shape - 0.5)
    t = _normal(block, at)
    u = _read(block, at + 2)
    ends = at + 2 + (t < 0)

    doubtful = np.flatnonzero((t < 0) & ((5.656854 - 12 * s) * u > t * t * t))
    with np.errstate(invalid="ignore", divide="ignore"):  # s + t / 2 ≤ 0 is rejected as NaN
        accepted = np.log(1 - u[doubtful]) <= _gd_log_quotient(shape, t[doubtful])
    rejected = doubtful[~accepted]
    t[rejected], ends[rejected] = _until_accepted(partial(_gd_try, shape), block, ends[rejected])
    return (s + 0.5 * t) ** 2, ends


def _gd_try(shape: float, block: Floats, at: Ints) -> tuple[Floats, Ints, Bools]:
    """One try at t under GD's double-exponential hat."""
    centre, spread, height = _gd_hat(shape)
    exponential, ends = _exponential(block, at)
    u = 2 * _read(block, ends) - 1
    t = centre + np.copysign(spread * exponential, u)
    q = _gd_log_quotient(shape, np.maximum(t, _GD_LOWEST_T))
    under_hat = height * np.abs(u) <= np.expm1(q) * np.exp(exponential - 0.5 * t * t)
    return t, ends + 1, (t >= _GD_LOWEST_T) & (q > 0) & under_hat


def _gd_hat(shape: float) -> tuple[float, float, float]:
    s2 = shape - 0.5
    s = math.sqrt(s2)
    if shape <= 3.686:
        return 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    if shape <= 13.022:
        return 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    return 1.77, 0.75, 0.1515 / s


def _gd_log_quotient(shape: float, t: Floats) -> Floats:
    """Return the log of the density of t over the normal density."""
    s2 = shape - 0.5
    s = math.sqrt(s2)
    v = t / (2 * s)
    at_zero = polyval(1 / shape, _GD_Q) / shape
    series = at_zero + 0.5 * t * t * polyval(v, _GD_A) * v
    exact = at_zero - s * t + 0.25 * t * t + 2 * s2 * np.log(1 + v)
    quotient: Floats = np.where(np.abs(v) <= 0.25, series, exact)
    return quotient
