"""Manzotti, Pérez and Quiroz (2002): harmonics of degrees 3 and 4 of the outer rows."""

import math
from functools import partial

import numpy as np

from pyellipsym._arguments import as_calibration, as_share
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
from pyellipsym._numerics.harmonics import dimension, kernel_coefficients
from pyellipsym._numerics.power_sums import power_sums, power_sums_seconds
from pyellipsym._numerics.whitening import TIE, polar, squared_norms, to_symmetric_root
from pyellipsym._screening.screen import warn_of_central_rows
from r_compat import HTest
from r_compat.support import Floats, Number

_TITLE = "Test for elliptical symmetry by Manzzoti et al."  # R's spelling
_DEGREES = (3, 4)


@entry_point
def MPQ(
    X: object,
    epsilon: Number = 0.05,
    *,
    rng: Rng = None,
    calibrate: bool | Number = False,
    progress: bool | None = None,
) -> HTest:
    r"""Test elliptical symmetry by the method of Manzotti, Pérez and Quiroz.

    This is R's ``ellipticalsymmetry::MPQ``. It detects contours that are lopsided or have corners.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    epsilon : float, default 0.05
        The fraction of the rows, nearest to the centre, that the test leaves out. It must be at
        least 0 and less than 1.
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
    KoltchinskiiSakhanenko : A bootstrap test that also uses spherical harmonics.
    Schott : Another test that detects symmetric departures.

    Notes
    -----
    The rows are standardised to have mean zero and identity covariance. Let uᵢ be the directions of
    the rows whose norm is at least the `epsilon` quantile of the norms. The statistic is

    .. math:: Q = n^{-1} \Big\| \sum_i \psi(u_i) \Big\|^2,

    where ψ is the vector of orthonormal spherical harmonics of degrees 3 and 4 [1]_.
    Asymptotically, Q / (1 − `epsilon`) has a χ² distribution, with one degree of freedom for each
    harmonic. The test is affine invariant, unless the quantile equals the norm of a row. See
    :doc:`/background/methods`.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It takes the test from Manzotti, Pérez and Quiroz (2002).

    Examples
    --------
    >>> from pyellipsym import MPQ, datasets
    >>> sepals = datasets.iris("versicolor")[:, :2]
    >>> round(MPQ(sepals, epsilon=0.25).p_value, 5)
    0.07372
    """
    sample = as_sample(X, data_name(MPQ, X))
    return run_test(prepare(sample, epsilon, rng, calibrate, progress), progress)


def prepare(
    sample: Sample, epsilon: object, rng: Rng, calibrate: object, progress: bool | None
) -> PreparedTest:
    """Check the arguments, and bind the test to a sample."""
    share, calibration = as_share(epsilon, "epsilon"), as_calibration(calibrate)
    # R whitens by the symmetric root. The choice matters only to `_strict_harmonics`.
    rows = to_symmetric_root(sample.whitener) @ sample.whitened
    r2 = squared_norms(rows)
    if not r2.all() and _quantile(r2[None], share) == 0:
        warn_of_central_rows(sample.table, rows)

    df = sum(dimension(sample.d, degree) for degree in _DEGREES)
    return PreparedTest(
        name="MPQ",
        title=_TITLE,
        arguments={"epsilon": share},
        sample=sample,
        data_statistic=partial(statistic, rows[None], share),
        replicate_statistic=after_whitening(partial(statistic, epsilon=share)),
        null=calibrated_or(chi_squared_null(df, 1 - share), calibration, rng, progress),
        seconds=power_sums_seconds(sample.d, sample.n),
        warning_reasons=partial(_warning_reasons, sample, df, share),
    )


def statistic(whitened: Floats, epsilon: float) -> Floats:
    """Return Q for each sample of a stack, from the rows that reach the `epsilon` quantile.

    Q is Σ_h (Σᵢ h(uᵢ))² / n, over the harmonics h. `_numerics.harmonics` explains how that sum
    follows from the power sums of the directions.
    """
    _, d, n = whitened.shape
    norms, directions = polar(whitened)
    cut = _quantile(norms, epsilon)
    reaching, beyond = norms >= cut * (1 - TIE), norms > cut * (1 + TIE)
    outer = directions * reaching[:, None]
    total = power_sums(outer) @ kernel_coefficients(d, _DEGREES)
    # R counts a row exactly at the cut for most harmonics, but not all. Correct for the others.
    if d > 2 and (reaching != beyond).any():
        total += _strict_harmonics(directions * beyond[:, None]) - _strict_harmonics(outer)
    q: Floats = np.maximum(total, 0) / n
    return q


def _quantile(norms: Floats, share: float) -> Floats:
    """Return R's default quantile. A rank within rounding error of a whole number is rounded."""
    rank = round((norms.shape[-1] - 1) * share, 9)
    below, above = math.floor(rank), math.ceil(rank)
    ordered = np.partition(norms, (below, above))
    low, high = ordered[:, below, None], ordered[:, above, None]
    cut: Floats = low + (rank - below) * (high - low)
    return cut


def _strict_harmonics(u: Floats) -> Floats:
    """Return Σ_h (Σᵢ h(uᵢ))² over the harmonics for which R omits a row at the cut.

    For 2 ≤ a < b ≤ d, h = u_a u_b (3 (u_1² + ... + u_{a−1}²) − (a − 1) u_a²), normalised.
    """
    d = u.shape[1]
    a = np.arange(2, d + 1)[:, None]
    squares = u * u
    factor = u[:, 1:] * (3 * squares[:, :-1].cumsum(axis=1) - (a - 1) * squares[:, 1:])
    sums = np.triu(factor @ u[:, 1:].mT, k=1)
    squared_norming = d * (d + 2) * (d + 4) * (d + 6) / (6 * (a - 1) * (a + 2))
    total: Floats = (squared_norming * sums**2).sum(axis=(1, 2))
    return total


def _warning_reasons(sample: Sample, df: int, epsilon: float) -> list[str]:
    reasons = few_rows_or_heavy_tails(sample, ROWS_FOR_CHI_SQUARED)
    if sample.repeats is None:
        return reasons
    # MPQ leaves out the innermost rows, so a few repeated rows at the centre do no harm.
    are_many = sample.repeats.count > epsilon * sample.n / 2
    return reasons + repeated_rows(sample, df, include_centre=are_many)
