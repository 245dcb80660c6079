"""`SkewOptimal` and its arguments."""

from __future__ import annotations

from functools import partial

from pyellipsym._arguments import as_calibration, as_choice, as_flag, as_real
from pyellipsym._core.methods import skew_optimal_method
from pyellipsym._core.statistics.skew_optimal import Density, logistic, power_exponential, student_t
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import ArgumentError, entry_point
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._screening.screen import warn_of_central_rows
from pyellipsym._statistics.doubts import repeated_rows
from pyellipsym._statistics.location import about_location
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._statistics.simulation import Rng, chosen_simulation
from r_compat import NA, HTest
from r_compat.support import NAType, Number, is_na

_TITLE = "SkewOptimal test for elliptical symmetry"
DENSITIES = ("t", "logistic", "powerExp")


@entry_point
def SkewOptimal(
    X: object,
    location: object = NA,
    f: str = "t",
    param: Number | NAType | None = NA,
    *,
    rng: Rng = None,
    calibrate: bool | Number = False,
    converge: bool = False,
    progress: bool | None = None,
) -> HTest:
    r"""Test elliptical symmetry by the test that is optimal against skew-elliptical distributions.

    This is R's ``ellipticalsymmetry::SkewOptimal``. It detects skewness, and is affine invariant.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    location : float or array_like of d floats, optional
        The centre of symmetry, if it is known. `f` and `param` are then ignored. A single number is
        used for every column. If it is not given, or contains NA, the centre is estimated.
    f : {"t", "logistic", "powerExp"}, default "t"
        The radial density for which the test is optimal.
    param : float, optional
        For "t", the degrees of freedom, which should be above 2 (default 4). For "powerExp", the
        kurtosis parameter, which must be positive and not 1 (default 0.5).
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
    PseudoGaussian : Another test for skewness.

    Notes
    -----
    Each row is standardised by Tyler's scatter matrix, and then has a norm r and a direction u. The
    statistic is

    .. math:: d \, \Big\| \sum_i s_i u_i \Big\|^2 \Big/ \sum_i s_i^2,

    where the score s is r minus a multiple of −f′(r) / f(r). With a `location`, the statistic is n
    times the squared norm of the mean standardised row [1]_. If the second moments are finite, it
    is asymptotically χ² with d degrees of freedom. See :doc:`/background/methods`.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It takes the test from Babić and others (2019).

    Examples
    --------
    >>> from pyellipsym import SkewOptimal, datasets
    >>> sepals = datasets.iris("versicolor")[:, :2]
    >>> round(SkewOptimal(sepals, f="logistic").p_value, 4)
    0.6439
    """
    table = as_table(X)
    checked = check(table, data_name(SkewOptimal, X))
    test = prepare(checked, location, f, param, rng, calibrate, converge, progress)
    computed = compute(test, progress)
    advise(test, computed)
    return computed.result


def prepare(
    checked: CheckedTable,
    location: object,
    f: object,
    param: object,
    rng: Rng,
    calibrate: object,
    converge: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments, and bind the test to a table."""
    sample = about_location(checked, location)
    arguments: dict[str, object] = {"location": sample.location}
    density = None
    if sample.location is None:
        arguments["f"], arguments["param"], density = _checked_density(f, param)
    calibration, to_fixed_point = as_calibration(calibrate), as_flag(converge, "converge")
    warn_of_central_rows(checked.table, sample)
    return PreparedTest(
        name="SkewOptimal",
        title=_TITLE,
        arguments=arguments | {"converge": to_fixed_point},
        checked=checked,
        sample=sample,
        method=skew_optimal_method(sample, density, converge=to_fixed_point),
        simulation=chosen_simulation(calibration, rng, progress),
        doubts=partial(repeated_rows, checked.sample, sample.d, include_centre=False),
    )


def _checked_density(f: object, param: object) -> tuple[str, float | None, Density]:
    name = as_choice(f, "f", DENSITIES)
    chosen, given = dialect().option("f", name), dialect().option("param", param)
    if name == "logistic":
        if not is_na(param):
            warn("param-ignored", f"{given} is ignored: {chosen} has no parameter. Leave it out")
        return name, None, logistic
    if name == "t":
        expected = f"the degrees of freedom for {chosen}: positive, and best above 2"
        nu = 4.0 if is_na(param) else as_real(param, "param", expected)
        if nu <= 0:
            raise ArgumentError(f"param must be {expected}, not {param}")
        if nu <= 2:
            warn(
                "infinite-variance",
                f"{given} gives {chosen} no finite variance, which the "
                "test's theory needs. Use a param above 2",
            )
        return name, nu, partial(student_t, nu)
    expected = f"positive and not 1 (which is the normal distribution) for {chosen}"
    beta = 0.5 if is_na(param) else as_real(param, "param", expected)
    if beta <= 0 or beta == 1:
        raise ArgumentError(f"param must be {expected}, not {param}")
    return name, beta, partial(power_exponential, beta)
