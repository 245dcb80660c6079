"""The diagnosis's statistics. Four are harmonics of the directions, weighted by rank."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.splitting import best_splits
from pyellipsym._numerics.elliptical_fit import excess_kurtosis
from pyellipsym._numerics.power_sums import power_sums
from pyellipsym._numerics.whitening import outer_sum, polar_by_norm, t_weights, whiten
from r_compat.support import Floats, Ints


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
_STEPS = 6
_WEIGHTS_DF = 3
_MOST_QUANTILES = 40
_RISING_SHARES = (0.75, 0.25)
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
    radii, u = polar_by_norm(standardise(whitened))
    _, d, n = u.shape
    *_, w3, w4 = rank_weights(n)
    w1, w2 = (_centred_weights(whitened, share) for share in _RISING_SHARES)
    # Scaled by the fourth root of w4, the rows have w3 in their cubes and w4 in their 4th powers.
    sums = power_sums(u * w4**0.25)
    total = np.square(u.any(axis=1) @ w4)
    parts = [
        _degree_one(u, w1),
        _degree_two(u, w2),
        sums[:, 3] - 3 * _degree_one(u, w3) / (d + 2),
        sums[:, 4] - 6 * _degree_two(u, w4) / (d + 4) - 3 * total / (d * (d + 2)),
    ]
    split = np.maximum(best_splits(radii, u)[1].max(axis=-1), 0) ** 2
    return np.column_stack([*(part / n for part in parts), split, outer_angles(u[:, 0])])


def first_outer_row(n: int) -> int:
    """Return the rank at which the outermost quarter of the rows begins."""
    return n - max(2, round(n / 4))


def outer_angles(cosines: Floats) -> Floats:
    """Return quantiles, in degrees, of the outer rows' angles. `cosines` go from inner to outer."""
    outer = np.sort(-cosines[..., first_outer_row(cosines.shape[-1]) :])
    angles: Floats = np.degrees(np.arccos(np.clip(-outer[..., _ranks(outer.shape[-1])], -1, 1)))
    return angles


def _centred_weights(whitened: Floats, rising_share: float) -> Floats:
    """Return each sample's weights for degree 1 or 2.

    At the sharp edge of a light-tailed law, error in the fit decides which rows are outermost.
    There they rise over an inner share of the rows alone: steeper ones reject a ball too often.
    """
    n = whitened.shape[-1]
    steep, flat = rank_weights(n)[0], np.minimum(np.arange(n), rising_share * n)
    flat = (flat - flat.mean()) * (steep.std() / flat.std())
    excess, error = excess_kurtosis(whitened)
    weights: Floats = np.where(excess[:, None] < -_LIGHT_TAILS * error, flat, steep)
    return weights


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
