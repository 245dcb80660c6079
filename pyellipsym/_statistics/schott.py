"""Schott (2002): a Wald test on the fourth moments."""

import numpy as np

from pyellipsym._input.arguments import as_calibration
from pyellipsym._input.data_name import data_name
from pyellipsym._input.sample import as_sample
from pyellipsym._numerics.chi_squared import chi_squared_tail
from pyellipsym._numerics.power_sums import footprint, power_sums
from pyellipsym._numerics.whitening import outer_sum, squared_norms
from pyellipsym._resampling.p_values import PValue, Simulation
from pyellipsym._resampling.sources import Rng
from pyellipsym._statistics.result import observed_value, result
from r_compat import HTest
from r_compat.support import Floats

_TITLE = "Schott test for elliptical symmetry"


def Schott(
    X: object, *, rng: Rng = None, calibrate: bool | int = False, progress: bool | None = None
) -> HTest:
    """Test elliptical symmetry by Schott's comparison of fourth moments.

    Matches R's ``ellipticalsymmetry::Schott``. It is affine invariant, and its χ² p-value
    assumes finite eighth moments.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row, with d ≥ 2 and n ≥ d + 2. A missing value is an error.
    rng, calibrate, progress
        Ask for a simulated p-value that holds its level under heavy tails, and control
        its replicates. See `KoltchinskiiSakhanenko`.

    Returns
    -------
    HTest

    Examples
    --------
    >>> from pyellipsym import Schott, datasets
    >>> sepals = datasets.iris("versicolor")[:, :2]
    >>> print(Schott(sepals))
    <BLANKLINE>
        Schott test for elliptical symmetry
    <BLANKLINE>
    data:  sepals
    statistic = 8.0441, p-value = 0.08998
    alternative hypothesis: the distribution is not elliptically symmetric
    <BLANKLINE>
    """
    calibration = as_calibration(calibrate)
    sample = as_sample(X, data_name(Schott, X))
    d = sample.d

    observed = observed_value(statistic(sample.whitened[None]))
    if calibration:
        simulation = Simulation(rng, progress, footprint=footprint(d))
        p = simulation.calibrated(statistic, observed, sample.whitened, calibration)
    else:
        df = d**2 + d * (d - 1) * (d**2 + 7 * d - 6) // 24 - 1
        p = PValue(chi_squared_tail(observed, df))
    return result(_TITLE, sample, observed, p)


def statistic(whitened: Floats) -> Floats:
    """Return Schott's T. Here `kappa`, `eta` and `omega` are one plus the paper's."""
    _, d, n = whitened.shape
    y = whitened * ((n - 1) / n) ** 0.5  # the covariance is over n − 1
    r2 = squared_norms(y)
    r4 = r2 * r2
    kappa = np.vecdot(r2, r2) / (n * d * (d + 2))
    eta = np.vecdot(r2, r4) / (n * d * (d + 2) * (d + 4))
    omega = np.vecdot(r4, r4) / (n * d * (d + 2) * (d + 4) * (d + 6))

    a = omega + kappa**3 - 2 * kappa * eta
    beta1 = 1 / (24 * omega)
    beta2 = -a / (omega * (8 * omega + 4 * (d + 4) * a))

    trace_of_square = power_sums(y)[:, 4] / n**2  # tr(M₄²)
    contracted = outer_sum(y * r2[:, None], y).reshape(len(y), -1) / n  # M₄ vec(I)
    spherical = (3 * beta1 + (d + 2) * beta2) * kappa**2 * (d * (d + 2))
    t: Floats = n * (
        beta1 * trace_of_square + beta2 * np.vecdot(contracted, contracted) - spherical
    )
    return t
