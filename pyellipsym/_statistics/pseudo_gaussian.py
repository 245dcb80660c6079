"""Cassart (2007): the pseudo-Gaussian test against Fechner-type asymmetry."""

import math

import numpy as np

from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._inference.replicates import Rng
from pyellipsym._inference.runner import PreparedTest, run_test
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._numerics.whitening import squared_norms
from pyellipsym._statistics.tyler_based import as_location, prepare_tyler_test
from r_compat import NA, HTest
from r_compat.support import Floats, Number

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
    sample = as_sample(X, data_name(PseudoGaussian, X))
    test = prepare(sample, location, rng, calibrate, converge, progress)
    return run_test(test, progress)


def prepare(
    sample: Sample,
    location: object,
    rng: Rng,
    calibrate: object,
    converge: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments, and bind the test to a sample."""
    centre = as_location(location, sample.table)
    return prepare_tyler_test(
        name="PseudoGaussian",
        title=_TITLE,
        arguments={},
        statistic=unspecified_statistic if centre is None else specified_statistic,
        is_rotation_invariant=False,
        sample=sample,
        location=centre,
        rng=rng,
        calibrate=calibrate,
        converge=converge,
        progress=progress,
    )


def specified_statistic(y: Floats) -> Floats:
    """Return d (d + 2) ‖Σ r² S(u)‖² / (3 n m₄), in which r² S(u) is y |y| by coordinate."""
    d = y.shape[-2]
    r2 = squared_norms(y)
    signed_squares = np.vecdot(y, np.abs(y))
    q: Floats = d * (d + 2) * np.vecdot(signed_squares, signed_squares) / (3 * np.vecdot(r2, r2))
    return q


def unspecified_statistic(y: Floats) -> Floats:
    """Return Δ′ Γ⁻¹ Δ, where Γ is a multiple of the identity."""
    d, n = y.shape[-2:]
    r2 = squared_norms(y)
    r = np.sqrt(r2)
    m1, m2, m3, m4 = r.sum(axis=-1) / n, d, np.vecdot(r, r2) / n, np.vecdot(r2, r2) / n
    gamma_ratio = math.exp(math.lgamma(d / 2) - math.lgamma((d - 1) / 2))
    c = 4 * gamma_ratio / ((d**2 - 1) * math.sqrt(math.pi))

    delta = (c * (d + 1) * m1[..., None] * y.sum(axis=-1) - np.vecdot(y, np.abs(y))) / math.sqrt(n)
    gamma = (
        3 / (d * (d + 2)) * m4 - 2 * c**2 * (d + 1) * m1 * m3 + c**2 * (d + 1) ** 2 / d * m2 * m1**2
    )
    q: Floats = np.vecdot(delta, delta) / gamma
    return q
