"""Detecting serial dependence, which makes every test reject too often, calibrated or not.

There are two kinds. Neighbouring rows may be *alike*, as prices or repeated measurements are. Or
the *shape* of the distribution may change over time, as when volatilities change separately. The
input screen looks only for the first, which is quick. The diagnosis looks for both.

A table that is sorted, or that lists one group after another, also has neighbours that are alike.
That does no harm, so most of this file is about telling it from real dependence.
"""

import math
from typing import Literal

import numpy as np

from pyellipsym._columns.roles import MOSTLY_SORTED, is_sorted
from pyellipsym._numerics.whitening import TINY, polar
from r_compat.support import Floats

# An autocorrelation counts if it is this large, and this many standard errors. Daily returns have
# small autocorrelations that are significant but harmless.
_STRONG, _STANDARD_ERRORS = 0.4, 3.5
# Sorting by one column makes the others autocorrelated, but seldom as strongly as prices are.
LIKE_PRICES = 0.8
# `_drift` compares the moves over this many rows with the moves over one. Moves beyond this
# quantile are capped, so that the steps from one group to the next do not count.
_LAG, _USUAL_MOVES = 4, 0.7
# The ratio is 1 for noise and nearly 2 for a random walk. Columns wander if their median ratio
# exceeds the first value plus the second over √n, or if any one exceeds the third.
_WANDERING, _NOISE, _LIKE_A_WALK = 1.12, 1.2, 1.6


def dependent_columns(centred: Floats, *, is_dated: bool = False) -> dict[int, float]:
    """Return the columns with a strong lag-one autocorrelation, each with its value.

    Unless the rows are dated, a column is left out if sorting or grouping explains that value.
    """
    d, n = centred.shape
    # The largest of very many columns goes further by chance.
    errors = max(_STANDARD_ERRORS, _largest_by_chance(d + 1))
    limit = max(_STRONG, errors / math.sqrt(n))
    found = {
        j: correlation
        for j, correlation in enumerate(autocorrelations(centred).tolist())
        # Two outliers side by side also make a large autocorrelation, but not in the ranks.
        if abs(correlation) > limit and abs(autocorrelations(_ranks(centred[j]))) > limit / 2
    }
    if not found or is_dated:
        return found
    key = _sort_key(centred)
    least = limit if key is None else LIKE_PRICES
    wandering = [j for j in found if found[j] > least and j != key and _changes_often(centred[j])]
    drifts = [_drift(centred, j, key) for j in wandering]
    needed = _WANDERING + _NOISE / math.sqrt(n)
    if not drifts or (np.median(drifts) < needed and max(drifts) < _LIKE_A_WALK):
        wandering = []
    return {j: value for j, value in found.items() if value < 0 or j in wandering}


def autocorrelations(centred: Floats) -> Floats:
    """Return the lag-one autocorrelation of each centred column."""
    products = np.vecdot(centred[..., 1:], centred[..., :-1])
    correlations: Floats = products / np.maximum(np.vecdot(centred, centred), TINY)
    return correlations


def _largest_by_chance(count: int) -> float:
    """Return a value that the largest of so many independent z-scores seldom exceeds."""
    return math.sqrt(2 * math.log(count)) + 1


def _ranks(values: Floats) -> Floats:
    """Return centred ranks. Equal values get the same rank."""
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    centred: Floats = ranks - ranks.mean()
    return centred


def _sort_key(columns: Floats) -> int | None:
    """Return the column by which the rows are sorted, perhaps within groups, or else None."""
    net_steps = np.abs(np.sign(np.diff(columns)).sum(axis=1)) * is_sorted(columns, MOSTLY_SORTED)
    return int(net_steps.argmax()) if net_steps.any() else None


def _changes_often(values: Floats) -> bool:
    """Return False for a column that describes groups, and so stays the same within each."""
    return bool(2 * np.count_nonzero(np.diff(values)) > len(values))


def _drift(columns: Floats, j: int, key: int | None) -> float:
    """Return how much farther column j moves over a few rows than over one, net of the sort key."""
    near, far = (columns[:, lag:] - columns[:, :-lag] for lag in (1, _LAG))
    slope = 0.0 if key is None else far[j] @ far[key] / max(far[key] @ far[key], TINY)
    moves = [np.abs(each[j] - slope * each[key or 0]) for each in (near, far)]
    cap = np.quantile(moves[1], _USUAL_MOVES)
    over_one, over_several = (np.minimum(each, cap).mean() for each in moves)
    return float(over_several / max(over_one, TINY))


