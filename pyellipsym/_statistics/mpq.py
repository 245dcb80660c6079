"""`MPQ`: its arguments, and when its p-value is doubtful."""

from __future__ import annotations

from functools import partial

from pyellipsym._arguments import as_calibration, as_share
from pyellipsym._core.methods import mpq_method
from pyellipsym._core.sample import Sample
from pyellipsym._core.statistics.mpq import degrees_of_freedom, quantile
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._screening.screen import warn_of_central_rows
from pyellipsym._statistics.doubts import (
    ROWS_FOR_CHI_SQUARED,
    few_rows_or_heavy_tails,
    repeated_rows,
)
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._statistics.simulation import Rng, chosen_simulation
from r_compat import HTest
from r_compat.support import Number

_TITLE = "Test for elliptical symmetry by Manzzoti et al."  # R's spelling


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
    table = as_table(X)
    checked = check(table, data_name(MPQ, X))
    test = prepare(checked, epsilon, rng, calibrate, progress)
    computed = compute(test, progress)
    advise(test, computed)
    return computed.result


def prepare(
    checked: CheckedTable, epsilon: object, rng: Rng, calibrate: object, progress: bool | None
) -> PreparedTest:
    """Check the arguments, and bind the test to a table."""
    share, calibration = as_share(epsilon, "epsilon"), as_calibration(calibrate)
    sample = checked.sample
    if not sample.squared_norms.all() and quantile(sample.squared_norms, share) == 0:
        warn_of_central_rows(checked.table, sample)  # too many to be among the rows left out
    return PreparedTest(
        name="MPQ",
        title=_TITLE,
        arguments={"epsilon": share},
        checked=checked,
        sample=sample,
        method=mpq_method(sample, share),
        simulation=chosen_simulation(calibration, rng, progress),
        doubts=partial(_doubts, sample, share),
    )


def _doubts(sample: Sample, epsilon: float) -> list[str]:
    reasons = few_rows_or_heavy_tails(sample, ROWS_FOR_CHI_SQUARED)
    if sample.repeats is None:
        return reasons
    # MPQ leaves out the innermost rows, so a few repeated rows at the centre do no harm.
    are_many = sample.repeats.count > epsilon * sample.n / 2
    return reasons + repeated_rows(sample, degrees_of_freedom(sample.d), include_centre=are_many)
