"""`calibrated_test`, which gives the user's own statistic a calibrated p-value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyellipsym._arguments import CALIBRATION_REPLICATES, as_flag, as_jobs, as_replicates
from pyellipsym._core.linalg import invert
from pyellipsym._core.replicates import Batch, replicate_statistics
from pyellipsym._core.resampling import lowest_tie, null_of, simulated_p_value
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import ArgumentError, DataError, InputTypeError, entry_point
from pyellipsym._messages.warning import collected_warnings, warn
from pyellipsym._messages.wording import name_of_function
from pyellipsym._screening.checks import check
from pyellipsym._statistics.running import simulated_result
from pyellipsym._statistics.simulation import Rng, Simulation
from pyellipsym._statistics.trouble import warn_of_no_robust_fit
from r_compat import HTest
from r_compat.support import Floats, Number


@entry_point
def calibrated_test(
    X: object,
    statistic: Callable[[Floats], Any],
    R: Number = CALIBRATION_REPLICATES,
    *,
    vectorized: bool = False,
    nJobs: Number = -1,
    rng: Rng = None,
    progress: bool | None = None,
) -> HTest:
    """Test elliptical symmetry with a statistic of your own, by a calibrated p-value.

    The statistic is compared with its values on samples that are simulated from an elliptical
    distribution, as with ``calibrate=True`` in the six tests. Those samples have the centre, the
    scale and the shape of the data, so the statistic does not have to be affine invariant.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    statistic : function
        It takes a NumPy array of shape (n, d), and returns a number. Large values must count
        against elliptical symmetry. If it draws random numbers, it needs a fixed seed of its own.
    R : int, default 999
        The number of simulated samples.
    vectorized : bool, default False
        Whether `statistic` takes a stack of shape (count, n, d), and returns `count` numbers.
    nJobs : int, default -1
        The largest number of worker processes. -1 means all cores but one. The result does not
        depend on it.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for this call's simulated samples. If it is given, the call draws
        NumPy's random numbers, even after `set_seed`.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    HTest
        The statistic and its p-value.

    See Also
    --------
    power : Measure the level and the power of your test.

    Notes
    -----
    Calibration cannot promise an exact level, because the distribution is fitted to the data. So
    measure the level of your statistic with `power`. It is most at risk with few rows for the
    columns, with very heavy tails, and if the statistic rests on a few rows.

    Calibration gives a statistic no power of its own. Each simulated sample keeps the rows'
    distances from the centre, and gives them new directions. So a statistic that measures only the
    centre, the covariance or the weight of the tails will seldom reject, and its p-value will not
    be uniform. Nor can calibration test a centre that you specify, or allow for dependent rows.

    The simulated values are continuous. So if the data is coarsely rounded, its missing digits are
    simulated before the p-value is computed. The result still shows the statistic of X as given.

    Examples
    --------
    >>> import numpy as np
    >>> from pyellipsym import calibrated_test, datasets
    >>> def mean_from_median(X):
    ...     return np.linalg.norm(X.mean(axis=0) - np.median(X, axis=0))
    >>> calibrated_test(datasets.iris("setosa"), mean_from_median, rng=1).p_value
    0.881
    """
    checked = check(as_table(X), data_name(calibrated_test, X))
    if not callable(statistic):
        raise InputTypeError(f"statistic must be a function of an n × d array, not {statistic!r}")
    own = _OwnStatistic(statistic, name_of_function(statistic), as_flag(vectorized, "vectorized"))
    simulation = Simulation("calibrated", as_replicates(R), rng, progress, as_jobs(nJobs))
    sample = checked.sample
    (observed,) = (compared,) = own.of(sample.columns[None])
    if sample.steps.any():
        (compared,) = own.of(sample.unrounded[None])
    if not np.isfinite([observed, compared]).all():
        hint = ". With vectorized=True it gets a stack of shape (count, n, d)" if vectorized else ""
        raise DataError(f"the statistic {own.name} is not a finite number on X{hint}")

    null = null_of(sample, "calibrated", simulation.take_source())
    if null.trouble:
        warn_of_no_robust_fit()
    centre = np.median(sample.unrounded, axis=1, keepdims=True)
    to_units = sample.ranges[:, None] * invert(sample.inverse_root)
    of_batch = partial(own.of_replicates, centre, to_units)
    # The statistic has given its warnings on the data, and need not repeat them.
    with simulation.schedule() as schedule, collected_warnings():
        pieces = replicate_statistics([of_batch], null.replicates, simulation.count, schedule)
        values = np.concatenate([piece for (piece,) in pieces])
    if missing := np.count_nonzero(np.isnan(values)):
        warn(
            "untested-samples",
            f"the statistic {own.name} is NaN on {missing:,} of {len(values):,} simulated samples. "
            "Those count as exceeding the data, so the p-value is too large",
        )
    within = np.sum(values < lowest_tie(compared, unit=0), dtype=float)  # it may be of any size
    p_value = float(simulated_p_value("calibrated", within, simulation.count))
    title = f"Test for elliptical symmetry by {own.name}"
    return simulated_result(float(observed), p_value, title, checked.name, simulation)


@dataclass(frozen=True)
class _OwnStatistic:
    """The user's function, applied to the core's stacks of shape (count, d, n)."""

    function: Callable[[Floats], Any]
    name: str
    is_vectorized: bool

    def of_replicates(self, centre: Floats, to_units: Floats, batch: Batch) -> Floats:
        """Give spherical replicates the fitted shape, and then the data's units and centre."""
        return self.of(centre + to_units @ batch.root @ batch.spherical)

    def of(self, stack: Floats) -> Floats:
        tables = stack.mT.copy()  # the function may write to its argument
        if self.is_vectorized:
            return self._numbers(self.function(tables), len(tables))
        return np.concatenate([self._numbers(self.function(table), 1) for table in tables])

    def _numbers(self, returned: object, count: int) -> Floats:
        values = np.asarray(returned)
        if values.dtype.kind in "iuf" and values.size == count:
            return values.astype(float).ravel()
        wanted = "one number for each sample in its stack" if self.is_vectorized else "one number"
        found = (
            f"an array of shape {values.shape}" if values.ndim else f"a {type(returned).__name__}"
        )
        given = f" for a stack of {count}" * self.is_vectorized
        raise ArgumentError(f"the statistic {self.name} must return {wanted}, not {found}{given}")
