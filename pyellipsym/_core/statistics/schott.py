"""Schott (2002): a Wald test on the fourth moments.

See "Schott's test" in the paper. For large n, T is χ².
"""

import math

import numpy as np

from pyellipsym._core.power_sums import fourth_power_sum
from pyellipsym._core.whitening import flat_stack, outer_sum, squared_norms
from r_compat.support import Floats


def degrees_of_freedom(d: int) -> int:
    """Count the distinct fourth moments, less one for the kurtosis."""
    return math.comb(d + 3, 4) - 1


def statistic(whitened: Floats) -> Floats:
    """Return T = n (β₁ tr(M₄²) + β₂ ‖M₄ vec(I)‖² − (3 β₁ + (d + 2) β₂) d (d + 2) κ²).

    `kappa`, `eta` and `omega` are the means of r⁴, r⁶ and r⁸ over their values for a normal
    distribution. Each is one more than the paper's parameter of that name.
    """
    d, n = whitened.shape[-2:]
    leading = whitened.shape[:-2]
    y = whitened * ((n - 1) / n) ** 0.5  # the covariance is over n − 1
    r2 = squared_norms(y)
    r4 = r2 * r2
    kappa = np.vecdot(r2, r2) / (n * d * (d + 2))
    eta = np.vecdot(r2, r4) / (n * d * (d + 2) * (d + 4))
    omega = np.vecdot(r4, r4) / (n * d * (d + 2) * (d + 4) * (d + 6))

    a = omega + kappa**3 - 2 * kappa * eta
    beta1 = 1 / (24 * omega)
    beta2 = -a / (omega * (8 * omega + 4 * (d + 4) * a))

    trace_of_square = fourth_power_sum(flat_stack(y)).reshape(leading) / n**2  # tr(M₄²)
    contracted = outer_sum(y * r2[..., None, :], y).reshape(*leading, -1) / n  # M₄ vec(I)
    spherical = (3 * beta1 + (d + 2) * beta2) * kappa**2 * (d * (d + 2))
    t: Floats = n * (
        beta1 * trace_of_square + beta2 * np.vecdot(contracted, contracted) - spherical
    )
    return t
