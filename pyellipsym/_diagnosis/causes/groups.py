"""Groups: rows that fall into clusters, with a valley in their density along some axis."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.pairs import PairsExamination, significant_columns
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import best_splits
from pyellipsym._numerics.whitening import TINY, polar_by_norm, squared_norms
from pyellipsym._screening.ties import jittered
from pyellipsym._wording import digits_to_tell_apart, is_readable, listed, plain_number
from r_compat.support import Bools, Floats, Ints

# A group has at least this many rows and this share of them. Fewer would be outliers.
_FEWEST_ROWS, _SMALLEST_SHARE = 6, 0.04
# A finding lists no more groups than this, which is also how many colours the figure has.
_MOST_GROUPS = 6
# The z-score that a valley needs. It is high because many axes and places are searched, and higher
# within a group, since each further search is another chance of a false split.
_CLEAR, _CLEAR_WITHIN_A_GROUP = 3.7, 4.1
# If this share of one side has a single value in a column, that is a heap and not a group.
_MOSTLY_ONE_VALUE = 0.7


def find(exam: Examination) -> DraftFinding | None:
    """Split the rows at a valley, and then split each side, for as long as a valley is clear."""
    if isinstance(exam, PairsExamination):
        return _find_along_factor(exam)
    fit = exam.fit
    as_given, searched = fit.scores[:, fit.rows], jittered(fit.axes @ fit.standardised)
    fewest = _smallest_group(len(fit.rows))
    groups: list[Ints] = []
    waiting = [np.arange(len(fit.rows))]
    while waiting:
        members = waiting.pop(0)
        count = len(groups) + len(waiting) + 1
        needed = _CLEAR if count == 1 else _CLEAR_WITHIN_A_GROUP
        side = _split(searched[:, members], fewest, needed) if count < _MOST_GROUPS else None
        if side is None or _is_a_heap(as_given, members[side], members[~side]):
            groups.append(members)
        else:
            waiting += [members[side], members[~side]]
    if len(groups) == 1:
        return None
    return _describe(fit, [np.sort(fit.rows[members]) for members in groups])


def _find_along_factor(exam: PairsExamination) -> DraftFinding | None:
    """Search the leading factor alone. In a wide table, some other axis always has a valley."""
    fewest = _smallest_group(len(exam.factor))
    if len(exam.factor) < 2 * fewest:
        return None
    valley = _best_valley(exam.factor, fewest)
    if not (valley.is_deep and valley.z_score >= _CLEAR):
        return None
    side = exam.factor > valley.place
    one, other = exam.standardised[:, side], exam.standardised[:, ~side]
    error = np.sqrt(one.var(axis=1) / one.shape[1] + other.var(axis=1) / other.shape[1])
    columns = significant_columns((one.mean(axis=1) - other.mean(axis=1)) / np.maximum(error, TINY))
    groups = sorted((exam.rows[side], exam.rows[~side]), key=len)
    return _finding(exam.fit, groups, columns, is_combination=True)


def _smallest_group(n: int) -> int:
    return max(_FEWEST_ROWS, round(_SMALLEST_SHARE * n))


def _is_a_heap(columns: Floats, one: Ints, other: Ints) -> bool:
    """Return whether, in some column, one side is mostly a single value while the other varies."""
    for column in columns:
        middles = [np.median(column[rows]) for rows in (one, other)]
        shares = [np.mean(column[rows] == m) for rows, m in zip((one, other), middles, strict=True)]
        if middles[0] != middles[1] and min(shares) < 1 and max(shares) > _MOSTLY_ONE_VALUE:
            return True
    return False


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


# A column separates two groups if their medians are this many within-group standard deviations
# apart. Beyond the second value, one column separates them no better than another.
_APART, _FAR_APART = 1.5, 7.0
# The sentence names each column whose separation is at least this share of the best column's.
_WORTH_NAMING = 0.6


def _describe(fit: RobustFit, groups: list[Ints]) -> DraftFinding:
    """Find the columns, or the combination of columns, along which the groups differ."""
    medians = np.array([np.median(fit.scores[:, rows], axis=1) for rows in groups])
    within = sum(fit.scores[:, rows].var(axis=1) * len(rows) for rows in groups) / len(fit.rows)
    # This has a row for each pair of groups.
    shifts = np.array([one - other for one, other in combinations(medians, 2)])
    apart = np.abs(shifts) / np.maximum(np.sqrt(within), TINY)
    is_combination, is_hidden = apart.max(axis=1).min() < _APART, apart.max() < 2 * _APART
    # The discriminant uses means, since medians do not add up when columns are combined.
    means = (fit.scores[:, rows].mean(axis=1) for rows in groups)
    shifts = np.array([one - other for one, other in combinations(means, 2)])
    weights = np.linalg.solve(fit.axes @ fit.axes.T, shifts.T).T
    if is_combination:
        apart = np.abs(weights) / np.abs(weights).max(axis=1, keepdims=True)
    shares = (apart / np.minimum(apart.max(axis=1, keepdims=True), _FAR_APART)).max(axis=0)
    columns = tuple(int(j) for j in np.argsort(-shares) if shares[j] >= _WORTH_NAMING)
    groups = [groups[k] for k in np.argsort(medians[:, columns[0]], kind="stable")]
    if is_combination and is_hidden and len(fit.axes) > 2:  # no two columns would show the groups
        fit = fit.with_combination(columns[0], weights[np.vecdot(weights, shifts).argmax()])
    return _finding(fit, groups, columns, is_combination=is_combination)


def _finding(
    fit: RobustFit, groups: list[Ints], columns: tuple[int, ...], *, is_combination: bool
) -> DraftFinding:
    sizes = listed(f"{len(rows):,}" for rows in groups)
    text = (
        f"The rows fall into {len(groups)} groups, of {sizes} rows, "
        f"along {'a combination of ' if is_combination else ''}{fit.named(columns)}. "
    )
    medians = [float(np.median(fit.table.columns[columns[0], rows])) for rows in groups]
    if not is_combination and is_readable(*medians):
        digits = min(digits_to_tell_apart(medians), 12)
        shown = listed(plain_number(median, digits) for median in medians)
        text += f"Their medians of {fit.quoted(columns[0])} are {shown}. "
    text += "Test each group on its own."
    sets = {f"group {k} ({len(rows):,} rows)": rows for k, rows in enumerate(groups, 1)}
    return DraftFinding("groups", columns, text, fit, min(groups, key=len), sets)
