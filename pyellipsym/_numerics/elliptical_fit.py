"""The elliptical law that calibration draws from: a shape, and each row's radius under it.

Error in the centre and shape blurs the radii, and then replicates differ from the data.
So the estimator has to suit the tails.
"""

import math

import numpy as np

from pyellipsym._numerics.whitening import polar, squared_norms
from r_compat._typing import Floats

_MOST_STEPS = 500
_TOLERANCE = 1e-6
_WORST_CONDITION = 1e7


def excess_kurtosis(whitened: Floats) -> tuple[float, float]:
    """Return Mardia's kurtosis relative to the normal's, less 1, and its standard error there."""
    d, n = whitened.shape
    r2 = squared_norms(whitened)
    normal = d * (d + 2) * (n - 1) / (n + 1)
    return float(r2 @ r2) / n / normal - 1, math.sqrt(8 / (n * d * (d + 2)))


def fit_radii(rows: Floats, *, estimate_centre: bool) -> tuple[Floats, Floats] | None:
    """Return the radii of whitened rows and a root of their shape; None if that collapses.

    The estimate is Hettmansperger and Randles's, under which the directions have mean zero
    (the spatial median) and second moments I / d (Tyler's shape). Tails that are lighter
    than normal are best located by their edge, so there the outer rows get more weight:
    the likelihood is that of the density exp(−r⁴).
    """
    excess, error = excess_kurtosis(rows)
    centre_power, shape_power = (3, 4) if excess < -error else (0, 0)
    return _m_estimate(rows, centre_power, shape_power, estimate_centre)


def _m_estimate(
    rows: Floats, centre_power: int, shape_power: int, estimate_centre: bool
) -> tuple[Floats, Floats] | None:
    """Solve Σ r^centre_power u = 0 and Σ r^shape_power u u′ ∝ I."""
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
        rows = np.linalg.inv(step) @ (rows - damping * shift[:, None])
        root = root @ step
        if np.linalg.cond(root) > _WORST_CONDITION:
            return None
    return radii, root
