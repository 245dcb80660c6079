"""The limiting null law of Huffer and Park's statistic, for orthants and normal data."""

import numpy as np
import scipy

from pyellipsym._numerics.chi_squared import weighted_chi_squared_tail
from r_compat.support import Stream, chi_squared_from

_R_DRAWS = 1_000_000


def null_law(d: int, c: int) -> list[tuple[float, int]]:
    """Return the law as the (weight, df) of three independent χ² terms."""
    cuts = 2 * scipy.special.gammaincinv(d / 2, np.arange(c + 1) / c)
    a, b = np.diff(scipy.special.chdtr([[d + 1], [d + 2]], cuts))
    return [
        (1.0, c * (2**d - 1) - d * (d + 1) // 2),
        (1 - 2 * c * float(a @ a) / np.pi, d),
        (1 - 4 * c * float(b @ b) / np.pi**2, d * (d - 1) // 2),
    ]


def limiting_tail(statistic: float, d: int, c: int, stream: Stream | None = None) -> float:
    """Return the exact upper tail, or with R's `stream`, R's Monte Carlo estimate of it."""
    if stream is None:
        return weighted_chi_squared_tail(statistic, null_law(d, c))
    draws = sum(weight * chi_squared_from(stream, _R_DRAWS, df) for weight, df in null_law(d, c))
    return 1 - int(np.count_nonzero(draws <= statistic)) / _R_DRAWS
