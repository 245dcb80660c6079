"""The diagnosis's statistics. Four are harmonics of the directions, weighted by rank."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pyellipsym._numerics.power_sums import in_working_precision, power_sums
from pyellipsym._numerics.whitening import (
    excess_kurtosis,
    outer_sum,
    polar,
    polar_by_norm,
    squared_norms,
    t_weights,
    whiten,
)
from r_compat.support import Bools, Floats, Ints


class PartSpec(NamedTuple):
    """A part's name, what it looks for, and its weight in the verdict."""

    name: str
    meaning: str
    weight: float


# One for each degree of harmonics, from 1. Skewness is the commonest departure, and weighs most.
PARTS = (
    PartSpec("lean", "the outer rows lean one way", 2.0),
    PartSpec("spread", "spreads or correlations change from centre to tails", 1.5),
    PartSpec("lopsidedness", "the contours are lopsided", 1.0),
    PartSpec("corners", "the contours have corners or arms", 1.0),
)
WEIGHTS = np.array([*(part.weight for part in PARTS), 1.0])
"""The weights of the verdict's terms: the parts, and then the split in two."""
LONG = 2000
"""From this many rows on, the terms' law hardly depends on how many there are."""
_STEPS = 6
_WEIGHTS_DF = 3
_MOST_QUANTILES = 40
_RISING_SHARES, _RISING_SHARE_IF_LONG = (0.75, 0.25), 0.75
_LIGHT_TAILS = 1.5  # standard errors of the kurtosis


def standardise(whitened: Floats) -> Floats:
    """Whiten again and again with a t law's weights, so that no outlier sets the shape."""
    for _ in range(_STEPS):
        whitened = whiten(whitened, t_weights(whitened, _WEIGHTS_DF))
    return whitened


@lru_cache(maxsize=4)
def rank_weights(n: int) -> Floats:
    """Return each degree's weights for the rows, from the innermost to the outermost."""
    score = -np.log1p(-(np.arange(n) + 0.5) / n)
    # Fitting the centre and shape takes up the constant in degrees 1 and 2.
    centred = score**1.5 - np.mean(score**1.5)
    return np.array([centred, centred, score**1.2, score**1.6])


def statistics(whitened: Floats) -> Floats:
    """Return, for each sample, the verdict's terms and then `outer_angles` to its first axis."""
    radii, u = polar_by_norm(standardise(in_working_precision(whitened)))
    _, d, n = u.shape
    excess, error = excess_kurtosis(whitened)
    weights = _weights_for(n, is_light=excess < -_LIGHT_TAILS * error)
    w1, w2, w3, w4 = in_working_precision(weights)
    # Scaled by the fourth root of w4, the rows have w3 in their cubes and w4 in their 4th powers.
    sums = power_sums(u * np.sqrt(np.sqrt(w4))[:, None])
    total = np.square(np.vecdot(weights[3], radii > 0))
    parts = np.array(
        [
            _degree_one(u, w1),
            _degree_two(u, w2),
            sums[:, 3] - 3 * _degree_one(u, w3) / (d + 2),
            sums[:, 4] - 6 * _degree_two(u, w4) / (d + 4) - 3 * total / (d * (d + 2)),
        ]
    )
    if n >= LONG:  # each part then has one scale, whatever the rows and the tails
        parts *= np.square(rank_weights(LONG)).mean(axis=1)[:, None] / np.square(weights).mean(-1)
    split = np.maximum(best_splits(radii, u)[1].max(axis=-1), 0) ** 2
    return np.column_stack([*(parts / n), split, outer_angles(u[:, 0])])


def first_outer_row(n: int) -> int:
    """Return the rank at which the outermost quarter of the rows begins."""
    return n - max(2, round(n / 4))


def outer_angles(cosines: Floats) -> Floats:
    """Return quantiles, in degrees, of the outer rows' angles. `cosines` go from inner to outer."""
    outer = np.sort(-cosines[..., first_outer_row(cosines.shape[-1]) :])
    angles: Floats = np.degrees(np.arccos(np.clip(-outer[..., _ranks(outer.shape[-1])], -1, 1)))
    return angles


def _weights_for(n: int, is_light: Bools) -> Floats:
    """Return the weights of each degree, sample and row.

    At the sharp edge of a light-tailed law, error in the fit decides which rows are outermost.
    There the weights rise over an inner share of the rows alone: steeper ones reject a ball too
    often. In degrees 3 and 4, that matters only to replicates that stand for a longer table.
    """
    steep = rank_weights(n)
    if not is_light.any():
        return steep[:, None]
    flat = steep.copy()
    for degree, share in enumerate(_RISING_SHARES):
        ranks = np.minimum(np.arange(n), share * n)
        flat[degree] = (ranks - ranks.mean()) * (steep[degree].std() / ranks.std())
    if n >= LONG:
        flat[2:] = np.minimum(steep[2:], steep[2:, [round(_RISING_SHARE_IF_LONG * n)]])
    return np.where(is_light[:, None], flat[:, None], steep[:, None])


def _ranks(count: int) -> Ints:
    shown = min(count, _MOST_QUANTILES)
    return ((np.arange(shown) + 0.5) * count / shown).astype(np.int64)


def _degree_one(u: Floats, weights: Floats) -> Floats:
    """Return ‖Σ w u‖²."""
    total = np.vecdot(u, weights[..., None, :])
    norms: Floats = np.vecdot(total, total)
    return norms


def _degree_two(u: Floats, weights: Floats) -> Floats:
    """Return ‖Σ w (u u′ − I / d)‖²."""
    moments = outer_sum(u * weights[..., None, :], u)
    trace = moments.trace(axis1=1, axis2=2)
    norms: Floats = np.square(moments).sum(axis=(1, 2)) - trace**2 / u.shape[1]
    return norms


# The axis along which the rows come nearest to falling in two: the verdict's fifth term.


_STARTS, _SPLIT_STEPS = 3, 6
# In median radii. Rows beyond it are pulled in, so that heavy tails do not decide.
_CAP = 1.6


def best_splits(radii: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Return, for each sample, the projections on a few axes w, and how two-sided each is.

    That is Σ |w·y| less its mean over all axes, scaled so that its law settles as rows are added.
    The radii are sorted.
    """
    _, d, n = directions.shape
    rows = in_working_precision(
        whiten(directions * np.minimum(radii, _CAP * radii[:, n // 2, None])[:, None])
    )
    r2 = squared_norms(rows)
    # Two equal groups have the least kurtosis.
    axes = np.linalg.eigh(outer_sum(rows * r2[:, None], rows))[1][..., :_STARTS].mT
    for _ in range(_SPLIT_STEPS):
        axes = np.sign(axes @ rows) @ rows.mT
    projections = polar(axes.mT.astype(float))[1].mT @ rows
    mean_cosine = math.exp(math.lgamma(d / 2) - math.lgamma((d + 1) / 2)) / math.sqrt(math.pi)
    by_chance = mean_cosine * np.sqrt(r2).sum(axis=-1, keepdims=True, dtype=float)
    return projections, (np.abs(projections).sum(axis=-1) - by_chance) / math.sqrt(n)
