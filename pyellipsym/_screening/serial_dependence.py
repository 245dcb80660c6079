"""Serial dependence, which makes every test reject too often, calibrated or not."""

import math

import numpy as np

from pyellipsym._numerics.whitening import TINY
from r_compat.support import Floats

_STRONG = 0.4
_STANDARD_ERRORS = 3.5
# A table that is sorted within groups is in order but for the steps between them.
_SHARE_IN_ORDER = 0.9
# Over four rows, a random walk moves nearly twice as far as over one, and noise no farther.
_LAG, _USUAL_MOVES = 4, 0.7
_WANDERING, _NOISE, _LIKE_A_WALK = 1.12, 1.2, 1.6
# Beside a sorted column, only what follows its previous row this closely is looked at.
_LIKE_PRICES = 0.8


def dependent_columns(centred: Floats, *, is_dated: bool = False) -> dict[int, float]:
    """Map the columns that follow their previous row strongly to that correlation.

    Unless the rows are dated, a column does not count if sorting or grouping explains it.
    """
    d, n = centred.shape
    # Among very many columns, chance alone goes further.
    errors = max(_STANDARD_ERRORS, math.sqrt(2 * math.log(d + 1)) + 1)
    limit = max(_STRONG, errors / math.sqrt(n))
    found = {
        position: correlation
        for position, correlation in enumerate(_lag_one(centred).tolist())
        # Two wild values side by side would do it too, but not in the ranks.
        if abs(correlation) > limit and abs(_lag_one(_ranks(centred[position]))) > limit / 2
    }
    if not found or is_dated:
        return found
    key = sort_key(centred)
    least = limit if key is None else _LIKE_PRICES
    following = [j for j in found if found[j] > least and j != key and _changes_often(centred[j])]
    drifts = [_drift(centred, position, key) for position in following]
    needed = _WANDERING + _NOISE / math.sqrt(n)
    if not drifts or (np.median(drifts) < needed and max(drifts) < _LIKE_A_WALK):
        following = []
    return {j: value for j, value in found.items() if value < 0 or j in following}


def sort_key(columns: Floats) -> int | None:
    """Return the column that the rows are sorted by, perhaps within groups, if there is one."""
    steps = np.diff(columns)
    rises, falls = np.count_nonzero(steps > 0, axis=1), np.count_nonzero(steps < 0, axis=1)
    leads = np.abs(rises - falls)
    is_in_order = np.maximum(rises, falls) >= _SHARE_IN_ORDER * (rises + falls)
    return int((leads * is_in_order).argmax()) if (leads * is_in_order).any() else None


def _changes_often(values: Floats) -> bool:
    """Tell a series from what describes a group, and so is the same all through it."""
    return bool(2 * np.count_nonzero(np.diff(values)) > len(values))


def _drift(columns: Floats, position: int, key: int | None) -> float:
    """Return how much farther a column moves over a few rows than over one, net of the key."""
    near, far = (columns[:, lag:] - columns[:, :-lag] for lag in (1, _LAG))
    slope = 0.0 if key is None else far[position] @ far[key] / max(far[key] @ far[key], TINY)
    moves = [np.abs(each[position] - slope * each[key or 0]) for each in (near, far)]
    # The few leaps from one group to the next must not count.
    leap = np.quantile(moves[1], _USUAL_MOVES)
    short, long = (np.minimum(each, leap).mean() for each in moves)
    return float(long / max(short, TINY))


def _lag_one(centred: Floats) -> Floats:
    products = np.vecdot(centred[..., 1:], centred[..., :-1])
    correlations: Floats = products / np.vecdot(centred, centred)
    return correlations


def _ranks(values: Floats) -> Floats:
    """Return centred ranks, the same for equal values."""
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    centred: Floats = ranks - ranks.mean()
    return centred


# Whether the directions of neighbouring rows are alike.
#
# A volatility that all columns share leaves the directions independent, so it does not show here.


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
