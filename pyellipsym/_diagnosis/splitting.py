"""The axis along which the rows come nearest to falling in two: the verdict's fifth term."""

import math

import numpy as np

from pyellipsym._numerics.power_sums import rounded
from pyellipsym._numerics.whitening import outer_sum, polar, squared_norms, whiten
from r_compat.support import Floats

_STARTS, _SPLIT_STEPS = 3, 6
# In median radii. Rows beyond it are pulled in, so that heavy tails do not decide.
_CAP = 1.6


def best_splits(radii: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Return, for each sample, the projections on a few axes w, and how two-sided each is.

    That is Σ |w·y| less its mean over all axes, scaled so that its law settles as rows are added.
    The radii are sorted.
    """
    _, d, n = directions.shape
    rows = rounded(whiten(directions * np.minimum(radii, _CAP * radii[:, n // 2, None])[:, None]))
    r2 = squared_norms(rows)
    # Two equal groups have the least kurtosis.
    axes = np.linalg.eigh(outer_sum(rows * r2[:, None], rows))[1][..., :_STARTS].mT
    for _ in range(_SPLIT_STEPS):
        axes = np.sign(axes @ rows) @ rows.mT
    projections = polar(axes.mT.astype(float))[1].mT @ rows
    mean_cosine = math.exp(math.lgamma(d / 2) - math.lgamma((d + 1) / 2)) / math.sqrt(math.pi)
    by_chance = mean_cosine * np.sqrt(r2).sum(axis=-1, keepdims=True, dtype=float)
    return projections, (np.abs(projections).sum(axis=-1) - by_chance) / math.sqrt(n)
