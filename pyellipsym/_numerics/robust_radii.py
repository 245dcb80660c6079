"""The elliptical law that calibration draws from: a shape, and each row's radius under it."""

import numpy as np

from pyellipsym._numerics.whitening import polar
from r_compat._typing import Floats

_MOST_STEPS = 500
_TOLERANCE = 1e-6
_WORST_CONDITION = 1e7


def robust_radii(rows: Floats, *, estimate_centre: bool) -> tuple[Floats, Floats] | None:
    """Return the radii of the rows and a root of their shape, or None if the shape collapses.

    The estimate is Hettmansperger and Randles's: under it the directions have mean zero
    (the spatial median) and second moments I / d (Tyler's shape).
    """
    d = len(rows)
    root = np.eye(d)
    for _ in range(_MOST_STEPS):
        radii, directions = polar(rows)
        moments = directions @ directions.T
        moments *= d / moments.trace()
        drift = directions.mean(axis=1) if estimate_centre else np.zeros(d)
        if max(np.abs(drift).max(), np.abs(moments - np.eye(d)).max()) < _TOLERANCE:
            break
        step = np.linalg.cholesky(moments)
        shift = drift / np.mean(1 / np.maximum(radii, 1e-9 * radii.mean()))  # Weiszfeld's step
        rows = np.linalg.inv(step) @ (rows - shift[:, None])
        root = root @ step
        if np.linalg.cond(root) > _WORST_CONDITION:
            return None
    return radii, root
