"""Schott (2002): a Wald test on the fourth moments."""

import math
from functools import partial

import numpy as np

from pyellipsym._arguments import as_calibration
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._inference.p_value_warnings import (
    ROWS_FOR_CHI_SQUARED,
    few_rows_or_heavy_tails,
    repeated_rows,
)
from pyellipsym._inference.p_values import calibrated_or, chi_squared_null
from pyellipsym._inference.replicates import Rng, after_whitening
from pyellipsym._inference.runner import PreparedTest, run_test
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._numerics.power_sums import fourth_power_sum, power_sums_seconds
from pyellipsym._numerics.whitening import outer_sum, squared_norms
from r_compat import HTest
from r_compat.support import Floats, Number

_TITLE = "Schott test for elliptical symmetry"


@entry_point
def Schott(
    X: object, *, rng: Rng = None, calibrate: bool | Number = False, progress: bool | None = None
) -> HTest:
    """Test elliptical symmetry by Schott's comparison of fourth moments.

    This is R's ``ellipticalsymmetry::Schott``. It detects symmetric departures, such as one column
    with heavier tails than the others. It is affine invariant.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for this call's simulated samples. If it is given, the call draws
        NumPy's random numbers, even after `set_seed`.
    calibrate : bool or int, default False
        Replace R's p-value with one that is simulated from a fitted elliptical distribution. Use
        it when a warning says that R's p-value cannot be trusted. ``True`` simulates 999 samples,
        and an integer simulates that many.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    HTest
        The statistic and its p-value. It prints as R's result does.

    Warns
    -----
    PValueWarning
        If too few rows, heavy tails or repeated rows make R's p-value unreliable.

    See Also
    --------
    MPQ : A test that also detects lopsided contours.
    SkewOptimal : A test for skewness, against which this test has little power.

    Notes
    -----
    Under elliptical symmetry, the fourth moments of the standardised rows are proportional to those
    of the normal distribution. This is the Wald test of that hypothesis [1]_. If the eighth moments
    are finite, the statistic is asymptotically χ², with d (d + 1) (d + 2) (d + 3) / 24 − 1 degrees
    of freedom. See :doc:`/background/methods`.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It takes the test from Schott (2002).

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
    sample = as_sample(X, data_name(Schott, X))
    return run_test(prepare(sample, rng, calibrate, progress), progress)


def prepare(sample: Sample, rng: Rng, calibrate: object, progress: bool | None) -> PreparedTest:
    """Check the arguments, and bind the test to a sample."""
    calibration, d = as_calibration(calibrate), sample.d
    df = math.comb(d + 3, 4) - 1
    return PreparedTest(
        name="Schott",
        title=_TITLE,
        arguments={},
        sample=sample,
        data_statistic=partial(statistic, sample.whitened),
        replicate_statistic=after_whitening(statistic),
        null=calibrated_or(chi_squared_null(df), calibration, rng, progress),
        seconds=power_sums_seconds(d, sample.n),
        warning_reasons=partial(_warning_reasons, sample, df),
    )


def statistic(whitened: Floats) -> Floats:
    """Return Schott's T for each sample of a stack, or for a single sample, which is quicker.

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

    trace_of_square = fourth_power_sum(y.reshape(-1, d, n)).reshape(leading) / n**2  # tr(M₄²)
    contracted = outer_sum(y * r2[..., None, :], y).reshape(*leading, -1) / n  # M₄ vec(I)
    spherical = (3 * beta1 + (d + 2) * beta2) * kappa**2 * (d * (d + 2))
    t: Floats = n * (
        beta1 * trace_of_square + beta2 * np.vecdot(contracted, contracted) - spherical
    )
    return t


def _warning_reasons(sample: Sample, df: int) -> list[str]:
    reasons = few_rows_or_heavy_tails(sample, ROWS_FOR_CHI_SQUARED)
    # Rows near the centre add almost nothing to fourth moments, even if they repeat.
    return reasons or repeated_rows(sample, df, include_centre=False)
