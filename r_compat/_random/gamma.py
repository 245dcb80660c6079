"""Exponentials and gammas, by Ahrens and Dieter's SA (1972), GS (1974) and GD (1982).

Each algorithm is written twice. The first half of this file has samplers, as `rejection` describes
them, which are quickest for many draws of one shape. The second half makes one draw after another,
which is quicker for a few draws, and for draws that each have their own shape.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate

import numpy as np

from r_compat._random.normal import horner, normal_from
from r_compat._random.rejection import Parameter, read, until_accepted
from r_compat._random.stream import Stream
from r_compat._typing import Bools, Floats, Ints

# These affect only speed and memory: from how many draws the samplers are used, and how many draws
# are made in turn from one block of uniforms.
_MANY_DRAWS, _DRAWS_IN_A_BLOCK = 3000, 2**14

_LOG_2 = math.log(2)
_MULTIPLES_OF_LOG_2 = np.cumsum([0.0] + [_LOG_2] * 40)
_SA_THRESHOLDS = (*accumulate(_LOG_2**k / math.factorial(k) for k in range(1, 16)), 1.0)

GD_Q = (2.424e-4, 2.4511e-4, -7.388e-5, 0.00144121, 0.00801191, 0.02083148, 0.04166669)
GD_A = (0.1233795, -0.1367177, 0.1423657, -0.1662921, 0.2000062, -0.250003, 0.3333333)
GD_ROOT_32 = 5.656854
GD_LOWEST_T = -0.71874483771719


def gammas(stream: Stream, count: int, shape: Parameter) -> Floats:
    """Draw gammas of scale 1, with one positive shape, or one for each draw."""
    if np.ndim(shape) or count < _MANY_DRAWS:
        return normals_and_gammas(stream, np.full(count, shape))
    return stream.draw(_gamma, count, float(shape))


@np.errstate(all="ignore")
def student_t(stream: Stream, count: int, df: Parameter) -> Floats:
    """Draw Student's t: first a normal, and then the χ² that divides it, unless df is infinite."""
    if not np.ndim(df) and math.isfinite(df) and count >= _MANY_DRAWS:
        return stream.draw(_student_t, count, float(df))
    shapes, values = np.zeros((count, 2)), np.ones((count, 2))
    shapes[:, 1] = df / 2
    is_drawn = np.isfinite(shapes)
    values[is_drawn] = normals_and_gammas(stream, shapes[is_drawn])
    normals, halves = values.T
    return np.where(is_drawn[:, 1], normals / np.sqrt(2 * halves / df), normals)


def _gamma(block: Floats, at: Ints, shape: float) -> tuple[Floats, Ints]:
    return until_accepted(_gs_try, block, at, shape) if shape < 1 else _gd(block, at, shape)


def _student_t(block: Floats, at: Ints, df: float) -> tuple[Floats, Ints]:
    halves, ends = _gamma(block, at + 2, df / 2)
    return normal_from(read(block, at), read(block, at + 1)) / np.sqrt(2 * halves / df), ends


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


def _gs_try(block: Floats, at: Ints, shape: float) -> tuple[Floats, Ints, Bools]:
    """One try of algorithm GS, for a shape below 1."""
    bound = 1 + shape / math.e
    p = bound * read(block, at)
    drawn, ends = exponential(block, at + 1)
    x = np.exp(np.log(np.minimum(p, 1)) / shape)
    hurdle = x.copy()
    tail = np.flatnonzero(p >= 1)
    x[tail] = -np.log((bound - p[tail]) / shape)
    hurdle[tail] = (1 - shape) * np.log(x[tail])
    return x, ends, drawn >= hurdle


def _gd(block: Floats, at: Ints, shape: float) -> tuple[Floats, Ints]:
    """Algorithm GD, for a shape of 1 or more: the square of s + t / 2, with t nearly normal."""
    s = math.sqrt(shape - 0.5)
    t = normal_from(read(block, at), read(block, at + 1))
    u = read(block, at + 2)
    is_negative = t < 0
    ends = at + 2 + is_negative

    doubtful = np.flatnonzero(is_negative & ((GD_ROOT_32 - 12 * s) * u > t * t * t))
    # Where s + t / 2 ≤ 0 the quotient is NaN, which rejects.
    accepted = np.log(1 - u[doubtful]) <= _gd_log_quotient(t[doubtful], shape)
    rejected = doubtful[~accepted]
    if len(rejected):
        t[rejected], ends[rejected] = until_accepted(_gd_try, block, ends[rejected], shape)
    return (s + 0.5 * t) ** 2, ends


def _gd_try(block: Floats, at: Ints, shape: float) -> tuple[Floats, Ints, Bools]:
    """One try at t under GD's double-exponential hat."""
    centre, spread, height = _gd_hat(shape)
    drawn, ends = exponential(block, at)
    u = 2 * read(block, ends) - 1
    t = centre + np.copysign(spread * drawn, u)
    q = _gd_log_quotient(np.maximum(t, GD_LOWEST_T), shape)
    under_hat = height * np.abs(u) <= np.expm1(q) * np.exp(drawn - 0.5 * t * t)
    return t, ends + 1, (t >= GD_LOWEST_T) & (q > 0) & under_hat


@lru_cache(maxsize=16)
def _gd_constants(shape: float) -> tuple[float, float]:
    """Return s, and the log quotient at t = 0."""
    return math.sqrt(shape - 0.5), _horner(1 / shape, GD_Q) / shape


