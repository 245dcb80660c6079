"""Searching for an axis along which the rows leave a clear gap."""

import math
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.splitting import best_splits
from pyellipsym._numerics.whitening import TINY, polar_by_norm, squared_norms
from r_compat.support import Bools, Floats

ROWS_SEARCHED = 4000
CLEAR, CLEAR_WITHIN_A_GROUP = 3.7, 4.1
"""The standard errors that a gap needs."""
_FEWEST_IN_A_GROUP, _SMALLEST_SHARE = 6, 0.04
# A gap holds at most this share of the rows of the lower peak.
_DEPTH = 0.5
# An empty gap is clear, however few the rows, if it is this wide in the sides' deviations.
_WIDE = 1.7
_WIDTHS, _PLACES = np.array([0.1, 0.17, 0.27]), 60
_AXES_REFINED, _REFINEMENTS = 4, 3


class _Gap(NamedTuple):
    """A gap's standard errors, its place, and whether it is deep enough to count."""

    score: float
    cut: float
    is_deep: bool


def smallest_group(n: int) -> int:
    """Return the fewest rows that count as a group."""
    return max(_FEWEST_IN_A_GROUP, round(_SMALLEST_SHARE * n))


def side_of_gap(values: Floats) -> Bools | None:
    """Return the values above a clear gap, if there is one."""
    fewest = smallest_group(len(values))
    if len(values) < 2 * fewest:
        return None
    gap = _best_gap(values, fewest)
    return values > gap.cut if gap.is_deep and gap.score >= CLEAR else None


def split(columns: Floats, fewest: int, needed: float) -> Bools | None:
    """Return one side of the clearest gap, if there is one."""
    d, n = columns.shape
    if n < max(2 * fewest, 3 * d):
        return None
    centred = columns - columns.mean(axis=1, keepdims=True)
    step = 1 + n // ROWS_SEARCHED
    spreads, axes = np.linalg.eigh(centred @ centred.T / n)
    varies = spreads > 1e-12 * spreads.max()  # within a group, a column may be constant
    whitener = (axes[:, varies] / np.sqrt(spreads[varies])).T
    rows, least = whitener @ centred[:, ::step], math.ceil(fewest / step)

    # A column is not fitted to its gap, so it is judged as it stands.
    tried = [
        (_best_gap(each[::step], least), axis)
        for each, axis in zip(centred, np.eye(d), strict=True)
    ]
    starts = [(_best_gap(each, least), each) for each in [*centred[:, ::step], *_promising(rows)]]
    for gap, values in sorted(starts, key=lambda start: -start[0].score)[:_AXES_REFINED]:
        for _ in range(_REFINEMENTS):
            axis, values = _discriminant(rows, values > gap.cut)
            gap = _best_gap(values, least)
        tried.append((gap, axis @ whitener))
    gap, axis = max(tried, key=lambda each: each[0].score * each[0].is_deep)
    side: Bools = axis @ centred > gap.cut
    is_clear = gap.is_deep and gap.score >= needed and fewest <= side.sum() <= n - fewest
    return side if is_clear else None


def _promising(rows: Floats) -> list[Floats]:
    """Project on the axes that equal groups, and then unequal ones, would give."""
    r2 = squared_norms(rows)
    projections = np.empty((min(3, len(rows)), len(r2)))
    projections[:, np.argsort(r2, kind="stable")] = best_splits(*polar_by_norm(rows[None]))[0][0]
    heaviest = np.linalg.eigh(rows * r2 @ rows.T)[1][:, -1]
    return [*projections, rows @ r2 @ rows, heaviest @ rows]


def _discriminant(rows: Floats, side: Bools) -> tuple[Floats, Floats]:
    """Regress the sides on whitened rows. Each is scored by the others' fit, which fakes no gap."""
    n = len(side)
    target = side - side.mean()
    axis = rows @ target / n
    leverage = np.minimum((1 + squared_norms(rows)) / n, 0.9)
    return axis, (axis @ rows - leverage * target) / (1 - leverage)


def _best_gap(values: Floats, fewest: int) -> _Gap:
    """Compare the rows in a moving window with the most that it holds on either side."""
    ordered, n = np.sort(values), len(values)
    widest = fewest + int(np.diff(ordered[fewest - 1 : n - fewest + 1]).argmax())
    lower, upper = ordered[:widest], ordered[widest:]
    width = (upper[0] - lower[-1]) / max(lower.std(), upper.std(), 1e-9 * np.ptp(ordered), TINY)
    if width > _WIDE:
        return _Gap(CLEAR_WITHIN_A_GROUP + width, (upper[0] + lower[-1]) / 2, True)
    low, high = ordered[fewest // 2], ordered[n - 1 - fewest // 2]
    places, halves = np.linspace(low, high, _PLACES), (high - low) * _WIDTHS[:, None] / 2
    counts = ordered.searchsorted(places + halves, "right") - ordered.searchsorted(places - halves)
    from_right = np.maximum.accumulate(counts[:, ::-1], axis=1)[:, ::-1]
    peaks = np.minimum(np.maximum.accumulate(counts, axis=1), from_right)
    below = ordered.searchsorted(places)
    scores = (
        (peaks - counts) / np.sqrt(peaks + counts + 1) * (np.minimum(below, n - below) >= fewest)
    )
    window, place = np.unravel_index(scores.argmax(), scores.shape)
    # An empty gap scores alike all the way across.
    level = np.flatnonzero(scores[window] == scores[window, place])
    is_deep = counts[window, place] <= _DEPTH * peaks[window, place]
    return _Gap(float(scores[window, place]), float(places[level[len(level) // 2]]), bool(is_deep))
