"""Cassart (2007): the pseudo-Gaussian test against Fechner-type asymmetry.

See "Pseudo-Gaussian test" in the paper. The rows y are standardised by the symmetric root of
Tyler's scatter, which is scaled so that m₂ = d. Each has a norm r and a direction u, and m_k is the
mean of rᵏ. There is one statistic for a specified centre and one for an estimated centre. For large
n, each is χ²(d).
"""

import math

import numpy as np

from pyellipsym._core.whitening import squared_norms
from r_compat.support import Floats


def specified_statistic(y: Floats) -> Floats:
    """Return d (d + 2) ‖Σ r² S(u)‖² / (3 n m₄), in which r² S(u) is y |y| by coordinate."""
    d = y.shape[-2]
    r2 = squared_norms(y)
    signed_squares = np.vecdot(y, np.abs(y))
    q: Floats = d * (d + 2) * np.vecdot(signed_squares, signed_squares) / (3 * np.vecdot(r2, r2))
    return q


def unspecified_statistic(y: Floats) -> Floats:
    """Return Δ′ Γ⁻¹ Δ, where Γ is a multiple of the identity."""
    d, n = y.shape[-2:]
    r2 = squared_norms(y)
    r = np.sqrt(r2)
    m1, m2, m3, m4 = r.sum(axis=-1) / n, d, np.vecdot(r, r2) / n, np.vecdot(r2, r2) / n
    gamma_ratio = math.exp(math.lgamma(d / 2) - math.lgamma((d - 1) / 2))
    c = 4 * gamma_ratio / ((d**2 - 1) * math.sqrt(math.pi))

    delta = (c * (d + 1) * m1[..., None] * y.sum(axis=-1) - np.vecdot(y, np.abs(y))) / math.sqrt(n)
    gamma = (
        3 / (d * (d + 2)) * m4 - 2 * c**2 * (d + 1) * m1 * m3 + c**2 * (d + 1) ** 2 / d * m2 * m1**2
    )
    q: Floats = np.vecdot(delta, delta) / gamma
    return q
