"""Babić and others (2019): the test that is optimal against skew-elliptical distributions.

See "SkewOptimal test" in the paper. The rows y are standardised by Tyler's scatter, and each has a
norm r and a direction u. The paper leaves the scale of that scatter open. As in R, it is scaled so
that r² averages d. There is one statistic for a specified centre and one for an estimated centre.
For large n, each is χ²(d).
"""

from collections.abc import Callable

import numpy as np
import scipy

from pyellipsym._core.whitening import TINY, squared_norms
from r_compat.support import Floats

Density = Callable[[Floats], tuple[Floats, Floats]]
"""A radial density f, as a function from r² to w = φ(r) / r and r² dw/dr², where φ = −f′/f.

The statistic does not change if w is scaled, or if a constant is added to it. When f is nearly
normal, w is nearly constant, so each density subtracts that constant to keep its accuracy.
"""


def specified_statistic(y: Floats) -> Floats:
    """Return n ‖ȳ‖²."""
    total = y.sum(axis=-1)
    q: Floats = np.vecdot(total, total) / y.shape[-1]
    return q


def unspecified_statistic(y: Floats, density: Density) -> Floats:
    """Return Δ′ Γ⁻¹ Δ, which is d ‖Σ s u‖² / Σ s² for the scores s = r − d φ(r) / K.

    K is the mean of φ′(r) + (d − 1) φ(r) / r. With w = φ(r) / r, that is d w + 2 r² dw/dr².
    """
    d, n = y.shape[-2:]
    r2 = squared_norms(y)
    w, slope = density(r2)
    k = (d * w + 2 * slope).sum(axis=-1, keepdims=True) / n
    score_over_r = k - d * w  # times K, which cancels
    # The scores' scale cancels too, and dividing by the largest avoids overflow.
    score_over_r /= np.maximum(np.abs(score_over_r).max(axis=-1, keepdims=True), TINY)
    delta = np.vecdot(y, score_over_r[..., None, :])
    q: Floats = d * np.vecdot(delta, delta) / np.vecdot(r2, score_over_r**2)
    return q


def student_t(nu: float, r2: Floats) -> tuple[Floats, Floats]:
    """Return w and its slope for f = (1 + r² / ν)^(−(ν + d) / 2)."""
    near, far = nu / (nu + r2), r2 / (nu + r2)  # near = 1 − far, so either can serve as w
    return (-far if nu > 1 else near), -near * far  # take the one that keeps more digits


def logistic(r2: Floats) -> tuple[Floats, Floats]:
    """Return w and its slope for f = exp(−r²) / (1 + exp(−r²))²."""
    shortfall = scipy.special.expit(-r2)
    return -shortfall, r2 * shortfall * (1 - shortfall)


def power_exponential(beta: float, r2: Floats) -> tuple[Floats, Floats]:
    """Return w and its slope for f = exp(−r^(2β) / 2). At the centre, w is taken as 0."""
    ratio = r2 / r2.max(axis=-1, keepdims=True)
    excess = np.where(r2 > 0, np.expm1((beta - 1) * np.log(np.maximum(ratio, TINY))), -1)
    return excess, (beta - 1) * (excess + 1)
