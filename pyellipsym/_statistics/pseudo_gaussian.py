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

    Matches R's ``ellipticalsymmetry::PseudoGaussian``. It is not affine invariant: the
    result depends on the columns' relative units.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row, with d ≥ 2 and n ≥ d + 2. A missing value is an error.
    location : float or array_like of d floats, optional
        The centre of symmetry, if it is known. One number stands for every coordinate.
        With any NA in it, the centre is estimated.
    converge : bool, default False
        Iterate Tyler's scatter to its fixed point. R's rule can stop early when columns
        differ in scale, which draws a `ConvergenceWarning`.
    rng, calibrate, progress
        Ask for a simulated p-value that holds its level where R's does not, and control
        its replicates. See `KoltchinskiiSakhanenko`.

    Returns
    -------
    HTest

    Warns
    -----
    PValueWarning
        If rows are repeated.
    ConvergenceWarning
        If R's iteration for Tyler's scatter stops early.

    See Also
    --------
    SkewOptimal : A test for skewness that does not depend on units.

    Notes
    -----
    The rows are whitened by the symmetric root of Tyler's scatter, giving y. The statistic is a
    quadratic form in the sum of the signed squares ``y * abs(y)``, corrected for an estimated
    centre [1]_. Its limiting law is χ²(d), given finite fourth moments. See :doc:`/methods`.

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
