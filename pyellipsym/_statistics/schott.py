"""`Schott`: its arguments, and when its p-value is doubtful."""

from __future__ import annotations

from functools import partial

from pyellipsym._arguments import as_calibration
from pyellipsym._core.methods import schott_method
from pyellipsym._core.sample import Sample
from pyellipsym._core.statistics.schott import degrees_of_freedom
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._statistics.doubts import (
    ROWS_FOR_CHI_SQUARED,
    few_rows_or_heavy_tails,
    repeated_rows,
)
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._statistics.simulation import Rng, chosen_simulation
from r_compat import HTest
from r_compat.support import Number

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
    table = as_table(X)
    checked = check(table, data_name(Schott, X))
    test = prepare(checked, rng, calibrate, progress)
    computed = compute(test, progress)
    advise(test, computed)
    return computed.result


def prepare(
    checked: CheckedTable, rng: Rng, calibrate: object, progress: bool | None
) -> PreparedTest:
    """Check the arguments, and bind the test to a table."""
    return PreparedTest(
        name="Schott",
        title=_TITLE,
        arguments={},
        checked=checked,
        sample=checked.sample,
        method=schott_method(checked.sample),
        simulation=chosen_simulation(as_calibration(calibrate), rng, progress),
        doubts=partial(_doubts, checked.sample),
    )


def _doubts(sample: Sample) -> list[str]:
    reasons = few_rows_or_heavy_tails(sample, ROWS_FOR_CHI_SQUARED)
    # Rows near the centre add almost nothing to fourth moments, even if they repeat.
    return reasons or repeated_rows(sample, degrees_of_freedom(sample.d), include_centre=False)
