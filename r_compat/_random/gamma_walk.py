"""Where each gamma draw starts in a block of uniforms, when every draw has its own shape.

That can only be found one draw after another, so these are the tests of gamma.py, for one number
at a time. The draws themselves still come from there.
"""

import math

import numpy as np

from r_compat._random import gamma
from r_compat._random.transforms import normal_from
from r_compat._typing import Floats, Ints


def starts_of_gammas(block: Floats, shapes: Floats) -> Ints:
    """Return the starts of as many draws as the block holds."""
    return _starts(block, shapes, lead=0)


def starts_of_t(block: Floats, df: Floats) -> Ints:
    """Do so for Student's t, which takes a normal first."""
    return _starts(block, df / 2, lead=2)


def _starts(block: Floats, shapes: Floats, lead: int) -> Ints:
    walk = _Walk(block)
    uniforms, normals = walk.uniforms, walk.normals
    with np.errstate(all="ignore"):
        squeezes = (gamma.GD_ROOT_32 - 12 * np.sqrt(shapes - 0.5)).tolist()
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
    """What each position of a block would give, ready to be read as Python's floats."""

    def __init__(self, block: Floats) -> None:
        exponentials, ends = gamma.exponential(block, np.arange(len(block)))
        self.uniforms, self.normals = block.data, normal_from(block[:-1], block[1:]).data
        self._exponentials, self._ends = exponentials.data, ends.data

    def after_gs(self, at: int, shape: float) -> int:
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
        """Go on from a normal that the squeeze did not accept."""
        if math.log(1 - self.uniforms[at + 2]) <= _scalar_log_quotient(self.normals[at], shape):
            return at + 3
        at += 3
        centre, spread, height = gamma.gd_hats(shape)[(shape > 3.686) + (shape > 13.022)]
        while True:
            drawn, at = self._exponentials[at], self._ends[at] + 1
            u = 2 * self.uniforms[at - 1] - 1
            t = centre + math.copysign(spread * drawn, u)
            q = _scalar_log_quotient(t, shape) if t >= gamma.GD_LOWEST_T else 0.0
            if q > 0 and height * abs(u) <= math.expm1(min(q, 700)) * math.exp(drawn - 0.5 * t * t):
                return at


def _scalar_log_quotient(t: float, shape: float) -> float:
    s = math.sqrt(shape - 0.5)
    v = t / (2 * s)
    at_zero = _horner(1 / shape, gamma.GD_Q) / shape
    if abs(v) <= 0.25:
        return at_zero + 0.5 * t * t * _horner(v, gamma.GD_A) * v
    return at_zero - s * t + 0.25 * t * t + 2 * s * s * math.log(1 + v) if v > -1 else -math.inf


def _horner(x: float, coefficients: tuple[float, ...]) -> float:
    value = 0.0
    for coefficient in coefficients:
        value = value * x + coefficient
    return value
