"""The elliptical law that calibration draws from: a shape, and each row's radius under it.

Error in the centre and shape blurs the radii, and then replicates differ from the data.
So the estimator has to suit the tails.
"""

import math

import numpy as np

from pyellipsym._numerics.whitening import invert, polar, squared_norms
from r_compat.support import Floats

_MOST_STEPS = 500
_TOLERANCE = 1e-6
_WORST_CONDITION = 1e7
_REWEIGHTING_DF = 8


def excess_kurtosis(whitened: Floats) -> tuple[float, float]:
    """Return Mardia's kurtosis relative to the normal's, less 1, and its standard error there."""
    d, n = whitened.shape
    r2 = squared_norms(whitened)
    normal = d * (d + 2) * (n - 1) / (n + 1)
    return float(r2 @ r2) / n / normal - 1, math.sqrt(8 / (n * d * (d + 2)))


def fit_radii(rows: Floats, *, estimate_centre: bool) -> tuple[Floats, Floats] | None:
    """Return the radii of whitened rows and a root of their shape; None if that collapses."""
    excess, error = excess_kurtosis(rows)
    if excess < -error:
        # Light tails are best located by their edge: this is the likelihood of exp(−r⁴).
        fit = _m_estimate(rows, 3, 4, estimate_centre)
    else:
        # Hettmansperger and Randles's estimate: the spatial median with Tyler's shape.
        fit = _m_estimate(rows, 0, 0, estimate_centre)
        if fit and estimate_centre:
            fit = _reweighted(*fit)
    return None if fit is None else (np.sqrt(squared_norms(fit[0])), fit[1])


def _reweighted(rows: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Take one step with a t law's weights.

    The spatial median leans on the innermost rows. Alone, it leaves KoltchinskiiSakhanenko
    rejecting about 3.5% of heavy-tailed samples at the 5% level.
    """
    r2 = squared_norms(rows)
    weights = 1 / (_REWEIGHTING_DF + len(rows) * r2 / max(np.median(r2), 1e-9 * r2.mean()))
    rows = rows - (rows @ weights / weights.sum())[:, None]
    step = np.linalg.cholesky(rows * weights @ rows.T / weights.sum())
    return invert(step) @ rows, root @ step


def _m_estimate(
    rows: Floats, centre_power: int, shape_power: int, estimate_centre: bool
) -> tuple[Floats, Floats] | None:
    """Map the rows so that Σ r^centre_power u = 0 and Σ r^shape_power u u′ ∝ I.

    It returns them, and the root that maps them back.
    """
    d = len(rows)
    root = identity = np.eye(d)
    damping = d / (d + shape_power / 2)  # full steps overshoot when weights grow with r
    for _ in range(_MOST_STEPS):
        radii, directions = polar(rows)
        moments = directions * radii**shape_power @ directions.T
        excess = moments * (d / moments.trace()) - identity
        floored = np.maximum(radii, 1e-9 * radii.mean())
        shift = directions @ floored**centre_power / np.sum(floored ** (centre_power - 1))
        shift *= estimate_centre
        if max(np.abs(shift).max() / np.median(floored), np.abs(excess).max()) < _TOLERANCE:
            break
        if np.linalg.cond(moments) > _WORST_CONDITION**2:
            return None
        step = np.linalg.cholesky(identity + damping * excess)
        rows = invert(step) @ (rows - damping * shift[:, None])
        root = root @ step
        if np.linalg.cond(root) > _WORST_CONDITION:
            return None
    return rows, root
