"""Rows that fall into clusters, with a gap between them along some axis."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import best_splits
from pyellipsym._numerics.whitening import TINY, polar_by_norm, squared_norms
from pyellipsym._wording import is_readable, listed, plain_number
from r_compat.support import Bools, Floats, Ints

_MOST_GROUPS = 6
_MOSTLY_ONE_VALUE = 0.7
# Groups differ along a column if they are this far apart, in its standard deviations within them.
_APART, _FAR_APART = 1.5, 7.0


def check(fit: RobustFit) -> DraftFinding | None:
    """Cut the rows at gaps, and then each side, for as long as a gap is clear."""
    given = fit.given[:, fit.rows]
    scores = _untied(fit.axes @ fit.standardised)
    fewest = smallest_group(len(fit.rows))
    groups: list[Ints] = []
    waiting = [np.arange(len(fit.rows))]
    while waiting:
        members = waiting.pop(0)
        count = len(groups) + len(waiting) + 1
        needed = CLEAR if count == 1 else CLEAR_WITHIN_A_GROUP
        side = split(scores[:, members], fewest, needed) if count < _MOST_GROUPS else None
        if side is None or _is_a_heap(given, members[side], members[~side]):
            groups.append(members)
        else:
            waiting += [members[side], members[~side]]
    if len(groups) == 1:
        return None
    return _describe(fit, [np.sort(fit.rows[members]) for members in groups])


def named_sets(groups: list[Ints]) -> dict[str, Ints]:
    """Give each group its entry in the figure's legend."""
    return {f"group {k} ({len(rows):,} rows)": rows for k, rows in enumerate(groups, 1)}


def _untied(scores: Floats) -> Floats:
    """Spread tied values up to their nearest neighbours, since rounding leaves gaps of its own."""
    generator, scores = np.random.default_rng(0), scores.copy()
    for column in scores:
        rounded = column.round(7)
        head = rounded[:: 1 + len(column) // ROWS_SEARCHED]
        if 2 < len(np.unique(head)) < 0.9 * len(head):
            levels, level = np.unique(rounded, return_inverse=True)
            gaps = np.diff(levels, prepend=-np.inf, append=np.inf)
            steps = np.minimum(gaps[:-1], gaps[1:])[level]
            column += steps * generator.uniform(-0.5, 0.5, len(level))
    return scores


def _is_a_heap(given: Floats, one: Ints, other: Ints) -> bool:
    """Tell whether one side is mostly a single value, of a column that varies on the other."""
    for column in given:
        middles = [np.median(column[rows]) for rows in (one, other)]
        shares = [np.mean(column[rows] == m) for rows, m in zip((one, other), middles, strict=True)]
        if middles[0] != middles[1] and min(shares) < 1 and max(shares) > _MOSTLY_ONE_VALUE:
            return True
    return False


def _describe(fit: RobustFit, groups: list[Ints]) -> DraftFinding:
    middles = np.array([np.median(fit.given[:, rows], axis=1) for rows in groups])
    within = sum(fit.given[:, rows].var(axis=1) * len(rows) for rows in groups) / len(fit.rows)
    # A row for each pair of groups.
    shifts = np.array([one - other for one, other in combinations(middles, 2)])
    apart = np.abs(shifts) / np.maximum(np.sqrt(within), TINY)
    is_combination, is_hidden = apart.max(axis=1).min() < _APART, apart.max() < 2 * _APART
    # Unlike medians, means keep their differences in step when columns are combined.
    means = (fit.given[:, rows].mean(axis=1) for rows in groups)
    shifts = np.array([one - other for one, other in combinations(means, 2)])
    weights = np.linalg.solve(fit.axes @ fit.axes.T, shifts.T).T
    if is_combination:
        apart = np.abs(weights) / np.abs(weights).max(axis=1, keepdims=True)
    shares = (apart / np.minimum(apart.max(axis=1, keepdims=True), _FAR_APART)).max(axis=0)
    columns = [int(j) for j in np.argsort(-shares) if shares[j] >= 0.6]
    groups = [groups[k] for k in np.argsort(middles[:, columns[0]], kind="stable")]
    along = fit.named(columns)
    sizes = listed(f"{len(rows):,}" for rows in groups)
    text = (
        f"The rows fall into {len(groups)} groups, of {sizes} rows, "
        f"along {'a combination of ' if is_combination else ''}{along}. "
    )
    medians = [float(np.median(fit.table.columns[columns[0], rows])) for rows in groups]
    if not is_combination and is_readable(*medians):
        digits = 3 + max(0, round(np.log10(np.abs(medians).max() / max(np.ptp(medians), TINY))))
        shown = listed(plain_number(median, min(digits, 12)) for median in medians)
        text += f"Their medians of {fit.quoted(columns[0])} are {shown}. "
    text += "Test each group on its own."
    if is_combination and is_hidden and len(fit.axes) > 2:
        fit = fit.with_combination(columns[0], weights[np.vecdot(weights, shifts).argmax()])
    return DraftFinding(
        "groups", tuple(columns), text, fit, min(groups, key=len), named_sets(groups)
    )


# Searching for an axis along which the rows leave a clear gap.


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