# These trade missed dependence against false claims, as `scripts/simulate_diagnosis.py markets`
# measures. The directions of neighbours are alike if their mean cosine is this many standard
# errors, and this large. It enters the statistics as its cube, so less does no harm.
_ALIKE_STANDARD_ERRORS, _ALIKE = 4.0, 0.25
# Dependence fades with distance, and grouping does not. The rows are taken as grouped if, this
# share of the table apart, they keep this share of their likeness.
_FAR_SHARE, _KEPT_IF_GROUPED = 0.1, 0.3
# The z-scores that show a change of shape, and a change in one column's volatility.
_CHANGE, _CHANGE_IN_A_COLUMN = 2.6, 3.0
# Rows count as near if they are up to a thirtieth of the table apart, within these limits. More
# lags find slower change, but add noise.
_FEWEST_LAGS, _MOST_LAGS, _ROWS_PER_LAG = 20, 40, 30


def kind_of_dependence(
    scores: Floats, directions: Floats, *, is_dated: bool
) -> Literal["alike", "changing shape"] | None:
    """Return how the rows depend on each other, or None if they seem independent.

    `scores` are the standardised columns, and `directions` are those of the whitened rows. A
    volatility that all columns share leaves the directions independent, and so is not reported.
    """
    d, n = directions.shape
    near, far = (_mean_cosine(directions, lag) for lag in (1, round(_FAR_SHARE * n)))
    is_significant = near > _ALIKE_STANDARD_ERRORS / math.sqrt(n * d)
    dependent = dependent_columns(scores - scores.mean(axis=1, keepdims=True), is_dated=is_dated)
    if any(correlation > 0 for correlation in dependent.values()):
        return "alike"
    is_grouped = is_significant and abs(far) > _KEPT_IF_GROUPED * near
    if not is_dated and (is_grouped or _sort_key(scores) is not None):
        return None
    if is_significant and near > _ALIKE:
        return "alike"
    return "changing shape" if _axis_persistence(directions) >= _CHANGE else None


def changing_volatilities(scores: Floats) -> list[int]:
    """Return the columns whose volatility changes relative to the others, the clearest first."""
    z_scores = persistence(polar(scores)[1] ** 2)
    least = max(_CHANGE_IN_A_COLUMN, _largest_by_chance(len(scores)), z_scores.max() / 2)
    return [int(j) for j in np.argsort(-z_scores) if z_scores[j] >= least]


def persistence(series: Floats) -> Floats:
    """Return a z-score for each series, which is large if values that are near are alike."""
    n = series.shape[1]
    centred, span = series - series.mean(axis=1, keepdims=True), _lags(n) + 1
    sums = np.cumsum(np.pad(centred, ((0, 0), (span, span - 1))), axis=1)
    # This is a variance ratio test. Squared moving sums weigh the lags as `_axis_persistence` does.
    moving = sums[:, span:] - sums[:, :-span]
    ratios = np.vecdot(moving, moving) / np.maximum(span * np.vecdot(centred, centred), TINY)
    z_scores: Floats = (ratios - 1) / math.sqrt(4 * span / (3 * n))
    return z_scores


def _lags(n: int) -> int:
    return min(max(_FEWEST_LAGS, n // _ROWS_PER_LAG), _MOST_LAGS, n // 4)


def _axis_persistence(directions: Floats) -> float:
    """Return a z-score that is large if rows that are near tend to lie along the same axis.

    It sums (uₜ·uₛ)² over near rows, with weights that fall with the lag. Each term is centred at
    its mean over all orders of the rows, so no distribution is assumed.
    """
    n = directions.shape[1]
    moments = directions @ directions.T / n
    usual = np.einsum("dn,dn->n", directions, moments @ directions)
    usual -= usual.mean() / 2
    own = np.einsum("dn,dn->n", directions, directions) ** 2 - 2 * usual
    total, variance, lags = 0.0, 0.0, _lags(n)
    for lag in range(1, lags + 1):
        cosines = np.einsum("dn,dn->n", directions[:, lag:], directions[:, :-lag])
        terms = cosines**2 - usual[lag:] - usual[:-lag] + own.mean() / (n - 1)
        weight = 1 - lag / (lags + 1)
        total += weight * terms.sum()
        variance += weight**2 * (terms @ terms)
    return total / math.sqrt(variance) if variance > 0 else 0.0


def _mean_cosine(directions: Floats, lag: int) -> float:
    """Return the autocorrelation of the directions at a lag."""
    centred = directions - directions.mean(axis=1, keepdims=True)
    return float(np.einsum("dn,dn->", centred[:, lag:], centred[:, :-lag]) / np.sum(centred**2))
