"""`PseudoGaussian` and its arguments."""

from __future__ import annotations

from functools import partial

from pyellipsym._arguments import as_calibration, as_flag
from pyellipsym._core.methods import pseudo_gaussian_method
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._screening.screen import warn_of_central_rows
from pyellipsym._statistics.doubts import repeated_rows
from pyellipsym._statistics.location import about_location
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._statistics.simulation import Rng, chosen_simulation
from r_compat import NA, HTest
from r_compat.support import Number

_TITLE = "Pseudo-Gaussian test for elliptical symmetry"


@entry_point
def PseudoGaussian(
    X: object,
    location: object = NA,
    *,
    rng: Rng = None,
    calibrate: bool | Number = False,
    converge: bool = False,
    progress: bool | None = None,
) -> HTest:
    """Test elliptical symmetry by Cassart's pseudo-Gaussian test.

    This is R's ``ellipticalsymmetry::PseudoGaussian``. It detects skewness. It is not affine
    invariant, so changing the units of one column changes the result.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    location : float or array_like of d floats, optional
        The centre of symmetry, if it is known. A single number is used for every column. If it is
        not given, or contains NA, the centre is estimated.
    converge : bool, default False
        Compute Tyler's scatter matrix to full accuracy. By default the iteration stops where R's
        does, which can be too early if the columns differ greatly in scale.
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
        If repeated rows make R's p-value unreliable.
    ConvergenceWarning
        If R's iteration for Tyler's scatter stops too early.

    See Also
    --------
    SkewOptimal : A test for skewness that does not depend on units.

    Notes
    -----
    Each row is standardised by the symmetric square root of Tyler's scatter matrix, which gives a
    vector y. The statistic is a quadratic form in the sum of the signed squares ``y * abs(y)``,
    with a correction if the centre is estimated [1]_. If the fourth moments are finite, it is
    asymptotically χ² with d degrees of freedom. See :doc:`/background/methods`.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It takes the test from Cassart (2007).

    Examples
    --------
    >>> from pyellipsym import PseudoGaussian, datasets
    >>> sepals = datasets.iris("versicolor")[:, :2]
    >>> round(PseudoGaussian(sepals, location=[5.988, 2.801]).p_value, 4)
    0.5471
    """
    table = as_table(X)
    checked = check(table, data_name(PseudoGaussian, X))
    test = prepare(checked, location, rng, calibrate, converge, progress)
    computed = compute(test, progress)
    advise(test, computed)
    return computed.result


pseudoGaussian = PseudoGaussian  # the paper's spelling


def prepare(
    checked: CheckedTable,
    location: object,
    rng: Rng,
    calibrate: object,
    converge: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments, and bind the test to a table."""
    sample = about_location(checked, location)
    calibration, to_fixed_point = as_calibration(calibrate), as_flag(converge, "converge")
    warn_of_central_rows(checked.table, sample)
    return PreparedTest(
        name="PseudoGaussian",
        title=_TITLE,
        arguments={"location": sample.location, "converge": to_fixed_point},
        checked=checked,
        sample=sample,
        method=pseudo_gaussian_method(sample, converge=to_fixed_point),
        simulation=chosen_simulation(calibration, rng, progress),
        doubts=partial(repeated_rows, checked.sample, sample.d, include_centre=False),
    )
