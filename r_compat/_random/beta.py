"""Cheng's (1978) algorithms BB and BC for the beta law. Each try takes two uniforms."""

import sys

import numpy as np

from r_compat._random.rejection import Parameter, read
from r_compat._typing import Bools, Floats, Ints

_LOG_4 = 1.3862944  # the paper's digits, which decide a rare try


def bb_try(
    block: Floats, at: Ints, first: Parameter, second: Parameter
) -> tuple[Floats, Ints, Bools]:
    """One try for shapes that are both above 1."""
    low, high, total = np.minimum(first, second), np.maximum(first, second), first + second
    slope = np.sqrt((total - 2) / (2 * low * high - total))
    u1, u2 = read(block, at), read(block, at + 1)
    v, w = _log_logistic(u1, slope, low)
    z = u1 * u1 * u2
    r = (low + 1 / slope) * v - _LOG_4
    s, t = low + r - w, np.log(z)
    accepted = (s + 2.609438 >= 5 * z) | (s > t) | (r + total * np.log(total / (high + w)) >= t)
    return np.where(first == low, w, high) / (high + w), at + 2, accepted


def bc_try(
    block: Floats, at: Ints, first: Parameter, second: Parameter
) -> tuple[Floats, Ints, Bools]:
    """One try for shapes of which one is at most 1."""
    low, high, total = np.minimum(first, second), np.maximum(first, second), first + second
    slope, delta = 1 / low, 1 + high - low
    lower_bound = delta * (0.0138889 + 0.0416667 * low) / (high * slope - 0.777778)
    upper_bound = 0.25 + (0.5 + 0.25 / delta) * low
    u1, u2 = read(block, at), read(block, at + 1)
    v, w = _log_logistic(u1, slope, high)
    y = u1 * u2
    z = u1 * y
    passes = total * (np.log(total / (low + w)) + v) - _LOG_4 >= np.log(z)
    is_low = u1 < 0.5
    accepted = is_low & (0.25 * u2 + z - y < lower_bound) & passes
    accepted |= ~is_low & ((z <= 0.25) | ((z < upper_bound) & passes))
    return np.where(first == low, low, w) / (low + w), at + 2, accepted


def _log_logistic(u: Floats, slope: Parameter, factor: Parameter) -> tuple[Floats, Floats]:
    v = slope * np.log(u / (1 - u))
    return v, np.minimum(factor * np.exp(v), sys.float_info.max)