@lru_cache(maxsize=16)
def _gd_hat(shape: float) -> tuple[float, float, float]:
    """Return the hat's centre, spread and height."""
    s2 = shape - 0.5
    s = math.sqrt(s2)
    if shape <= 3.686:
        return 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    if shape <= 13.022:
        return 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    return 1.77, 0.75, 0.1515 / s


def _gd_log_quotient(t: Floats, shape: float) -> Floats:
    """Return the log of the density of t over the normal density."""
    s, at_zero = _gd_constants(shape)
    v = t / (2 * s)
    series = at_zero + 0.5 * t * t * horner(v, GD_A) * v
    exact = at_zero - s * t + 0.25 * t * t + 2 * (shape - 0.5) * np.log(1 + v)
    quotient: Floats = np.where(np.abs(v) <= 0.25, series, exact)
    return quotient


@np.errstate(all="ignore")
def normals_and_gammas(stream: Stream, shapes: Floats) -> Floats:
    """Draw a value for each shape in turn: a gamma of scale 1, or a normal if the shape is 0."""
    drawn, done, slack = np.empty(len(shapes)), 0, 64
    while done < len(shapes):
        coming = shapes[done : done + _DRAWS_IN_A_BLOCK]
        size = 4 * len(coming) + slack
        values, used = _in_turn(stream.peek(size + 1), stream.peek_normals(size), coming)
        stream.skip(used)
        drawn[done : done + len(values)] = values
        done += len(values)
        if not len(values):
            slack *= 2
    return drawn


def _in_turn(block: Floats, normal_at: Floats, shapes: Floats) -> tuple[Floats, int]:
    """Return the draws that a block of uniforms is enough for, and how many uniforms they took."""
    uniforms: Sequence[float] = block.data  # this gives Python's floats, which are quicker
    normals: Sequence[float] = normal_at.data
    s = np.sqrt(np.maximum(shapes, 1) - 0.5)
    found, at = [], 0
    with suppress(IndexError):  # the next draw runs off the block
        for shape, squeeze in zip(shapes.tolist(), (GD_ROOT_32 - 12 * s).tolist(), strict=True):
            t = normals[at]
            if shape == 0.0 or (t >= 0.0 and shape >= 1.0):
                at += 2
            elif shape < 1.0:
                t, at = _one_gs(uniforms, at, shape)
            elif squeeze * uniforms[at + 2] <= t * t * t:
                at += 3
            else:
                t, at = _one_gd(uniforms, at + 2, shape, t)
            found.append(t)
    count, values = len(found), np.array(found, float)
    return np.where(shapes[:count] < 1, values, (s[:count] + 0.5 * values) ** 2), at


def _one_exponential(uniforms: Sequence[float], at: int) -> tuple[float, int]:
    """Return a draw by algorithm SA, and the position after it."""
    whole, doubled = 0.0, 2.0 * uniforms[at]
    while doubled <= 1.0:
        whole += _LOG_2
        doubled += doubled
    remainder = doubled - 1.0
    if remainder <= _LOG_2:
        return whole + remainder, at + 1
    smallest, taken = uniforms[at + 1], 1
    while remainder > _SA_THRESHOLDS[taken - 1]:
        taken += 1
        if uniforms[at + taken] < smallest:
            smallest = uniforms[at + taken]
    return whole + smallest * _LOG_2, at + 1 + taken


def _one_gs(uniforms: Sequence[float], at: int, shape: float) -> tuple[float, int]:
    """Return a draw by algorithm GS, and the position after it."""
    bound = 1 + shape / math.e
    while True:
        p = bound * uniforms[at]
        drawn, at = _one_exponential(uniforms, at + 1)
        if p < 1:
            x = hurdle = math.exp(math.log(p) / shape)
        else:
            x = -math.log((bound - p) / shape)
            hurdle = (1 - shape) * math.log(max(x, 1e-300))
        if drawn >= hurdle:
            return x, at


def _one_gd(uniforms: Sequence[float], at: int, shape: float, t: float) -> tuple[float, int]:
    """Finish a draw by GD whose normal `t` failed the squeeze. Return t and the next position."""
    s, at_zero = _gd_constants(shape)
    if t > -2.0 * s and math.log(1.0 - uniforms[at]) <= _one_log_quotient(t, shape, s, at_zero):
        return t, at + 1
    centre, spread, height = _gd_hat(shape)
    while True:
        drawn, at = _one_exponential(uniforms, at + 1)
        u = 2.0 * uniforms[at] - 1.0
        t = centre - spread * drawn if u < 0.0 else centre + spread * drawn
        q = _one_log_quotient(t, shape, s, at_zero) if t >= GD_LOWEST_T else 0.0
        if q > 0.0 and height * abs(u) <= math.expm1(q) * math.exp(drawn - 0.5 * t * t):
            return t, at + 1


def _one_log_quotient(t: float, shape: float, s: float, at_zero: float) -> float:
    v = t / (2.0 * s)
    if -0.25 <= v <= 0.25:
        return at_zero + 0.5 * t * t * _horner(v, GD_A) * v
    return at_zero - s * t + 0.25 * t * t + 2.0 * (shape - 0.5) * math.log(1.0 + v)


def _horner(x: float, coefficients: tuple[float, ...]) -> float:
    value = 0.0
    for coefficient in coefficients:
        value = value * x + coefficient
    return value
