"""Sums of spherical harmonics up to degree 4, computed without a table of the harmonics.

The spherical harmonics of degree k are orthonormal polynomials on the sphere. They do for
directions what sines and cosines do for angles. Several tests need ‖Σᵢ ψ(uᵢ)‖², where ψ lists the
harmonics of some degrees and the uᵢ are the rows' directions.

By the addition theorem, ψ(u)·ψ(v) is a polynomial in u·v, called the *kernel*. So that squared norm
is a combination of the power sums Σᵢⱼ (uᵢ·uⱼ)ᵏ. In turn, (u·v)ᵏ is a weighted sum of m(u) m(v) over
the monomials m of degree k, which avoids visiting every pair of rows.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from r_compat.support import Floats, Ints

TOP_DEGREE = 4


def dimension(d: int, degree: int) -> int:
    """Count the independent harmonics of a degree ≥ 1 on the sphere in d dimensions."""
    return math.comb(d + degree - 1, d - 1) - math.comb(d + degree - 3, d - 1)


@cache
def kernel_coefficients(d: int, degrees: tuple[int, ...]) -> Floats:
    """Return the coefficients of 1, u·v, ..., (u·v)⁴ in the kernel of the given degrees."""
    t = Polynomial([0, 1])
    gegenbauer = [Polynomial([1]), t]  # scaled to 1 at 1, which makes them Chebyshev's at d = 2
    for k in range(1, TOP_DEGREE):
        gegenbauer.append(
            ((2 * k + d - 2) * t * gegenbauer[k] - k * gegenbauer[k - 1]) / (k + d - 2)
        )
    coefficients = np.zeros(TOP_DEGREE + 1)
    for degree in degrees:
        coefficients[: degree + 1] += dimension(d, degree) * gegenbauer[degree].coef.astype(float)
    return coefficients


def monomial_count(d: int, top_degree: int) -> int:
    """Count the monomials of degrees 0 to `top_degree`."""
    return math.comb(d + top_degree, d)


def monomials(coordinates: Floats, top_degree: int) -> Floats:
    """Evaluate all monomials up to a degree. The first axis runs over coordinates, or monomials.

    The constant monomial is 0 at the origin, so that a row with no direction adds nothing to any
    sum. The result has the memory order of `coordinates`.
    """
    d = len(coordinates)
    values = np.empty_like(
        coordinates, shape=(monomial_count(d, top_degree), *coordinates.shape[1:])
    )
    values[0] = coordinates.any(axis=0)
    values[1 : d + 1] = coordinates
    for coordinate, factors, products in _recipe(d, top_degree):
        np.multiply(values[factors], values[1 + coordinate], out=values[products])
    return values


@cache
def monomial_terms(d: int, top_degree: int) -> tuple[Ints, Floats]:
    """Return each monomial's degree k, and its multinomial weight within (u·v)ᵏ."""
    count = monomial_count(d, top_degree)
    degree, weight, last_power = np.ones(count, np.int64), np.ones(count), np.ones(count)
    last_coordinate = np.arange(count) - 1
    degree[0] = 0
    for coordinate, factors, products in _recipe(d, top_degree):
        degree[products] = degree[factors] + 1
        last_power[products] = 1 + last_power[factors] * (last_coordinate[factors] == coordinate)
        last_coordinate[products] = coordinate
        weight[products] = weight[factors] * degree[products] / last_power[products]
    return degree, weight


@cache
def _recipe(d: int, top_degree: int) -> list[tuple[int, slice, slice]]:
    """List the steps that build the higher monomials, each as a coordinate times earlier ones."""

    def steps() -> Iterator[tuple[int, slice, slice]]:
        previous, end = 1, d + 1
        for degree in range(2, top_degree + 1):
            first = end
            for coordinate in range(d):
                # Within a degree, the monomials that use no later coordinate come first.
                size = math.comb(coordinate + degree - 1, degree - 1)
                yield coordinate, slice(previous, previous + size), slice(end, end + size)
                end += size
            previous = first

    return list(steps())
