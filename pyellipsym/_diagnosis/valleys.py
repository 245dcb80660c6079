"""Finding clear groups, by a valley in the density of the rows along some axis."""

import math
from typing import NamedTuple

import numpy as np

from pyellipsym._core.whitening import TINY, squared_norms
from pyellipsym._diagnosis.terms import best_splits, polar_by_norm
from r_compat.support import Bools, Floats, Ints

# The z-score that a valley needs. It is high because many axes and places are searched, and higher
# within a group, since each further search is another chance of a false split.
_CLEAR, _CLEAR_WITHIN_A_GROUP = 3.7, 4.1
# These trade the thoroughness of the search against its time.
_ROWS_SEARCHED, _AXES_REFINED, _REFINEMENTS, _PLACES = 4000, 4, 3, 60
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
        needed = _CLEAR_WITHIN_A_GROUP if labels.any() else _CLEAR
        if (side := _split(columns[:, members], fewest, needed)) is not None:
            labels[members[side]] = labels.max() + 1
            waiting += [members[side], members[~side]]
    return labels if labels.any() else None


class _Valley(NamedTuple):
    """A dip in the density along one axis."""

    z_score: float
    place: float
    is_deep: bool


def _split(columns: Floats, fewest: int, needed: float) -> Bools | None:
    """Return the rows on one side of the clearest valley, if its z-score reaches `needed`."""
    d, n = columns.shape
    if n < max(2 * fewest, 3 * d):
        return None
    centred = columns - columns.mean(axis=1, keepdims=True)
    step = 1 + n // _ROWS_SEARCHED
    variances, axes = np.linalg.eigh(centred @ centred.T / n)
    varies = variances > 1e-12 * variances.max()  # within a group, a column may be constant
    whitener = (axes[:, varies] / np.sqrt(variances[varies])).T
    rows, least = whitener @ centred[:, ::step], math.ceil(fewest / step)

    # Try each column as it stands. Then improve the best few axes by discriminant analysis.
    starts = [(_best_valley(each, least), each) for each in centred[:, ::step]]
    tried = [(valley, axis) for (valley, _), axis in zip(starts, np.eye(d), strict=True)]
    starts += [(_best_valley(each, least), each) for each in _promising_projections(rows)]
    for valley, values in sorted(starts, key=lambda start: -start[0].z_score)[:_AXES_REFINED]:
        for _ in range(_REFINEMENTS):
            axis, values = _discriminant(rows, values > valley.place)
            valley = _best_valley(values, least)
        tried.append((valley, axis @ whitener))
    valley, axis = max(tried, key=lambda each: each[0].z_score * each[0].is_deep)
    side: Bools = axis @ centred > valley.place
    is_clear = valley.is_deep and valley.z_score >= needed and fewest <= side.sum() <= n - fewest
    return side if is_clear else None


def _promising_projections(rows: Floats) -> list[Floats]:
    """Project whitened rows on the axes that would separate equal groups, and unequal ones."""
    r2 = squared_norms(rows)
    by_radius = best_splits(*polar_by_norm(rows[None]))[0][0]
    projections = by_radius[:, np.argsort(np.argsort(r2, kind="stable"))]
    most_skewed, heaviest_tailed = rows @ r2, np.linalg.eigh(rows * r2 @ rows.T)[1][:, -1]
    return [*projections, most_skewed @ rows, heaviest_tailed @ rows]


def _discriminant(rows: Floats, side: Bools) -> tuple[Floats, Floats]:
    """Regress the side on whitened rows. Return the axis, and leave-one-out predictions.

    Ordinary predictions would show a valley merely because the axis was fitted to these rows.
    """
    n = len(side)
    target = side - side.mean()
    axis = rows @ target / n
    leverage = np.minimum((1 + squared_norms(rows)) / n, _MOST_LEVERAGE)
    return axis, (axis @ rows - leverage * target) / (1 - leverage)


def _best_valley(values: Floats, fewest: int) -> _Valley:
    """Find the window that holds the fewest values, relative to the peaks on either side of it."""
    ordered, n = np.sort(values), len(values)
    widest = fewest + int(np.diff(ordered[fewest - 1 : n - fewest + 1]).argmax())
    lower, upper = ordered[:widest], ordered[widest:]
    width = (upper[0] - lower[-1]) / max(lower.std(), upper.std(), 1e-9 * np.ptp(ordered), TINY)
    if width > _WIDE:  # such a valley always passes, and a wider one ranks higher
        return _Valley(_CLEAR_WITHIN_A_GROUP + width, (upper[0] + lower[-1]) / 2, True)

    low, high = ordered[fewest // 2], ordered[n - 1 - fewest // 2]
    places, halves = np.linspace(low, high, _PLACES), (high - low) * _WIDTHS[:, None] / 2
    counts = ordered.searchsorted(places + halves, "right") - ordered.searchsorted(places - halves)
    from_right = np.maximum.accumulate(counts[:, ::-1], axis=1)[:, ::-1]
    peaks = np.minimum(np.maximum.accumulate(counts, axis=1), from_right)
    below = ordered.searchsorted(places)
    leaves_two_groups = np.minimum(below, n - below) >= fewest
    z_scores = (peaks - counts) / np.sqrt(peaks + counts + 1) * leaves_two_groups
    window, place = np.unravel_index(z_scores.argmax(), z_scores.shape)
    # All places within an empty valley score the same, so take the middle one.
    equal = np.flatnonzero(z_scores[window] == z_scores[window, place])
    is_deep = bool(counts[window, place] <= _DEPTH * peaks[window, place])
    return _Valley(float(z_scores[window, place]), float(places[equal[len(equal) // 2]]), is_deep)
