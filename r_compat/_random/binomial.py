"""Kachitvichyanukul and Schmeiser's (1988) binomial samplers, for a chance of at most a half."""

import numpy as np
import scipy

from r_compat._random.rejection import Parameter, read, some
from r_compat._typing import Bools, Floats, Ints

# These limits decide which draws R makes, so they cannot be tuned.
LARGEST_MEAN_TO_INVERT = 30
_LARGEST_INVERTED = 111
OVERFLOWING_DISTANCE = 46341


def inversion_try(
    block: Floats, at: Ints, size: Parameter, p: Parameter
) -> tuple[Floats, Ints, Bools]:
    """Look one uniform up in the distribution function."""
    n, chance = np.asarray(size)[..., None], np.asarray(p)[..., None]
    counts = np.arange(1, min(np.max(size), _LARGEST_INVERTED) + 1)
    ratios = np.maximum(n + 1 - counts, 0) / counts * (chance / (1 - chance))
    masses = np.concatenate([(1 - chance) ** n, ratios], axis=-1).cumprod(axis=-1)
    below, u = masses.cumsum(axis=-1), read(block, at)
    found = below.searchsorted(u, "right") if below.ndim == 1 else (below <= u[:, None]).sum(axis=1)
    return found.astype(float), at + 1, found <= len(counts)


def btpe_try(block: Floats, at: Ints, size: Parameter, p: Parameter) -> tuple[Floats, Ints, Bools]:
    """One try under a hat of a triangle, two parallelograms and two exponential tails."""
    q, peak = 1 - p, size * p + p
    mode = np.floor(peak)
    radius = np.floor(2.195 * np.sqrt(size * p * q) - 4.6 * q) + 0.5
    middle = mode + 0.5
    left, right = middle - radius, middle + radius
    height = 0.134 + 20.5 / (15.3 + mode)
    left_rate, right_rate = (
        a * (1 + 0.5 * a) for a in ((peak - left) / (peak - left * p), (right - peak) / (right * q))
    )
    # The areas up to the end of the parallelograms, the left tail and the right tail.
    body = radius * (1 + height + height)
    with_left = body + height / left_rate
    whole = with_left + height / right_rate

    u, v = read(block, at) * whole, read(block, at + 1)
    x = left + (u - radius) / height
    values = np.trunc(np.where(u <= radius, middle - radius * v + u, x))
    level = v * height + 1 - np.abs(middle - x) / radius
    for is_here, edge, start, rate in (
        ((u > body) & (u <= with_left), left, body, left_rate),
        (u > with_left, right, with_left, -right_rate),
    ):
        k = np.flatnonzero(is_here)
        values[k] = np.trunc(some(edge, k) + np.log(v[k]) / some(rate, k))
        level[k] = v[k] * (u[k] - some(start, k)) * np.abs(some(rate, k))

    accepted = u <= radius
    k = np.flatnonzero(~accepted & (level > 0) & (level <= 1) & (values >= 0) & (values <= size))
    accepted[k] = _is_under(values[k], np.log(level[k]), some(size, k), some(p, k), some(mode, k))
    return values, at + 2, accepted


def _is_under(y: Floats, log_level: Floats, n: Parameter, p: Parameter, mode: Parameter) -> Bools:
    """Compare with the mass at y over that at the mode: exactly, or by the paper's bounds."""
    q, distance = 1 - p, np.abs(y - mode)
    variance = n * p * q
    # R squares the distance as a 32-bit integer, which wraps beyond OVERFLOWING_DISTANCE.
    normal = -((distance * distance).astype(np.int64).astype(np.int32) / (2 * variance))
    margin = distance / variance * ((distance * (distance / 3 + 0.625) + 1 / 6) / variance + 0.5)
    is_under: Bools = log_level < normal - margin

    is_exact = (distance <= 20) | (distance >= variance / 2 - 1)
    k = np.flatnonzero(is_exact)
    is_under[k] = log_level[k] <= _log_ratio(y[k], some(n, k), some(p, k), some(mode, k))
    k = np.flatnonzero(~is_exact & ~is_under & (log_level <= normal + margin))
    is_under[k] = log_level[k] <= _stirling(y[k], some(n, k), some(p, k), some(mode, k))
    return is_under


def _log_ratio(y: Floats, n: Parameter, p: Parameter, mode: Parameter) -> Floats:
    log_gamma = scipy.special.gammaln
    at_mode = log_gamma(mode + 1) + log_gamma(n - mode + 1)
    ratio: Floats = at_mode - log_gamma(y + 1) - log_gamma(n - y + 1)
    ratio += (y - mode) * np.log(p / (1 - p))
    return ratio


def _stirling(y: Floats, n: Parameter, p: Parameter, mode: Parameter) -> Floats:
    """Return the paper's approximation, in which all four corrections are added."""
    x, f, z, w = y + 1, mode + 1, n + 1 - mode, n - y + 1
    ratio: Floats = (mode + 0.5) * np.log(f / x) + (n - mode + 0.5) * np.log(z / w)
    ratio += (y - mode) * np.log(w * p / (x * (1 - p)))
    for each in (f, z, x, w):
        square = each * each
        series = 13860 - (462 - (132 - (99 - 140 / square) / square) / square) / square
        ratio += series / each / 166320
    return ratio
