"""The five statistics, or *terms*, that the verdict on a whole table combines.

Four are the *parts*. Part k is the squared norm of a weighted sum of the spherical harmonics of
degree k, taken over the rows' directions. A row's weight depends on the rank of its radius, so
heavy tails do no harm. The fifth term looks for two groups of similar size.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pyellipsym._core.power_sums import in_working_precision, power_sums
from pyellipsym._core.whitening import (
    excess_kurtosis,
    ordered_by,
    outer_sum,
    polar,
    squared_norms,
    t_weights,
    whiten,
)
from r_compat.support import Bools, Floats


class PartSpec(NamedTuple):
    """A part's name, what it looks for, and its weight in the verdict."""

    name: str
    meaning: str
    weight: float


# There is a part for each degree of harmonics. Skewness is the commonest departure, so it has the
# most weight. `scripts/simulate.py power` measures the power that results.
DEGREES = (1, 2, 3, 4)
PARTS = (
    PartSpec("lean", "rows far from the centre lean to one side", 2.0),
    PartSpec("spread", "spreads or correlations change from centre to tails", 1.5),
    PartSpec("lopsidedness", "the contours are lopsided, like an egg", 1.0),
    PartSpec("corners", "the contours have corners (a box) or arms (a star)", 1.0),
)
WEIGHTS = np.array([*(part.weight for part in PARTS), 1.0])
"""The weights of the five terms in the verdict."""
TALL = 2000
"""From this many rows on, the terms' null distribution hardly depends on the number of rows."""

# Robust whitening takes this many steps, with the weights of a t distribution that has these
# degrees of freedom. Replicates take the same steps, so the fit need not converge.
_STEPS, WEIGHTS_DF = 6, 3
# The powers of the rank scores in degrees 1 and 2, 3, and 4. A higher power gives more weight to
# the outer rows, where most departures show, but rests on fewer of them.
_LOW_DEGREE_POWER, _FOURTH_DEGREE_POWER = 1.5, 1.6
_THIRD_DEGREE_POWER = _FOURTH_DEGREE_POWER * 3 / 4  # `five_terms` relies on this ratio
# Tails are light if the kurtosis is this many standard errors below the normal's.
_LIGHT_TAILS = 1.5
# Under light tails, the weights of degrees 1 and 2 rise over only these inner shares of the rows.
# Those of degrees 3 and 4 do so in a tall table. See `_weights_for`.
_RISING_SHARES, _RISING_SHARE_IF_TALL = (0.75, 0.25), 0.75


def whiten_robustly(whitened: Floats) -> Floats:
    """Whiten repeatedly with the weights of a t distribution, so that no outlier sets the shape."""
    for _ in range(_STEPS):
        whitened = whiten(whitened, t_weights(whitened, WEIGHTS_DF))
    return whitened


@lru_cache(maxsize=4)
def rank_weights(n: int) -> Floats:
    """Return the weights of n rows in each of the four parts, from the innermost row outwards."""
    score = -np.log1p(-(np.arange(n) + 0.5) / n)
    # Fitting the centre and shape already makes the unweighted sums of degrees 1 and 2 nearly zero.
    # So their weights are centred, and compare the outer rows with the inner ones.
    centred = score**_LOW_DEGREE_POWER - np.mean(score**_LOW_DEGREE_POWER)
    return np.array([centred, centred, score**_THIRD_DEGREE_POWER, score**_FOURTH_DEGREE_POWER])


def five_terms(whitened: Floats) -> Floats:
    """Return a row for each sample of a stack: its five terms."""
    radii, u = polar_by_norm(whiten_robustly(in_working_precision(whitened)))
    _, d, n = u.shape
    excess, error = excess_kurtosis(whitened)
    weights = _weights_for(n, is_light=excess < -_LIGHT_TAILS * error)
    w1, w2, w3, w4 = in_working_precision(weights)
    # w3 is w4 to the power 3/4. So scaling the directions by the fourth root of w4 weights their
    # cubes by w3 and their fourth powers by w4, and one call gives both sums.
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
    if n >= TALL:  # put the parts on one scale, so that shorter replicates can stand in
        parts *= np.square(rank_weights(TALL)).mean(axis=1)[:, None] / np.square(weights).mean(-1)
    split = np.maximum(best_splits(radii, u)[1].max(axis=-1), 0) ** 2
    return np.column_stack([*(parts / n), split])


def _weights_for(n: int, is_light: Bools) -> Floats:
    """Return the weights by degree, sample and row. Light-tailed samples get flatter ones.

    A light-tailed distribution has a sharp edge, and error in the fit decides which rows are
    outermost. With steep weights, the uniform distribution on a ball would be rejected too often.
    In degrees 3 and 4, that happens only when short replicates stand in for a tall table.
    """
    steep = rank_weights(n)
    if not is_light.any():
        return steep[:, None]
    flat = steep.copy()
    for degree, share in enumerate(_RISING_SHARES):
        ranks = np.minimum(np.arange(n), share * n)
        flat[degree] = (ranks - ranks.mean()) * (steep[degree].std() / ranks.std())
    if n >= TALL:
        flat[2:] = np.minimum(steep[2:], steep[2:, [round(_RISING_SHARE_IF_TALL * n)]])
    return np.where(is_light[:, None], flat[:, None], steep[:, None])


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


# The search for a splitting axis starts from this many axes, and takes this many steps from each.
# It runs on every replicate, so more would cost time.
_STARTS, _SPLIT_STEPS = 3, 6
# Radii are capped at this multiple of their median, so that heavy tails do not choose the axis.
_CAP = 1.6


def best_splits(radii: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Search for axes along which the rows fall into two halves. `radii` must be sorted.

    For each sample and each of a few axes w, return the projections w·y and a score. The score is Σ
    |w·y| less its mean over all axes, scaled so that its distribution settles as n grows.
    """
    _, d, n = directions.shape
    rows = in_working_precision(
        whiten(directions * np.minimum(radii, _CAP * radii[:, n // 2, None])[:, None])
    )
    r2 = squared_norms(rows)
    # Start from the axes of least kurtosis, which is what two equal groups have.
    axes = np.linalg.eigh(outer_sum(rows * r2[:, None], rows))[1][..., :_STARTS].mT
    for _ in range(_SPLIT_STEPS):
        axes = np.sign(axes @ rows) @ rows.mT
    projections = polar(axes.mT.astype(float))[1].mT @ rows
    mean_cosine = math.exp(math.lgamma(d / 2) - math.lgamma((d + 1) / 2)) / math.sqrt(math.pi)
    by_chance = mean_cosine * np.sqrt(r2).sum(axis=-1, keepdims=True, dtype=float)
    return projections, (np.abs(projections).sum(axis=-1) - by_chance) / math.sqrt(n)


def polar_by_norm(whitened: Floats) -> tuple[Floats, Floats]:
    """Return the norms and directions of each sample's rows, from the innermost outwards."""
    norms, directions = polar(whitened)
    return np.sort(norms), ordered_by(norms, directions)
