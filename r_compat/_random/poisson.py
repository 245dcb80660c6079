"""Ahrens and Dieter's (1982) Poisson sampler, PD. `rejection` describes the form of a sampler."""

import math
from functools import partial

import numpy as np
import scipy

from r_compat._random.gamma import exponential
from r_compat._random.normal import horner, normal_from
from r_compat._random.rejection import Parameter, either, read, some, until_accepted
from r_compat._typing import Bools, Floats, Ints

# These limits decide which draws R makes, so they cannot be tuned.
_LARGEST_MEAN_TO_INVERT, _LARGEST_INVERTED = 10, 35
_SERIES = (0.125006, -0.1384794, 0.1421878, -0.1661269, 0.2000118, -0.2500068, 0.3333333, -0.5)


def poisson(block: Floats, at: Ints, mean: Parameter) -> tuple[Floats, Ints]:
    """Draw a count of a positive mean."""
    inversion = partial(until_accepted, _inversion_try)
    return either(mean < _LARGEST_MEAN_TO_INVERT, inversion, _from_normal, block, at, mean)


def _inversion_try(block: Floats, at: Ints, mean: Parameter) -> tuple[Floats, Ints, Bools]:
    """Look one uniform up in the distribution function."""
    u, mass = read(block, at), np.exp(-mean)
    below, found = mass, np.zeros(len(at))
    for count in range(1, _LARGEST_INVERTED + 2):
        if not (is_beyond := u > below).any():
            break
        found += is_beyond
        mass = mass * (mean / count)
        below = below + mass
    return found, at + 1, found <= _LARGEST_INVERTED


def _from_normal(block: Floats, at: Ints, mean: Parameter) -> tuple[Floats, Ints]:
    """Round a normal down, and accept it at once, by a squeeze, or by the two masses."""
    normal = mean + np.sqrt(mean) * normal_from(read(block, at), read(block, at + 1))
    counts, u = np.floor(normal), read(block, at + 2)
    is_low = counts < np.floor(mean - 1.1484)
    ends = at + 2 + (is_low & (normal >= 0))

    k = np.flatnonzero(is_low & ((normal < 0) | (6 * mean * mean * u < (mean - counts) ** 3)))
    px, py, fx, fy = _masses(counts[k], some(mean, k))
    k = k[(normal[k] < 0) | (fy * (1 - u[k]) > py * np.exp(px - fx))]
    if len(k):
        counts[k], ends[k] = until_accepted(_hat_try, block, ends[k], some(mean, k))
    return counts, ends


def _hat_try(block: Floats, at: Ints, mean: Parameter) -> tuple[Floats, Ints, Bools]:
    """One try under a double-exponential hat."""
    drawn, ends = exponential(block, at)
    u = 2 * read(block, ends) - 1
    t = 1.8 + np.copysign(drawn, u)
    counts = np.floor(mean + np.sqrt(mean) * t)
    px, py, fx, fy = _masses(counts, mean)
    is_under = 0.1069 / mean * np.abs(u) <= py * np.exp(px + drawn) - fy * np.exp(fx + drawn)
    return counts, ends + 1, (t > -0.6744) & is_under


def _masses(k: Floats, mean: Parameter) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the Poisson's mass at k as py · exp(px), and the rounded normal's as fy · exp(fx)."""
    v, delta = (mean - k) / k, 1 / (12 * k)
    delta -= 4.8 * delta**3
    series, exact = k * v * v * horner(v, _SERIES), k * np.log(1 + v) - (mean - k)
    px = np.where(k < 10, -mean, np.where(np.abs(v) <= 0.25, series, exact) - delta)
    py = np.where(k < 10, mean**k / scipy.special.gamma(k + 1), 1 / np.sqrt(2 * math.pi * k))

    b1 = 1 / (24 * mean)
    b2 = 0.3 * b1 * b1
    c3 = b1 * b2 / 7
    coefficients = c3, b2 - 15 * c3, b1 - 6 * b2 + 45 * c3, 1 - b1 + 3 * b2 - 15 * c3
    x = (k - mean + 0.5) ** 2 / mean
    return px, py, -x / 2, horner(x, coefficients) / np.sqrt(2 * math.pi * mean)
