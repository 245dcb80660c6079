"""`KoltchinskiiSakhanenko`: its arguments, and when its p-value is doubtful."""

from __future__ import annotations

from functools import partial

from pyellipsym._arguments import as_calibration, as_jobs, as_replicates
from pyellipsym._core import running_harmonics
from pyellipsym._core.harmonics import dimension
from pyellipsym._core.methods import koltchinskii_sakhanenko_method
from pyellipsym._core.sample import Sample
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._screening.screen import warn_of_central_rows
from pyellipsym._statistics.doubts import ROWS_FOR_BOOTSTRAP, few_rows_or_heavy_tails, repeated_rows
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._statistics.simulation import Rng, chosen_simulation, warn_that_calibration_replaces
from r_compat import HTest
from r_compat.support import Number

_TITLE = "Test for elliptical symmetry by Koltchinskii and Sakhanenko"
_DEFAULT_R = 1000


@entry_point
def KoltchinskiiSakhanenko(
    X: object,
    R: Number = _DEFAULT_R,
    nJobs: Number = -1,
    *,
    rng: Rng = None,
    calibrate: bool | Number = False,
    progress: bool | None = None,
) -> HTest:
    r"""Test elliptical symmetry by Koltchinskii and Sakhanenko's omnibus bootstrap test.

    This is R's ``ellipticalsymmetry::KoltchinskiiSakhanenko``. It has some power against many kinds
    of departure, and is affine invariant. After `set_seed`, its p-value is the one that R gives.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    R : int, default 1000
        The number of bootstrap replicates, at most 10,000,000. `calibrate` does not use it.
    nJobs : int, default -1
        The largest number of worker processes. -1 means all cores but one. The result does not
        depend on it.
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
        If far too few rows, heavy tails or repeated rows make R's p-value unreliable.

    See Also
    --------
    MPQ : A test that also uses spherical harmonics, and needs no bootstrap.
    diagnose : One p-value, and a description of what is wrong.

    Notes
    -----
    The rows are standardised to have mean zero and identity covariance, and sorted by their norms.
    With u₁, ..., uₙ their directions, the statistic is

    .. math:: \max_j \; n^{-1/2} \Big\| \sum_{k \le j} \psi(u_k) \Big\|,

    where ψ is the vector of orthonormal spherical harmonics of degrees 1 to 4 [1]_. A bootstrap
    replicate resamples the norms, and gives each a new uniform direction. The p-value is the
    fraction of replicates whose statistic exceeds the observed one, so it can be 0. See
    :doc:`/background/methods`.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It takes the test from Koltchinskii and Sakhanenko (2000).

    Examples
    --------
    >>> from pyellipsym import KoltchinskiiSakhanenko, datasets, set_seed
    >>> returns = datasets.eustock()[:250, :3]
    >>> set_seed(107)
    >>> result = KoltchinskiiSakhanenko(returns, R=50)
    >>> round(result.statistic, 4), round(result.p_value, 4)
    (6.7899, 0.12)
    >>> set_seed(None)
    """
    table = as_table(X)
    checked = check(table, data_name(KoltchinskiiSakhanenko, X))
    test = prepare(checked, R, nJobs, rng, calibrate, progress)
    computed = compute(test, progress)
    advise(test, computed)
    return computed.result


def prepare(
    checked: CheckedTable,
    R: object,
    nJobs: object,
    rng: Rng,
    calibrate: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments, and bind the test to a table."""
    replicates, calibration, jobs = as_replicates(R), as_calibration(calibrate), as_jobs(nJobs)
    warn_of_central_rows(checked.table, checked.sample)
    if calibration and replicates != _DEFAULT_R:
        warn_that_calibration_replaces(replicates)
    return PreparedTest(
        name="KoltchinskiiSakhanenko",
        title=_TITLE,
        arguments={"R": replicates},
        checked=checked,
        sample=checked.sample,
        method=koltchinskii_sakhanenko_method(checked.sample),
        simulation=chosen_simulation(calibration, rng, progress, bootstrap=replicates, jobs=jobs),
        doubts=partial(_doubts, checked.sample),
    )


def _doubts(sample: Sample) -> list[str]:
    harmonics = sum(dimension(sample.d, degree) for degree in running_harmonics.DEGREES)
    reasons = few_rows_or_heavy_tails(sample, ROWS_FOR_BOOTSTRAP)
    return reasons + repeated_rows(sample, harmonics, include_centre=True)
