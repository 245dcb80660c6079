"""Koltchinskii and Sakhanenko (2000): uniformity of the directions within every radius."""

import numpy as np

from pyellipsym._input.arguments import as_calibration, as_jobs, as_replicates
from pyellipsym._input.data_name import data_name
from pyellipsym._input.sample import as_sample, warn_of_central_rows
from pyellipsym._numerics.running_harmonics import largest_running_norm
from pyellipsym._numerics.whitening import polar
from pyellipsym._resampling.p_values import Simulation, warn_that_calibration_replaces
from pyellipsym._resampling.sources import Rng
from pyellipsym._statistics.result import observed_value, result
from r_compat import HTest
from r_compat.support import Floats, Ints

_TITLE = "Test for elliptical symmetry by Koltchinskii and Sakhanenko"
_DEFAULT_R = 1000


def KoltchinskiiSakhanenko(
    X: object,
    R: float = _DEFAULT_R,
    nJobs: float = -1,
    *,
    rng: Rng = None,
    calibrate: bool | int = False,
    progress: bool | None = None,
) -> HTest:
    """Test elliptical symmetry by Koltchinskii and Sakhanenko's omnibus bootstrap test.

    Matches R's ``ellipticalsymmetry::KoltchinskiiSakhanenko``. It is affine invariant.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row, with d ≥ 2 and n ≥ d + 2. A missing value is an error.
    R : int, default 1000
        The number of bootstrap replicates, at most 10,000,000.
    nJobs : int, default -1
        The most workers to use; -1 is all cores but one. It never changes the result.
    rng : int or numpy.random.Generator, optional
        Seeds this call's replicates, overriding `set_seed`.
    calibrate : bool or int, default False
        Replace the bootstrap with a p-value that holds its level under heavy tails.
        ``True`` is 999 replicates, and an integer sets the count. `R` is then not used.
    progress : bool, optional
        Force the progress bar on or off.

    Returns
    -------
    HTest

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
    replicates, calibration = as_replicates(R), as_calibration(calibrate)
    simulation = Simulation(rng, progress, as_jobs(nJobs))
    sample = as_sample(X, data_name(KoltchinskiiSakhanenko, X))
    warn_of_central_rows(sample.whitened, "adds nothing to the sums over directions")

    observed = observed_value(statistic(sample.whitened[None]))
    if calibration:
        if replicates != _DEFAULT_R:
            warn_that_calibration_replaces(replicates)
        p = simulation.calibrated(statistic, observed, sample.whitened, calibration)
    else:
        p = simulation.bootstrap(statistic, observed, sample.whitened, replicates)
    return result(_TITLE, sample, observed, p)


def statistic(whitened: Floats) -> Floats:
    """Return n^(-1/2) maxⱼ ‖Σ_{k ≤ j} ψ(u_k)‖, with the rows taken by increasing norm."""
    n: int = whitened.shape[-1]
    return np.sqrt(largest_running_norm(_directions_by_norm(whitened)) / n)


def _directions_by_norm(whitened: Floats) -> Floats:
    count, d, n = whitened.shape
    norms, directions = polar(whitened)
    row_starts = np.arange(0, count * d * n, n).reshape(count, d, 1)
    return directions.take(row_starts + _stable_order(norms)[:, None])


def _stable_order(norms: Floats) -> Ints:
    """Argsort non-negative values, with ties in their given order.

    Such floats sort as their bit patterns do. Writing each one's position over its last
    bits lets a plain sort do the job, many times faster than a stable argsort.
    """
    n: int = norms.shape[-1]
    position_bits = (1 << n.bit_length()) - 1
    keys = norms.view(np.int64) & ~position_bits | np.arange(n)
    keys.sort()
    return keys & position_bits
