"""Exponential, gamma and t samplers: Ahrens and Dieter's SA (1972), GS (1974) and GD (1982).

`rejection` describes the form of a sampler. If every draw has its own shape, the position at which
a draw starts can only be found after the one before it. The second half of this file does that in a
plain loop, by repeating the samplers' tests on single numbers.
"""

import math
from functools import partial

import numpy as np

from r_compat._random.normal import horner, normal_from
from r_compat._random.rejection import Parameter, either, read, some, until_accepted
from r_compat._typing import Bools, Floats, Ints

_LOG_2 = math.log(2)
_MULTIPLES_OF_LOG_2 = np.cumsum([0.0] + [_LOG_2] * 40)
_SA_THRESHOLDS = np.append(np.cumsum([_LOG_2**k / math.factorial(k) for k in range(1, 16)]), 1.0)

GD_Q = (2.424e-4, 2.4511e-4, -7.388e-5, 0.00144121, 0.00801191, 0.02083148, 0.04166669)
GD_A = (0.1233795, -0.1367177, 0.1423657, -0.1662921, 0.2000062, -0.250003, 0.3333333)
GD_ROOT_32 = 5.656854
GD_LOWEST_T = -0.71874483771719


def exponential(block: Floats, at: Ints) -> tuple[Floats, Ints]:
    """Algorithm SA: leading zero bits give multiples of log 2, later bits the remainder."""
    uniforms = read(block, at)
    # One step down, so that a power of two falls with the values below it.
    bits = uniforms.view(np.int64) - 1
    whole = _MULTIPLES_OF_LOG_2.take(1022 - (bits >> 52))
    remainder = ((bits & (2**52 - 1)) + 1) * 2.0**-52
    ends = at + 1

    # The smallest of two or more further uniforms; the larger the remainder, the more.
    large = np.flatnonzero(remainder > _LOG_2)
    sizes, first = remainder[large], ends[large]
    smallest = np.minimum(read(block, first), read(block, first + 1))
    taken = np.full(len(large), 2)
    more, count = np.flatnonzero(sizes > _SA_THRESHOLDS[1]), 2
    while len(more):
        smallest[more] = np.minimum(smallest[more], read(block, first[more] + count))
        taken[more] = count + 1
        more, count = more[sizes[more] > _SA_THRESHOLDS[count]], count + 1
    remainder[large] = smallest * _LOG_2
    ends[large] = first + taken
    return whole + remainder, ends


def standard_gamma(block: Floats, at: Ints, shape: Parameter) -> tuple[Floats, Ints]:
    """Draw a gamma of a positive shape and scale 1."""
    return either(shape < 1, partial(until_accepted, _gs_try), _gd, block, at, shape)


def student_t(block: Floats, at: Ints, df: Parameter) -> tuple[Floats, Ints]:
    """Draw Student's t: first the normal, then the χ² that divides it, unless `df` is infinite."""

    def divisor(block: Floats, at: Ints, df: Parameter) -> tuple[Floats, Ints]:
        halves, ends = standard_gamma(block, at, df / 2)
        return np.sqrt(2 * halves / df), ends

    def one(block: Floats, at: Ints, df: Parameter) -> tuple[Floats, Ints]:
        return np.ones(len(at)), at

    divisors, ends = either(np.isfinite(df), divisor, one, block, at + 2, df)
    return _normal(block, at) / divisors, ends


def chi_or_normal(block: Floats, at: Ints, df: Parameter) -> tuple[Floats, Ints]:
    """Draw a cell of Bartlett's triangle: the root of a χ²(df), or a normal where `df` is 0."""

    def chi(block: Floats, at: Ints, df: Parameter) -> tuple[Floats, Ints]:
        halves, ends = standard_gamma(block, at, df / 2)
        return np.sqrt(2 * halves), ends

    def normal(block: Floats, at: Ints, df: Parameter) -> tuple[Floats, Ints]:
        return _normal(block, at), at + 2

    return either(df > 0, chi, normal, block, at, df)


def _normal(block: Floats, at: Ints) -> Floats:
    return normal_from(read(block, at), read(block, at + 1))


def _gs_try(block: Floats, at: Ints, shape: Parameter) -> tuple[Floats, Ints, Bools]:
    """One try of algorithm GS, for a shape below 1."""
    bound = 1 + shape / math.e
    p = bound * read(block, at)
    drawn, ends = exponential(block, at + 1)
    x = np.exp(np.log(np.minimum(p, 1)) / shape)
    hurdle = x.copy()
    tail = np.flatnonzero(p >= 1)
    x[tail] = -np.log((some(bound, tail) - p[tail]) / some(shape, tail))
    hurdle[tail] = (1 - some(shape, tail)) * np.log(x[tail])
    return x, ends, drawn >= hurdle


def _gd(block: Floats, at: Ints, shape: Parameter) -> tuple[Floats, Ints]:
    """Algorithm GD, for a shape of 1 or more: the square of s + t / 2, with t nearly normal."""
    s = np.sqrt(shape - 0.5)
    t = _normal(block, at)
    u = read(block, at + 2)
    is_negative = t < 0
    ends = at + 2 + is_negative

    doubtful = np.flatnonzero(is_negative & ((GD_ROOT_32 - 12 * s) * u > t * t * t))
    # Where s + t / 2 ≤ 0 the quotient is NaN, which rejects.
    accepted = np.log(1 - u[doubtful]) <= _gd_log_quotient(t[doubtful], some(shape, doubtful))
    rejected = doubtful[~accepted]
    if len(rejected):
        again = until_accepted(_gd_try, block, ends[rejected], some(shape, rejected))
        t[rejected], ends[rejected] = again
    return (s + 0.5 * t) ** 2, ends


