"""Each row's terms for each column, from the pairs that the column is in.

Every pair of linear combinations of an elliptical law is elliptical. Error in a pair's centre and
shape does not move harmonics of degrees 3 and 4, to first order, so their terms have mean zero.
"""

import numpy as np

from pyellipsym._diagnosis.terms import rank_weights, standardise
from pyellipsym._numerics.whitening import TINY, outer_sum, polar, whiten
from r_compat.support import Floats

_OFFSETS = 6
_POWER_STEPS = 30
_VALUES_AT_ONCE = 2**16
_COLLINEAR = 1e-8


def robust_scores(columns: Floats) -> Floats:
    """Return each column less its median, over its mean distance from that."""
    scaled = columns / np.abs(columns).max(axis=1, keepdims=True)
    centred = scaled - np.median(scaled, axis=1, keepdims=True)
    scores: Floats = centred / np.abs(centred).mean(axis=1, keepdims=True)
    return scores


def leading_factor(scores: Floats) -> tuple[Floats, Floats]:
    """Return the columns' loadings on their leading factor, and its value in each row."""
    sizes = np.sqrt(np.square(scores).mean(axis=0))
    tamed = scores / np.maximum(sizes, np.median(sizes))
    loadings = tamed @ np.cos(np.arange(scores.shape[1]))
    for _ in range(_POWER_STEPS):
        loadings = tamed @ (loadings @ tamed)
        loadings /= max(float(np.linalg.norm(loadings)), TINY)
    return loadings, loadings @ scores


def in_pairs(scores: Floats, offset: int, chosen: slice = slice(None)) -> tuple[Floats, Floats]:
    """Standardise columns with their partners `offset` places on, by the symmetric root.

    Return the radii and the directions. A collinear pair has no directions.
    """
    own = np.arange(len(scores))[chosen]
    pairs = scores[np.column_stack([own, (own + offset) % len(scores)])]
    centred = pairs - pairs.mean(axis=-1, keepdims=True)
    moments = outer_sum(centred, centred)
    is_flat = np.linalg.det(moments) <= _COLLINEAR * moments[:, 0, 0] * moments[:, 1, 1]
    pairs[is_flat] = np.random.default_rng(0).standard_normal(pairs.shape[1:])
    rows = standardise(whiten(pairs))
    # The first axis is the first column's. The second column's is recovered by regression.
    centred = rows - rows.mean(axis=-1, keepdims=True)
    second = np.linalg.solve(outer_sum(centred, centred), centred @ pairs[:, 1, :, None])[..., 0]
    turn = np.arctan2(second[:, 1], second[:, 0]) / 2 - np.pi / 4
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    radii, directions = polar(rotation.transpose(2, 0, 1) @ rows)
    return radii, directions * ~is_flat[:, None, None]


def pair_terms(scores: Floats) -> tuple[Floats, Floats]:
    """Return Σ w cos 3θ and Σ w cos 4θ over each column's partners, θ being from its own axis."""
    d, n = scores.shape
    odd, even = np.zeros((d, n)), np.zeros((d, n))
    *_, w3, w4 = rank_weights(n)
    step = max(1, _VALUES_AT_ONCE // n)
    for offset in range(1, min(_OFFSETS, (d - 1) // 2) + 1):
        for start in range(0, d, step):
            radii, directions = in_pairs(scores, offset, slice(start, start + step))
            ranks = radii.argsort().argsort()
            x, y = directions[:, 0], directions[:, 1]
            own = np.arange(start, start + len(x))
            fourth = w4[ranks] * (x**2 + y**2 - 8 * (x * y) ** 2)
            for columns, cosine in ((own, x), ((own + offset) % d, y)):
                odd[columns] += w3[ranks] * cosine * (4 * cosine**2 - 3)
                even[columns] += fourth
    return odd, even
