"""Whether the directions of neighbouring rows are alike.

A volatility that all columns share leaves the directions independent, so it does not show here.
"""

import math

import numpy as np

from pyellipsym._numerics.whitening import TINY
from r_compat.support import Floats

_FEWEST_LAGS, _MOST_LAGS, _ROWS_PER_LAG = 20, 40, 30


def lags_for(n: int) -> int:
    """Return how many rows back count as near."""
    return min(max(_FEWEST_LAGS, n // _ROWS_PER_LAG), _MOST_LAGS, n // 4)


def axis_persistence(directions: Floats) -> float:
    """Return a z-score for near rows sharing an axis: (uₜ·uₛ)², weighted by nearness.

    Each term is centred as a shuffle of the rows would centre it, so no law is assumed.
    """
    n = directions.shape[1]
    moments = directions @ directions.T / n
    usual = np.einsum("dn,dn->n", directions, moments @ directions)
    usual -= usual.mean() / 2
    own = np.einsum("dn,dn->n", directions, directions) ** 2 - 2 * usual
    total, variance, lags = 0.0, 0.0, lags_for(n)
    for lag in range(1, lags + 1):
        cosines = np.einsum("dn,dn->n", directions[:, lag:], directions[:, :-lag])
        terms = cosines**2 - usual[lag:] - usual[:-lag] + own.mean() / (n - 1)
        weight = 1 - lag / (lags + 1)
        total += weight * terms.sum()
        variance += weight**2 * (terms @ terms)
    return total / math.sqrt(variance) if variance > 0 else 0.0


def persistence(series: Floats) -> Floats:
    """Return, for each row of `series`, a z-score for near values being alike."""
    n = series.shape[1]
    centred, span = series - series.mean(axis=1, keepdims=True), lags_for(n) + 1
    sums = np.cumsum(np.pad(centred, ((0, 0), (span, span - 1))), axis=1)
    # Squared moving sums weigh each lag as `axis_persistence` does.
    moving = sums[:, span:] - sums[:, :-span]
    ratios = np.vecdot(moving, moving) / np.maximum(span * np.vecdot(centred, centred), TINY)
    scores: Floats = (ratios - 1) / math.sqrt(4 * span / (3 * n))
    return scores


def mean_cosine(directions: Floats, lag: int) -> float:
    """Return how alike the directions of rows are at a lag, from −1 to 1."""
    centred = directions - directions.mean(axis=1, keepdims=True)
    return float(np.einsum("dn,dn->", centred[:, lag:], centred[:, :-lag]) / np.sum(centred**2))
