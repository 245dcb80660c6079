"""The multivariate generators of R, and of its packages mvtnorm, MASS and sn."""

from __future__ import annotations

import math
import warnings

import numpy as np
import scipy
from numpy.typing import ArrayLike

from r_compat._checks import as_count, as_number
from r_compat._linalg import as_square, chol
from r_compat._random.draws import chi_squared_from, rnorm
from r_compat._random.gamma import normals_and_gammas
from r_compat._random.state import any_stream
from r_compat._typing import Floats, Number
from r_compat._vectors import numbers

_TOLERANCE = math.sqrt(np.finfo(float).eps)


def rmvnorm(
    n: Number, mean: ArrayLike | None = None, sigma: ArrayLike | None = None, method: str = "eigen"
) -> Floats:
    """Draw `n` normal rows as ``mvtnorm::rmvnorm`` does, on any build of R.

    Parameters
    ----------
    n : int
    mean : array_like of shape (d,), default zeros
    sigma : array_like of shape (d, d), default the identity
        One of `mean` and `sigma` must be given.
    method : {"eigen", "svd", "chol"}, default "eigen"
        How the root of `sigma` is taken. The first two give the symmetric root.

    Examples
    --------
    >>> from r_compat import diag, set_seed
    >>> set_seed(42)
    >>> rmvnorm(1, sigma=diag(2)).round(6)
    array([[ 1.370958, -0.564698]])
    >>> set_seed(None)
    """
    if mean is None and sigma is None:
        raise TypeError("give mean or sigma, so that the number of columns is known")
    covariance = np.eye(len(numbers(mean, "mean"))) if sigma is None else _symmetric(sigma, "sigma")
    count, d = as_count(n, "n"), len(covariance)
    centre, root = _centre(mean, "mean", d), _root(covariance, method)
    return any_stream().normals(count * d).reshape(count, d) @ root + centre


def rmvt(
    n: Number,
    sigma: ArrayLike | None = None,
    df: Number = 1,
    delta: ArrayLike | None = None,
    type: str = "shifted",
    *,
    method: str = "eigen",
) -> Floats:
    """Draw `n` rows of a multivariate t distribution as ``mvtnorm::rmvt`` does.

    Parameters
    ----------
    n : int
    sigma : array_like of shape (d, d), default ``diag(2)``
        The scale matrix, which is not the covariance.
    df : float, default 1
        The degrees of freedom. 0 and infinity give the normal distribution.
    delta : array_like of shape (d,), default zeros
    type : {"shifted", "Kshirsagar"}, default "shifted"
        Whether `delta` is added after the division by √(χ² / df), or before it.
    method : str
        See `rmvnorm`.
    """
    if type not in ("shifted", "Kshirsagar"):
        raise ValueError(f"type must be 'shifted' or 'Kshirsagar', not {type!r}")
    shape = np.eye(2) if sigma is None else _symmetric(sigma, "sigma")
    degrees, shift = _degrees(df, "df") or math.inf, _centre(delta, "delta", len(shape))
    count, d, root = as_count(n, "n"), len(shape), _root(shape, method)
    rows = any_stream().normals(count * d).reshape(count, d) @ root
    if type == "Kshirsagar":
        return _with_t_tails(rows + shift, degrees)
    return _with_t_tails(rows, degrees) + shift


def mvrnorm(
    n: Number = 1, mu: ArrayLike | None = None, Sigma: ArrayLike | None = None, tol: Number = 1e-6
) -> Floats:
    """Draw `n` normal rows as ``MASS::mvrnorm`` does; a vector if `n` is 1.

    `mu` and `Sigma` are required. An eigenvalue below ``-tol`` times the largest is an error.

    See Also
    --------
    rmvnorm : The same distribution, with the same numbers on every build of R.

    Notes
    -----
    The numbers depend on LAPACK's choice of eigenvectors, so they differ between builds of R
    itself, unless `Sigma` is diagonal or 2 × 2. This function follows R with OpenBLAS. To
    compare a script between the languages, use `rmvnorm` in both.
    """
    if mu is None or Sigma is None:
        raise TypeError("mu and Sigma must both be given")
    covariance = as_square(Sigma, "Sigma")
    count, d = as_count(n, "n"), len(covariance)
    centre = _centre(mu, "mu", d)
    spreads, axes = scipy.linalg.eigh(covariance, driver="evr")
    if spreads[0] < -as_number(tol, "tol") * abs(spreads[-1]):
        raise ValueError("Sigma is not positive definite")
    root = (axes * np.sqrt(np.maximum(spreads, 0)))[:, ::-1]
    rows: Floats = centre + rnorm(count * d).reshape(d, count).T @ root.T
    return rows.reshape(d) if count == 1 else rows


def rmsn(
    n: Number = 1,
    xi: ArrayLike | None = None,
    Omega: ArrayLike | None = None,
    alpha: ArrayLike | None = None,
) -> Floats:
    """Draw `n` skew-normal rows as ``sn::rmsn`` does.

    Parameters
    ----------
    n : int, default 1
    xi : array_like of shape (d,) or float, default 0
        The location.
    Omega : array_like of shape (d, d)
        The scale matrix. It is required.
    alpha : array_like of shape (d,)
        The slant. It is required.
    """
    return rmst(n, xi, Omega, alpha)


