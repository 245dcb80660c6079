"""Finding clear groups, by a valley in the density of the rows along some axis."""

import math

import numpy as np

from pyellipsym._core.whitening import TINY, squared_norms, whiten
from pyellipsym._diagnosis.terms import best_splits, polar_by_norm
from pyellipsym._screening.serial_dependence import largest_by_chance
from r_compat.support import Bools, Floats, Ints

# The z-score that a valley needs along a combination of columns, or within a group. Along one of
# the table's own columns it needs only this much more than the largest z-score that chance gives.
_CLEAR, _BEYOND_CHANCE = 4.0, 0.6
# The means of two groups are this many of their standard deviations apart. The halves of one
# uniform distribution are 3.46 apart, and lumps within one cloud are closer still.
_APART = 3.5
# These trade the thoroughness of the search against its time.
_ROWS_SEARCHED, _REFINEMENTS, _PLACES = 4000, 5, 60
# The widths of the windows that are counted, as shares of the range. Narrow ones find close groups,
# and wide ones hold enough rows in a small table.
_WIDTHS = np.array([0.1, 0.17, 0.27])
# A valley holds at most this share of the rows of the lower peak beside it. In a large table, a
# shallower dip is significant without making two groups.
_DEPTH = 0.5
# An empty space is a valley, however few the rows, if it is this many of the sides' standard
# deviations wide.
_WIDE = 1.7
# Leverage is capped here, so that one extreme row does not get an enormous prediction.
_MOST_LEVERAGE = 0.9


def valley_labels(columns: Floats, fewest: int, most_groups: int) -> Ints | None:
    """Split the rows at a valley, and then split each side, for as long as a valley is clear.

    The result is each row's group, counting from 0, or None if there is no valley.
    """
    labels = np.zeros(columns.shape[1], dtype=np.int64)
    waiting = [np.arange(len(labels))]
    while waiting and labels.max() + 1 < most_groups:
        members = waiting.pop(0)
        if (side := _split(columns[:, members], fewest, is_first=not labels.any())) is not None:
            labels[members[side]] = labels.max() + 1
            waiting += [members[side], members[~side]]
    return labels if labels.any() else None


def _split(columns: Floats, fewest: int, *, is_first: bool) -> Bools | None:
    """Return the rows on one side of the clearest valley. A group is split only along a column."""
    d, n = columns.shape
    if n < 2 * fewest:
        return None
    step = 1 + n // _ROWS_SEARCHED
    needed = largest_by_chance(d) + _BEYOND_CHANCE if is_first else _CLEAR
    axes = [(each, needed) for each in columns]
    if is_first:
        axes += [(each, _CLEAR) for each in _combinations(columns)]
    best, side = 0.0, None
    for values, least in axes:
        z_score, place = _best_valley(values[::step], math.ceil(fewest / step))
        if z_score - least > best and _are_apart(values, values > place, fewest):
            best, side = z_score - least, values > place
    return side


def _are_apart(values: Floats, side: Bools, fewest: int) -> bool:
    parts = values[side], values[~side]
    if min(map(len, parts)) < fewest:
        return False
    within = sum(part.var() * len(part) for part in parts) / len(values)
    return bool(parts[0].mean() - parts[1].mean() > _APART * math.sqrt(within))


def _combinations(columns: Floats) -> list[Floats]:
    """Project the rows on the axes that would separate equal groups, and unequal ones."""
    rows = whiten(columns[None])[0]
    r2 = squared_norms(rows)
    by_radius = best_splits(*polar_by_norm(rows[None]))[0][0]
    projections = by_radius[:, np.argsort(np.argsort(r2, kind="stable"))]
    most_skewed, heaviest_tailed = rows @ r2, np.linalg.eigh(rows * r2 @ rows.T)[1][:, -1]
    values = np.array([*projections, most_skewed @ rows, heaviest_tailed @ rows])
    leverage = np.minimum((1 + r2) / len(r2), _MOST_LEVERAGE)
    for _ in range(_REFINEMENTS):  # as in two-means clustering, by regressing each row's side
        sides = values > _cuts(values)
        target = sides - sides.mean(axis=1, keepdims=True)
        # Ordinary predictions would show a valley merely because the axis was fitted to these rows.
        values = (target @ rows.T @ rows / len(r2) - leverage * target) / (1 - leverage)
    return list(values)


def _cuts(values: Floats) -> Floats:
    """Return for each axis the cut that leaves the least variance within its two sides."""
    ordered, below = np.sort(values), np.arange(1, values.shape[1])
    sums = np.cumsum(ordered - ordered.mean(axis=1, keepdims=True), axis=1)[:, :-1]
    best = (sums**2 / (below * below[::-1])).argmax(axis=1)
    return np.take_along_axis(ordered, best[:, None], axis=1)


def _best_valley(values: Floats, fewest: int) -> tuple[float, float]:
    """Return the z-score and the place of the clearest dip between two peaks of the density."""
    ordered, n = np.sort(values), len(values)
    widest = fewest + int(np.diff(ordered[fewest - 1 : n - fewest + 1]).argmax())
    lower, upper = ordered[:widest], ordered[widest:]
    width = (upper[0] - lower[-1]) / max(lower.std(), upper.std(), 1e-9 * np.ptp(ordered), TINY)
    if width > _WIDE:  # such a valley always passes, and a wider one ranks higher
        return _CLEAR + width, (upper[0] + lower[-1]) / 2

    low, high = ordered[fewest // 2], ordered[n - 1 - fewest // 2]
    places, halves = np.linspace(low, high, _PLACES), (high - low) * _WIDTHS[:, None] / 2
    counts = ordered.searchsorted(places + halves, "right") - ordered.searchsorted(places - halves)
    from_right = np.maximum.accumulate(counts[:, ::-1], axis=1)[:, ::-1]
    peaks = np.minimum(np.maximum.accumulate(counts, axis=1), from_right)
    below = ordered.searchsorted(places)
    is_a_valley = (counts <= _DEPTH * peaks) & (np.minimum(below, n - below) >= fewest)
    z_scores = (peaks - counts) / np.sqrt(peaks + counts + 1) * is_a_valley
    window, place = np.unravel_index(z_scores.argmax(), z_scores.shape)
    # All places within an empty valley score the same, so take the middle one.
    equal = np.flatnonzero(z_scores[window] == z_scores[window, place])
    return float(z_scores[window, place]), float(places[equal[len(equal) // 2]])
