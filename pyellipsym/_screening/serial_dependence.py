"""Detecting serial dependence, which makes every test reject too often, calibrated or not.

Neighbouring rows may be alike, as prices or repeated measurements are. This finds that quickly,
from the lag-one autocorrelations. The diagnosis looks further.

A table that is sorted, or that lists one group after another, also has neighbours that are alike.
That does no harm, so most of this file is about telling it from real dependence.
"""

import math

import numpy as np

from pyellipsym._columns.roles import MOSTLY_SORTED, is_sorted
from pyellipsym._core.whitening import TINY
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
    errors = max(_STANDARD_ERRORS, largest_by_chance(d + 1))
    limit = max(_STRONG, errors / math.sqrt(n))
    found = {
        j: correlation
        for j, correlation in enumerate(autocorrelations(centred).tolist())
        # Two outliers side by side also make a large autocorrelation, but not in the ranks.
        if abs(correlation) > limit and abs(autocorrelations(_ranks(centred[j]))) > limit / 2
    }
    if not found or is_dated:
        return found
    key = sort_key(centred)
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


def largest_by_chance(count: int) -> float:
    """Return a value that the largest of so many independent z-scores seldom exceeds."""
    return math.sqrt(2 * math.log(count)) + 1


def _ranks(values: Floats) -> Floats:
    """Return centred ranks. Equal values get the same rank."""
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    centred: Floats = ranks - ranks.mean()
    return centred


def sort_key(columns: Floats) -> int | None:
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
