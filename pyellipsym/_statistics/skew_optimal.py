"""Babić and others (2019): the test that is optimal against skew-elliptical distributions."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from pyellipsym._arguments import as_choice, as_real
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import ArgumentError, entry_point
from pyellipsym._inference.replicates import Rng, Statistic
from pyellipsym._inference.runner import PreparedTest, run_test
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._numerics.whitening import TINY, squared_norms
from pyellipsym._statistics.tyler_based import as_location, prepare_tyler_test
from r_compat import NA, HTest
from r_compat.support import Floats, NAType, Number, is_na

_TITLE = "SkewOptimal test for elliptical symmetry"
DENSITIES = ("t", "logistic", "powerExp")

Density = Callable[[Floats], tuple[Floats, Floats]]
"""A radial density f, as a function from r² to w = φ(r) / r and r² dw/dr², where φ = −f′/f.

The statistic does not change if w is scaled, or if a constant is added to it. When f is nearly
normal, w is nearly constant, so each density subtracts that constant to keep its accuracy.
"""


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
    sample = as_sample(X, data_name(SkewOptimal, X))
    test = prepare(sample, location, f, param, rng, calibrate, converge, progress)
    return run_test(test, progress)


def prepare(
    sample: Sample,
    location: object,
    f: object,
    param: object,
    rng: Rng,
    calibrate: object,
    converge: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments, and bind the test to a sample."""
    centre = as_location(location, sample.table)
    statistic: Statistic = specified_statistic
    arguments: dict[str, object] = {}
    if centre is None:
        name, parameter, density = _checked_density(f, param)
        statistic = partial(unspecified_statistic, density=density)
        arguments = {"f": name, "param": parameter}
    return prepare_tyler_test(
        name="SkewOptimal",
        title=_TITLE,
        arguments=arguments,
        statistic=statistic,
        is_rotation_invariant=True,
        sample=sample,
        location=centre,
        rng=rng,
        calibrate=calibrate,
        converge=converge,
        progress=progress,
    )


def specified_statistic(y: Floats) -> Floats:
    """Return n ‖ȳ‖²."""
    total = y.sum(axis=-1)
    q: Floats = np.vecdot(total, total) / y.shape[-1]
    return q


def unspecified_statistic(y: Floats, density: Density) -> Floats:
    """Return Δ′ Γ⁻¹ Δ, which is d ‖Σ s u‖² / Σ s² for the scores s = r − d φ(r) / K."""
    d, n = y.shape[-2:]
    r2 = squared_norms(y)
    w, slope = density(r2)
    k = (d * w + 2 * slope).sum(axis=-1, keepdims=True) / n
    score_over_r = k - d * w  # times K, which cancels
    score_over_r /= np.maximum(np.abs(score_over_r).max(axis=-1, keepdims=True), TINY)
    delta = np.vecdot(y, score_over_r[..., None, :])
    with np.errstate(invalid="ignore"):
        q: Floats = d * np.vecdot(delta, delta) / np.vecdot(r2, score_over_r**2)
    return q


def _student_t(nu: float, r2: Floats) -> tuple[Floats, Floats]:
    """Return w and its slope for f = (1 + r² / ν)^(−(ν + d) / 2)."""
    near, far = nu / (nu + r2), r2 / (nu + r2)  # near = 1 − far, so either can serve as w
    return (-far if nu > 1 else near), -near * far  # take the one that keeps more digits


def _logistic(r2: Floats) -> tuple[Floats, Floats]:
    """Return w and its slope for f = exp(−r²) / (1 + exp(−r²))²."""
    shortfall = scipy.special.expit(-r2)
    return -shortfall, r2 * shortfall * (1 - shortfall)


def _power_exponential(beta: float, r2: Floats) -> tuple[Floats, Floats]:
    """Return w and its slope for f = exp(−r^(2β) / 2). At the centre, w is taken as 0."""
    ratio = r2 / r2.max(axis=-1, keepdims=True)
    with np.errstate(over="ignore"):
        excess = np.where(r2 > 0, np.expm1((beta - 1) * np.log(np.maximum(ratio, TINY))), -1)
    return excess, (beta - 1) * (excess + 1)


def _checked_density(f: object, param: object) -> tuple[str, float | None, Density]:
    name = as_choice(f, "f", DENSITIES)
    chosen = dialect().option("f", name)
    if name == "logistic":
        if not is_na(param):
            warn("param-ignored", f"param is ignored: {chosen} has no parameter. Leave it out")
        return name, None, _logistic
    if name == "t":
        expected = f"the degrees of freedom for {chosen}: positive, and best above 2"
        nu = 4.0 if is_na(param) else as_real(param, "param", expected)
        if nu <= 0:
            raise ArgumentError(f"param must be {expected}, not {param}")
        if nu <= 2:
            warn(
                "infinite-variance",
                f"{dialect().option('param', param)} gives {chosen} no finite variance, which the "
                "test's theory needs. Use a param above 2",
            )
        return name, nu, partial(_student_t, nu)
    expected = f"positive and not 1 (which is the normal distribution) for {chosen}"
    beta = 0.5 if is_na(param) else as_real(param, "param", expected)
    if beta <= 0 or beta == 1:
        raise ArgumentError(f"param must be {expected}, not {param}")
    return name, beta, partial(_power_exponential, beta)