def _gd_try(block: Floats, at: Ints, shape: Parameter) -> tuple[Floats, Ints, Bools]:
    """One try at t under GD's double-exponential hat."""
    centre, spread, height = _gd_hat(shape)
    drawn, ends = exponential(block, at)
    u = 2 * read(block, ends) - 1
    t = centre + np.copysign(spread * drawn, u)
    q = _gd_log_quotient(np.maximum(t, GD_LOWEST_T), shape)
    under_hat = height * np.abs(u) <= np.expm1(q) * np.exp(drawn - 0.5 * t * t)
    return t, ends + 1, (t >= GD_LOWEST_T) & (q > 0) & under_hat


def gd_hats(shape: Parameter) -> tuple[tuple[Parameter, ...], ...]:
    """Return the hat's centre, spread and height for a small, a medium and a large shape."""
    s2 = shape - 0.5
    s = np.sqrt(s2) if isinstance(s2, np.ndarray) else math.sqrt(s2)
    small = 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    medium = 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    large = 1.77, 0.75, 0.1515 / s
    return small, medium, large


def _gd_hat(shape: Parameter) -> list[Floats]:
    return [
        np.where(shape <= 3.686, low, np.where(shape <= 13.022, middle, high))
        for low, middle, high in zip(*gd_hats(shape), strict=True)
    ]


def _gd_log_quotient(t: Floats, shape: Parameter) -> Floats:
    """Return the log of the density of t over the normal density."""
    s2 = shape - 0.5
    s = np.sqrt(s2)
    v = t / (2 * s)
    at_zero = horner(1 / shape, GD_Q) / shape
    series = at_zero + 0.5 * t * t * horner(v, GD_A) * v
    exact = at_zero - s * t + 0.25 * t * t + 2 * s2 * np.log(1 + v)
    quotient: Floats = np.where(np.abs(v) <= 0.25, series, exact)
    return quotient


def starts_of_gammas(block: Floats, shapes: Floats) -> Ints:
    """Return where each gamma draw starts in a block of uniforms, as far as the block lasts."""
    return _starts(block, shapes, lead=0)


def starts_of_t(block: Floats, df: Floats) -> Ints:
    """Return where each t draw starts. It takes two uniforms for a normal, and then a gamma."""
    return _starts(block, df / 2, lead=2)


def _starts(block: Floats, shapes: Floats, lead: int) -> Ints:
    walk = _Walk(block)
    uniforms, normals = walk.uniforms, walk.normals
    with np.errstate(all="ignore"):
        squeezes = (GD_ROOT_32 - 12 * np.sqrt(shapes - 0.5)).tolist()
    starts, at = [], 0
    try:
        for shape, squeeze in zip(shapes.tolist(), squeezes, strict=True):
            starts.append(at)
            at += lead
            if shape < 1:
                at = walk.after_gs(at, shape)
            elif shape == math.inf:
                continue
            elif (t := normals[at]) >= 0:
                at += 2
            elif squeeze * uniforms[at + 2] <= t * t * t:
                at += 3
            else:
                at = walk.after_gd(at, shape)
    except IndexError:  # the last draw runs off the block
        starts.pop()
    return np.array(starts, dtype=np.int64)


class _Walk:
    """The uniform, normal and exponential at each position of a block, as Python's floats."""

    def __init__(self, block: Floats) -> None:
        exponentials, ends = exponential(block, np.arange(len(block)))
        self.uniforms, self.normals = block.data, normal_from(block[:-1], block[1:]).data
        self._exponentials, self._ends = exponentials.data, ends.data

    def after_gs(self, at: int, shape: float) -> int:
        """Return the position after a draw by algorithm GS."""
        bound = 1 + shape / math.e
        while True:
            p, drawn, at = bound * self.uniforms[at], self._exponentials[at + 1], self._ends[at + 1]
            if p < 1:
                hurdle = p ** (1 / shape)
            else:
                hurdle = (1 - shape) * math.log(max(-math.log((bound - p) / shape), 1e-300))
            if drawn >= hurdle:
                return at

    def after_gd(self, at: int, shape: float) -> int:
        """Return the position after a draw by algorithm GD whose first try failed the squeeze."""
        if math.log(1 - self.uniforms[at + 2]) <= _scalar_log_quotient(self.normals[at], shape):
            return at + 3
        at += 3
        centre, spread, height = gd_hats(shape)[(shape > 3.686) + (shape > 13.022)]
        while True:
            drawn, at = self._exponentials[at], self._ends[at] + 1
            u = 2 * self.uniforms[at - 1] - 1
            t = centre + math.copysign(spread * drawn, u)
            q = _scalar_log_quotient(t, shape) if t >= GD_LOWEST_T else 0.0
            if q > 0 and height * abs(u) <= math.expm1(min(q, 700)) * math.exp(drawn - 0.5 * t * t):
                return at


def _scalar_log_quotient(t: float, shape: float) -> float:
    s = math.sqrt(shape - 0.5)
    v = t / (2 * s)
    at_zero = _horner(1 / shape, GD_Q) / shape
    if abs(v) <= 0.25:
        return at_zero + 0.5 * t * t * _horner(v, GD_A) * v
    return at_zero - s * t + 0.25 * t * t + 2 * s * s * math.log(1 + v) if v > -1 else -math.inf


def _horner(x: float, coefficients: tuple[float, ...]) -> float:
    value = 0.0
    for coefficient in coefficients:
        value = value * x + coefficient
    return value
