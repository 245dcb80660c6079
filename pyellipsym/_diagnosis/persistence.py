"""Serial dependence that the input screen does not look for.

Neighbouring rows may be *alike* in their directions. Or the *shape* of the distribution may change
over time, as when volatilities change separately.
"""

import math
from typing import Literal

import numpy as np

from pyellipsym._core.whitening import TINY, polar
from pyellipsym._screening.serial_dependence import dependent_columns, largest_by_chance, sort_key
from r_compat.support import Floats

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
    if not is_dated and (is_grouped or sort_key(scores) is not None):
        return None
    if is_significant and near > _ALIKE:
        return "alike"
    return "changing shape" if _axis_persistence(directions) >= _CHANGE else None


def changing_volatilities(scores: Floats) -> list[int]:
    """Return the columns whose volatility changes relative to the others, the clearest first."""
    z_scores = persistence(polar(scores)[1] ** 2)
    least = max(_CHANGE_IN_A_COLUMN, largest_by_chance(len(scores)), z_scores.max() / 2)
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