def rmst(
    n: Number = 1,
    xi: ArrayLike | None = None,
    Omega: ArrayLike | None = None,
    alpha: ArrayLike | None = None,
    nu: Number = math.inf,
) -> Floats:
    """Draw `n` skew-t rows with `nu` degrees of freedom as ``sn::rmst`` does. See `rmsn`."""
    if Omega is None or alpha is None:
        raise TypeError("Omega and alpha must both be given")
    shape, degrees = _symmetric(Omega, "Omega"), _degrees(nu, "nu")
    count, d = as_count(n, "n"), len(shape)
    slant = _centre(alpha, "alpha", d)
    centre = numbers(0 if xi is None else xi, "xi")
    centre = _centre(centre.repeat(d) if len(centre) == 1 else centre, "xi", d)
    if degrees == 0:
        raise ValueError("nu must be positive")
    if np.linalg.eigvalsh(shape)[0] <= 0:
        raise ValueError("Omega is not positive definite")
    spreads = np.sqrt(shape.diagonal())
    correlation = shape / np.outer(spreads, spreads)
    delta = correlation @ slant / math.sqrt(1 + slant @ correlation @ slant)
    root = chol(correlation - np.outer(delta, delta))
    symmetric = rnorm(count * d).reshape(d, count).T @ root
    rows = spreads * (np.abs(rnorm(count))[:, None] * delta + symmetric)
    return centre + _with_t_tails(rows, degrees)


def rWishart(n: Number, df: Number, Sigma: ArrayLike) -> Floats:
    """Draw `n` Wishart matrices as R's ``rWishart`` does.

    Parameters
    ----------
    n : int
    df : float
        The degrees of freedom, at least d.
    Sigma : array_like of shape (d, d)
        The scale matrix. As in R, only its upper triangle is read.

    Returns
    -------
    ndarray of shape (d, d, n)
        R's ``W[, , 1]`` is ``W[:, :, 0]``.
    """
    scale, count, degrees = as_square(Sigma, "Sigma"), as_count(n, "n"), as_number(df, "df")
    d = len(scale)
    if count == 0:
        raise ValueError("n must be at least 1")
    if degrees < d:
        raise ValueError(f"df must be at least {d}, the number of rows of Sigma, and is {df!r}")
    try:
        root = chol(scale)
    except ValueError:
        raise ValueError("Sigma is not positive definite") from None
    # Bartlett's triangle is drawn by columns, each with its diagonal cell first.
    rows, columns = np.array([(i, j) for j in range(d) for i in (j, *range(j))]).T
    cell_df = np.where(rows == columns, degrees - columns, 0)
    cells = normals_and_gammas(any_stream(), np.tile(cell_df / 2, count)).reshape(count, -1)
    cells[:, rows == columns] = np.sqrt(2 * cells[:, rows == columns])  # the roots of χ² values
    triangles = np.zeros((count, d, d))
    triangles[:, rows, columns] = cells
    factors = triangles @ root
    return np.moveaxis(factors.mT @ factors, 0, -1)


def _with_t_tails(rows: Floats, df: float) -> Floats:
    if df == math.inf:
        return rows
    with np.errstate(divide="ignore"):
        divided: Floats = (
            rows / np.sqrt(chi_squared_from(any_stream(), len(rows), df) / df)[:, None]
        )
    return divided


def _root(sigma: Floats, method: str) -> Floats:
    if method not in ("eigen", "svd", "chol"):
        raise ValueError(f"method must be 'eigen', 'svd' or 'chol', not {method!r}")
    spreads, axes = np.linalg.eigh(sigma)
    if spreads[0] < -_TOLERANCE * abs(spreads[-1]):
        warnings.warn(
            "sigma is not positive semidefinite, so the rows do not have that covariance. Check it",
            stacklevel=3,
        )
    if method == "chol":  # with pivoting, largest variance first
        factor, pivots, rank, _ = scipy.linalg.lapack.dpstrf(sigma)
        factor[rank:] = 0
        root = np.triu(factor)[:, np.argsort(pivots)]
    elif method == "svd":
        root = axes * (np.sign(spreads) * np.sqrt(np.abs(spreads))) @ axes.T
    else:
        root = axes * np.sqrt(np.maximum(spreads, 0)) @ axes.T
    return np.asarray(root, dtype=float)


def _symmetric(value: object, name: str) -> Floats:
    matrix = as_square(value, name)
    if np.abs(matrix - matrix.T).max(initial=0) > _TOLERANCE * np.abs(matrix).max(initial=0):
        raise ValueError(f"{name} must be symmetric")
    return matrix


def _centre(value: object, name: str, d: int) -> Floats:
    vector = np.zeros(d) if value is None else numbers(value, name)
    if len(vector) != d:
        raise ValueError(f"{name} must have {d} values, one for each column, and has {len(vector)}")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must hold finite numbers")
    return vector


def _degrees(value: object, name: str) -> float:
    degrees = numbers(value, name)
    if len(degrees) != 1 or not degrees[0] >= 0:
        raise ValueError(f"{name} must be one number that is not negative, not {value!r}")
    return float(degrees[0])
